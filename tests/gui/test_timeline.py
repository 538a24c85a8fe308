import numpy as np
import pytest
from editor_driver import LEFT, PLAIN
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import motorloop

PLAN = """format = 1

[run]
duration = "4 s"
step = "10 ms"

[parameters]
late = "3 s"

[blocks.plan]
type = "MovementPlan"
tracks = { pose = {}, gain = {} }

# The first movement.
[[blocks.plan.phases]]
name = "<b>rise</b>"
at = "1 s"
ramp = "0.5 s"
set = { pose = 1 }

[[blocks.plan.phases]]
name = "sink"
after = "1 s"
ramp = "0.5 s"
set = { pose = 0 }

[[blocks.plan.phases]]
at = "late"
set = { gain = 2 }

[record]
pose = "plan.pose"
gain = "plan.gain"
"""


@pytest.fixture
def opened(drive, qtbot, tmp_path):
    def open_plan(text=PLAN):
        (tmp_path / "plan.toml").write_text(text)
        user = drive(tmp_path / "plan.toml")
        user.click(user.block("plan"))
        (timeline,) = user.editor.inspector.timelines
        qtbot.waitUntil(lambda: timeline.chart.isVisible() and timeline.chart.width() > 150)
        return user, timeline, timeline.chart

    return open_plan


def phases(user):
    return user.data["blocks"]["plan"]["phases"]


def drag(user, chart, shape, seconds, release=True):
    start = shape.center().toPoint()
    user.drag(start, start + QPoint(round(chart.x_of(seconds) - chart.x_of(0)), 0), chart, release)


def test_dragged_bars_change_the_run_and_the_saved_file_and_each_drag_is_one_undo(opened, tmp_path):
    user, _, chart = opened()
    before = motorloop.load(tmp_path / "plan.toml").data["blocks"]["plan"]["phases"]
    drag(user, chart, chart.bar(0), -0.5)
    drag(user, chart, chart.end(0), 0.5)
    drag(user, chart, chart.bar(1), 0.5)
    assert [phases(user)[0][key] for key in ("at", "ramp")] == ["0.5 s", "1 s"]
    assert phases(user)[1] == before[1] | {"after": "1.5 s"}
    user.canvas.setFocus()
    user.press("Ctrl+S")
    assert "# The first movement." in (tmp_path / "plan.toml").read_text()
    result = motorloop.simulate(tmp_path / "plan.toml")
    expected = np.interp(result.time, [0.5, 1.5, 2.0, 2.5], [0, 1, 1, 0])
    assert result["pose"] == pytest.approx(expected, abs=1e-9)
    for _ in range(3):
        user.press("Ctrl+Z")
    assert phases(user) == before
    assert [span.start for span in chart.spans] == [1, 2, 3]


def test_a_phase_stops_at_the_one_before_and_a_ramp_at_zero(opened):
    user, _, chart = opened()
    drag(user, chart, chart.bar(1), -1.8)
    drag(user, chart, chart.end(0), -1.2)
    assert (phases(user)[1]["after"], phases(user)[0]["ramp"]) == ("0 s", "0 s")


def test_a_time_that_follows_a_parameter_is_not_overwritten(opened):
    user, timeline, chart = opened()
    drag(user, chart, chart.bar(2), -0.5)
    assert phases(user)[2]["at"] == "late"
    assert "'at' is late" in timeline.fault.text()


def test_a_click_or_an_abandoned_drag_changes_nothing(opened):
    user, _, chart = opened()
    QTest.mouseClick(chart, LEFT, PLAIN, chart.bar(1).center().toPoint())
    assert chart.current == 1
    drag(user, chart, chart.bar(0), 0.5, release=False)
    assert [span.start for span in chart.spans] == [1.5, 2.5, 3]
    QTest.keyClick(chart, Qt.Key.Key_Escape)
    QTest.mouseRelease(chart, LEFT)
    assert [span.start for span in chart.spans] == [1, 2, 3]
    assert user.document.history.count() == 0


def test_arrow_keys_choose_move_and_stretch(opened):
    user, _, chart = opened()
    QTest.keyClick(chart, Qt.Key.Key_Down)
    QTest.keyClick(chart, Qt.Key.Key_Right)
    QTest.keyClick(chart, Qt.Key.Key_Left, Qt.KeyboardModifier.ShiftModifier)
    assert (phases(user)[1]["after"], phases(user)[1]["ramp"]) == ("1.05 s", "0.45 s")


def test_a_phase_is_added_filled_in_and_removed(opened):
    user, timeline, chart = opened()
    QTest.mouseClick(timeline.add, LEFT)
    assert [span.start for span in chart.spans] == [1, 1, 2, 3]
    user.fill(timeline.forms[0].editors["name"], "stiffen")
    user.fill(timeline.forms[1].editors["gain"], "5")
    user.fill(timeline.forms[0].editors["ramp"], "3 m")
    assert phases(user)[1] == {"name": "stiffen", "at": "1 s", "ramp": "1 s", "set": {"gain": 5}}
    result = user.run()
    assert np.interp(1.5, result.time, result["gain"]) == pytest.approx(2.5)
    QTest.mouseClick(timeline.remove, LEFT)
    assert [span.name for span in chart.spans] == ["<b>rise</b>", "sink", "phase 3"]


def test_phases_from_an_event_on_are_marked_as_waiting(opened):
    _, _, chart = opened(PLAN.replace('name = "sink"', 'when = "t > 2.2 s"'))
    assert [span.waits for span in chart.spans] == [False, True, True]
    assert not chart.grab().isNull()


def test_phases_that_cannot_be_read_are_named_and_kept(opened):
    user, timeline, _ = opened(PLAN.replace('after = "1 s"', 'after = "1 kg"'))
    assert timeline.fault.text().startswith("phase 2, 'after':")
    QTest.mouseClick(timeline.add, LEFT)
    assert len(phases(user)) == 3
