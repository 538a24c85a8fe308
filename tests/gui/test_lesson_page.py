from editor_driver import LEFT, PATIENCE
from PySide6.QtTest import QTest


def test_a_student_does_the_first_exercise_and_checks_it(drive, qtbot):
    def check():
        QTest.mouseClick(user.editor.lesson.check_button, LEFT)
        qtbot.waitUntil(lambda: bool(user.editor.expectations.verdicts), timeout=PATIENCE)
        return [verdict.met for verdict in user.editor.expectations.verdicts]

    user = drive("lesson01_feedback")
    assert user.editor.lesson.isVisible()
    assert check() == [False, False]
    user.connect("hand.y", "error.u2")
    user.fill(user.editor.parameters.rows["gain"].editor, "15")
    assert check() == [True, True]
