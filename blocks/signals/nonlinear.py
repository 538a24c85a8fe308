"""Static non-linearities."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import ANY, SAME, Block, Flag, Input, InputError, Output, Parameter, Vector, output
from ..sources.keyframes import interval_of


def check_range(block: Block) -> None:
    """Refuse a block whose `lower` lies above its `upper`."""
    if np.any(block.lower > block.upper):  # type: ignore[attr-defined]
        raise InputError("must not be above 'upper'", key="lower")


class Saturation(Block):
    """y = u, kept between two limits."""

    symbol = "icon:0,0 .3,0 .7,1 1,1"

    lower = Parameter(0.0, SAME, size="n", infinite=True, help="The least output.")
    upper = Parameter(1.0, SAME, size="n", infinite=True, help="The greatest output.")
    u = Input(unit=SAME)
    y = Output(unit=SAME)

    def check(self) -> None:
        check_range(self)

    @output(y)
    def clip(lower: Vector, upper: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = min(max(u[i], lower[i]), upper[i])


class DeadZone(Block):
    """y = 0 between two limits, and outside them the distance of u from the nearer one."""

    symbol = "icon:0,0 .3,.5 .7,.5 1,1"

    lower = Parameter(-0.5, SAME, size="n", infinite=True, help="Where the zone begins.")
    upper = Parameter(0.5, SAME, size="n", infinite=True, help="Where it ends.")
    u = Input(unit=SAME)
    y = Output(unit=SAME)

    def check(self) -> None:
        check_range(self)

    @output(y)
    def beyond(lower: Vector, upper: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[i] - min(max(u[i], lower[i]), upper[i])


class Lookup(Block):
    """y = f(u), where f is given by points and is linear between them."""

    symbol = "icon:0,0 .25,.6 .5,.75 .75,.4 1,1"

    points = Parameter([0.0, 1.0], SAME, size=ANY, help="Rising values of u.")
    values = Parameter([0.0, 1.0], size=ANY, help="The value of y at each.")
    extrapolate = Flag(False, help="Carry the end slopes on, rather than hold the end values.")
    u = Input(unit=SAME)
    y = Output()

    def setup(self) -> None:
        if np.ndim(self.points) != 1 or len(self.points) < 2 or np.any(np.diff(self.points) <= 0):
            raise InputError("expected two or more rising values", key="points")
        if np.shape(self.values) != self.points.shape:
            raise InputError(f"expected a value for each of the {len(self.points)} points", key="values")
        self.y = self.y.with_unit(self.unit_of("values"))

    @output(y)
    def look_up(points: Vector, values: Vector, extrapolate: bool, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            k = min(max(interval_of(points, u[i]), 0), points.size - 2)
            share = (u[i] - points[k]) / (points[k + 1] - points[k])
            if not extrapolate and not math.isnan(share):
                share = min(max(share, 0.0), 1.0)
            y[i] = values[k] + share * (values[k + 1] - values[k])
