import numpy as np
import pytest
from support import build

import motorloop
from motorloop.gui.views.arrows import ArrowPlot
from motorloop.gui.views.base import Frame, requests_of


def field(at):
    blocks = {
        "at": ("Expression", {"expression": at}),
        "vector": ("Constant", {"value": [0, 2]}),
        "plot": ("ArrowPlot", {"scale": 0.5}),
    }
    return build(blocks, [("at.y", "plot.at"), ("vector.y", "plot.vector")], step=0.5)


def test_an_arrow_starts_at_each_place_and_has_the_scaled_length(qapp):
    simulation = motorloop.Simulation(field("[t, 2 * t]"), watch=["plot.at", "plot.vector"])
    result = simulation.run()
    (request,) = requests_of(simulation.program.plan).values()
    plot = ArrowPlot(request)
    plot.build([result.signals[port] for port in request.ports])
    plot.draw(Frame(result, 2, 1.0))
    points = np.column_stack(plot.items[0].getData()).reshape(3, 6, 2)
    assert points[:, 0].tolist() == [[0, 0], [0.5, 1], [1, 2]]
    assert (points[:, 1] - points[:, 0]).tolist() == [[0, 1]] * 3


def test_a_place_has_two_coordinates():
    with pytest.raises(motorloop.InputError, match="a place has 2"):
        motorloop.Simulation(field("[t, t, t]"))
