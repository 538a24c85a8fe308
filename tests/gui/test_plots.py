import numpy as np
from support import build

import motorloop
from motorloop.graph.compiler.program import Plan
from motorloop.gui.export.animation import staged_run
from motorloop.gui.running.docks import PlotPanel
from motorloop.gui.views.base import Frame, Request
from motorloop.gui.views.stage import Stage


def test_a_spike_of_one_sample_shows_in_a_narrow_plot_of_a_long_run(qtbot):
    spikes = {"amplitude": [1, 1, 1], "start": 1.2345, "width": 0.001, "period": 2.503}
    result = motorloop.simulate(build({"spikes": ("Pulse", spikes)}, []), duration=100, watch=["spikes.y"])
    qtbot.addWidget(panel := PlotPanel(Request("raster", "", ("spikes.y",), ("spikes",))))
    panel.resize(400, 300)
    with qtbot.waitExposed(panel):
        panel.show()
    for _ in range(2):
        panel.show_frame(Frame(result, len(result.time) - 1, 100.0))
        image = panel.canvas.grab().toImage()
    row = [image.pixelColor(x, int(0.36 * image.height())).lightness() for x in range(image.width())]
    assert np.count_nonzero(np.diff(np.abs(np.subtract(row, row[0])) > 100)) == 2 * 40


def test_a_curve_without_any_finite_value_is_left_out(qtbot):
    result = motorloop.simulate(build({"c": ("Constant", {"value": [1, 2]})}, []), watch=["c.y"])
    result.rows[:, 1] = np.nan
    qtbot.addWidget(panel := PlotPanel(Request("time", "", ("c.y",), ("c",))))
    with qtbot.waitExposed(panel):
        panel.show()
    panel.show_frame(Frame(result, len(result.time) - 1, 1.0))
    assert not panel.grab().isNull()
    assert panel.plot.viewRange()[1][0] < 2 < panel.plot.viewRange()[1][1]


def test_a_fault_in_painting_is_reported_and_survived(qtbot, monkeypatch):
    result = motorloop.simulate(build({"c": "Constant"}, []), watch=["c.y"])
    qtbot.addWidget(panel := PlotPanel(Request("time", "", ("c.y",), ("c",))))
    with qtbot.waitExposed(panel):
        panel.show()
    panel.show_frame(Frame(result, 0, 1.0))
    monkeypatch.setattr("pyqtgraph.functions.arrayToQPolygonF", lambda x, y: {}["planted"])
    with qtbot.captureExceptions() as faults:
        panel.grab()
        panel.grab()
        monkeypatch.undo()
    assert {str(error) for _, error, _ in faults} == {"'planted'"}


def test_a_run_from_before_an_edit_of_sizes_is_not_drawn():
    def marked(points):
        return build({"c": ("Constant", {"value": points}), "m": "Marker"}, [("c.y", "m.u")])

    stage, result = staged_run(marked([1, 2, 3]), {}, {})
    assert stage.shapes(result, 0)
    assert Stage(Plan(marked([1, 2]))).shapes(result, 0) == []
