"""Points in the 3-D view."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import ANY, Block, Flag, Input, InputError, Output, Parameter, Signal, Vector, output
from ...graph.language.units import METRE
from ...graph.views import Handle, Shape


def _in_space(values: Vector, width: int) -> Vector:
    return np.pad(np.reshape(values, (-1, width)), ((0, 0), (0, 3 - width)))


class Marker(Block):
    """Show points in the 3-D view, and the paths that they have taken."""

    symbol = "icon:.05,.1 .25,.6 .5,.75 .7,.7;.72,.6 .86,.6 .86,.8 .72,.8 .72,.6"
    scene_ports = ("u",)

    radius = Parameter(0.015, "m", minimum=0, help="The size of each point.")
    trace = Flag(True, help="Draw the path so far.")
    u = Input(ANY, "m", help="x and y, or x, y and z; a matrix for several points.")

    def check(self) -> None:
        if self.u.shape[-1:] not in ((2,), (3,)):
            raise InputError(f"it has {self.u.describe_shape()} but a point has 2 or 3", key="u")

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        points = _in_space(values["u"], self.u.shape[-1])
        yield Shape("ball", points, self.radius, "target")
        if self.trace:
            yield Shape("trace", points, colour="target", text="u")


class Target(Block):
    """A point that can be dragged in the 3-D view during a run: y = position."""

    family = "sources"
    symbol = "icon:.2,.5 .42,.5;.58,.5 .8,.5;.5,0 .5,.37;.5,.63 .5,1"
    scene_ports = ("y",)

    position = Parameter([0.0, 0.0, 0.0], "m", size=ANY, help="x and y, or x, y and z.")
    radius = Parameter(0.02, "m", positive=True, help="Its size in the view.")
    y = Output(unit="m")

    def prepare(self) -> None:
        if np.shape(self.position) not in ((2,), (3,)):
            raise InputError("expected 2 or 3 coordinates", key="position")
        self.axis("n", Signal.vector("xyz"[: len(self.position)], METRE))

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        point = _in_space(values["y"], self.y.size)
        yield Shape("ball", point, self.radius, "target", handle=Handle(setting="position"))

    @output(y)
    def hold(position: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = position[i]
