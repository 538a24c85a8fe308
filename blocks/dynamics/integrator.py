"""The integrator."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    JUMPED,
    SAME,
    Block,
    Input,
    InputError,
    Memory,
    Parameter,
    State,
    Vector,
    derivative,
    update,
)
from ...graph.language.units import SECOND, describe, fits, times
from ..signals.nonlinear import check_range


class Integrator(Block):
    """y' = u, with optional limits and a reset.

    When `reset` rises above 0, y jumps to `reset_to` at the end of that step.
    """

    symbol = "∫"

    initial = Parameter(0.0, SAME, size="n", help="The value at t = 0.")
    lower = Parameter(-math.inf, SAME, size="n", help="The least value.")
    upper = Parameter(math.inf, SAME, size="n", help="The greatest value.")
    u = Input()
    reset = Input(default=0.0, help="Resets the channels in which it rises above 0.")
    reset_to = Input(unit=SAME, default="initial", help="The value after a reset; else `initial`.")
    y = State(unit=SAME, initial="initial", output=True)
    was_high = Memory()

    def setup(self) -> None:
        self.y = self.y.with_unit(self.y.unit or times(self.u.unit, SECOND))
        self._limited = "lower" in self.given or "upper" in self.given

    def check(self) -> None:
        if not fits(self.u.unit, rate := times(self.y.unit, SECOND, -1)):
            raise InputError(f"it is {describe(self.u.unit)} but must be {describe(rate)}", key="u")
        if self._limited:
            check_range(self)
            if np.any(self.initial < self.lower) or np.any(self.initial > self.upper):
                raise InputError("must lie between the limits", key="initial")

    @derivative(y, when=lambda block: not block._limited, checked=False, channelwise=True)
    def rate(u: Vector, out: Vector) -> None:
        for i in range(out.size):
            out[i] = u[i]

    @derivative(y, when=lambda block: block._limited)
    def limited_rate(y: Vector, lower: Vector, upper: Vector, u: Vector, out: Vector) -> None:
        for i in range(out.size):
            is_stopped = (y[i] <= lower[i] and u[i] < 0) or (y[i] >= upper[i] and u[i] > 0)
            out[i] = 0.0 if is_stopped else u[i]

    @update(y, was_high, when=lambda block: block._limited or block.is_wired("reset"))
    def jump(
        lower: Vector, upper: Vector, reset: Vector, reset_to: Vector, was_high: Vector, y: Vector
    ) -> int:
        flags = 0
        for i in range(y.size):
            value = reset_to[i] if reset[i] > 0 and not was_high[i] else y[i]
            value = min(max(value, lower[i]), upper[i])
            was_high[i] = reset[i] > 0
            if value != y[i]:
                y[i], flags = value, JUMPED
        return flags
