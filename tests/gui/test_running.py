import numpy as np
from editor_driver import LEFT, PATIENCE, PLAIN, Driver
from PySide6.QtCore import QPoint, QRectF, Qt
from PySide6.QtTest import QTest
from support import build, delay_equation

import motorloop


def test_two_clicks_lead_from_the_gallery_to_a_moving_arm(desk, qtbot):
    def limbs():
        return np.vstack([shape.points for _, shape in body.shapes if shape.kind == "limb"])

    QTest.mouseClick(desk.show_gallery().gallery.cards["reach"], LEFT)
    user = Driver(desk.editors[0], qtbot)
    body = user.editor.views.body
    user.start()
    user.wait_for(1.0)
    moved = limbs()
    assert len({shape.level for _, shape in body.shapes if shape.colour == "muscle"}) == 6
    user.editor.menus.transport.slider.setValue(0)
    assert np.abs(limbs() - moved).max() > 0.05


def test_pausing_and_stepping_change_no_number_and_earlier_runs_stay(drive, qtbot):
    user = drive("delayed_feedback")
    user.start("1/10 speed")
    user.wait_for(0.01)
    with qtbot.waitSignal(user.session.state_changed):
        user.press("F5")
    paused = user.session.frame.time
    user.press("F10")
    qtbot.waitUntil(lambda: user.session.frame.time > paused)
    assert abs(user.session.frame.time - paused - 0.001) < 1e-9
    np.testing.assert_array_equal(user.run()["x"], motorloop.simulate("delayed_feedback")["x"])
    user.fill(user.editor.parameters.rows["lag"].editor, "150 ms")
    assert user.run()["x"].min() < -0.5
    assert user.session.frame.ghosts[-1]["x"].min() > 0
    user.editor.menus.transport.slider.setValue(500)
    assert user.session.frame.time == 0.5


def test_a_slider_acts_during_the_run_and_a_clicked_wire_is_plotted(drive):
    user = drive("delayed_feedback")
    user.start("1/50 speed")
    user.wait_for(0.002)
    QTest.keyClick(user.editor.parameters.rows["k"].slider, Qt.Key.Key_Home)
    user.editor.menus.transport.speed.setCurrentText("Flat out")
    result = user.wait_for_end()
    assert 0 < result["x"][-1] == result["x"][-500] < 1
    user.click(user.wire(1))
    assert user.editor.views.panels["probe"].request.ports == ("reflex.y",)
    assert "reflex -10" in user.editor.views.panels["probe"].plot.readout(0.0)


def on_screen(body, point):
    return QPoint(*body.camera.project(np.array([point]), QRectF(body.rect()))[0, :2].astype(int).tolist())


def test_the_body_is_pushed_and_a_target_dragged_with_the_mouse(drive, tmp_path, qtbot):
    blocks = {"arm": ("RigidBodyPlant", {"damping": 1}), "goal": ("Target", {"position": "goal"})}
    record = {"q": "arm.angles", "goal": "goal.y"}
    build(blocks, (), record, {"goal": [0.3, 0.45, 0]}, duration=600).save(tmp_path / "a.toml")
    user = drive(tmp_path / "a.toml")
    user.start()
    user.wait_for(0.05)
    body = user.editor.views.body
    grip = on_screen(body, [0.11, 0.11, 0])
    user.drag(grip, grip + QPoint(-30, -30), body, release=False)
    qtbot.waitUntil(lambda: bool(user.session.frame.result["q"][-1, 0] > np.pi / 4 + 0.05), timeout=PATIENCE)
    QTest.mouseRelease(body, LEFT, PLAIN, grip)
    grip = on_screen(body, [0.3, 0.45, 0])
    user.drag(grip, grip + QPoint(0, 40), body)
    qtbot.waitUntil(lambda: bool(user.session.frame.result["goal"][-1, 1] < 0.43), timeout=PATIENCE)
    assert user.document.history.count() == 1
    user.press("Shift+F5")
    assert not user.session.is_under_way


def test_a_failure_is_listed_and_a_click_goes_to_its_block(drive, tmp_path):
    delay_equation(0, 20000).save(tmp_path / "stiff.toml")
    user = drive(tmp_path / "stiff.toml")
    user.run()
    problems = user.editor.frame.problems
    user.qtbot.waitUntil(lambda: problems.count() == 1)
    assert "stiff" in problems.item(0).text()
    QTest.mouseClick(problems.viewport(), LEFT, PLAIN, problems.visualItemRect(problems.item(0)).center())
    assert user.scene.selected_blocks() in (["x"], ["k"])


def test_expectations_are_checked_in_the_background_in_either_theme(drive, desk, qtbot):
    user = drive("pid")
    desk.toggle_theme()
    user.press("F6")
    qtbot.waitUntil(lambda: bool(user.editor.expectations.verdicts), timeout=PATIENCE)
    assert [verdict.met for verdict in user.editor.expectations.verdicts] == [True, True]
    assert user.canvas.grab().toImage().pixelColor(3, 3).lightness() < 60
    desk.toggle_theme()
