import math

import pytest
from editor_driver import LEFT, PATIENCE, PLAIN
from PySide6.QtCore import QPointF
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

from motorloop.cli.main import main


def opened(user, title):
    user.editor.menus.actions[title].trigger()
    return user.editor.menus.studies[title]


def finish(window, qtbot):
    if window.job is None:
        QTest.mouseClick(window.start_button, LEFT)
    qtbot.waitUntil(lambda: window.job is None, timeout=PATIENCE)


def values_in(editor):
    scope = editor.document.analysis.plan.flat.scope
    return {name: scope.number(name) for name in scope.names()}


def test_a_click_on_the_stability_map_opens_that_run(drive, desk, qtbot):
    window = opened(drive("delayed_feedback"), "Analyse")
    window.critical.set_row(0, "lag")
    window.map.set_row(0, "lag", "0:0.2:3")
    window.map.set_row(1, "k", "5,20")
    finish(window, qtbot)
    assert "lost above lag = 157.08 ms" in window.summary.text()
    window.grab()
    point = window.plots.mapFromScene(window.charts[0].vb.mapViewToScene(QPointF(1.5, 1.5)))
    QTest.mouseClick(window.plots.viewport(), LEFT, PLAIN, point)
    assert values_in(desk.editors[1]) == {"lag": 0.1, "k": 20}
    assert desk.editors[1].session.is_playing
    assert not desk.editors[1].document.diagram.path.exists()


def test_the_margins_at_a_selected_wire(drive, qtbot):
    user = drive("delayed_feedback")
    user.click(user.wire(1))
    user.editor.menus.actions["Margins at this wire"].trigger()
    finish(window := user.editor.menus.studies["Analyse"], qtbot)
    assert window.study.margins.delay == pytest.approx(math.pi / 20 - 0.03)


def test_a_sweep_is_cancelled_goes_on_and_a_row_opens_its_run(drive, desk, qtbot):
    window = opened(drive("delayed_feedback"), "Sweep")
    window.vary.set_row(0, "k", "1:200:200")
    window.set("workers", 1)
    QTest.mouseClick(window.start_button, LEFT)
    qtbot.waitUntil(lambda: window.bar.value() > 0, timeout=PATIENCE)
    QTest.mouseClick(window.cancel_button, LEFT)
    assert window.study is None
    finish(window, qtbot)
    assert 0 < window.study.resumed < len(window.study) == window.rows.model().rowCount() == 200
    cell = window.rows.visualRect(window.rows.model().index(2, 1)).center()
    QTest.mouseClick(window.rows.viewport(), LEFT, PLAIN, cell)
    assert values_in(desk.editors[1])["k"] == 3


def test_a_wrong_name_is_explained_in_the_window(drive, qtbot):
    window = opened(drive("delayed_feedback"), "Sweep")
    window.vary.set_row(0, "lagg", "0:1:3")
    finish(window, qtbot)
    assert "did you mean 'lag'" in window.fault.text()
    assert window.start_button.isEnabled()


def test_tuned_values_go_into_the_diagram_as_one_step_of_undo(drive, qtbot):
    user = drive("pid")
    before = values_in(user.editor)
    window = opened(user, "Tune")
    window.set("workers", 1)
    window.set("generations", 4)
    finish(window, qtbot)
    assert window.study.cost < window.study.table["cost"][0]
    window.apply()
    assert values_in(user.editor) == before | window.study.parameters != before
    user.document.history.undo()
    assert values_in(user.editor) == before


@pytest.mark.parametrize(
    "words",
    [
        "analyse pid --loop controller.y --critical sensor_delay --map kp=1:400:3 kd=0:50:3",
        "analyse reach --from arm.torques --to angles",
        "sweep pid -j 1 --vary kp=1:400:3 kd=0:50:3",
        "sweep pid -j 1 --vary kp kd --samples 5",
        "sweep pid -j 1 --vary run.solver=rk4,euler --seeds 2",
        "tune pid -j 1 --generations 2",
    ],
)
def test_each_study_draws_its_plots(qapp, tmp_path, monkeypatch, words):
    monkeypatch.chdir(tmp_path)
    assert main([*words.split(), "--plot", "study.png"]) == 0
    image = QImage("study.png")
    assert (
        len({image.pixel(x, y) for x in range(0, image.width(), 5) for y in range(0, image.height(), 5)}) > 30
    )
