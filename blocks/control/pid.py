"""The PID controller."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    SAME,
    Block,
    Data,
    Input,
    Output,
    Parameter,
    Signal,
    State,
    Vector,
    Work,
    derivative,
    initial,
    output,
)
from ...graph.language.units import times
from ..signals.nonlinear import check_range


class PID(Block):
    """y = kp u + ki ∫u + kd u', on each channel, kept between limits without winding up.

    u' comes from the input `rate` if that is wired, else from u through a first-order filter.
    While y is at a limit, the excess is fed back into the integral (back-calculation).
    """

    source = "Anti-windup: Åström and Hägglund (1995), PID Controllers, section 3.5"
    symbol = "PID"

    kp = Parameter(1.0, size="n", help="The proportional gain.")
    ki = Parameter(0.0, size="n", help="The integral gain.")
    kd = Parameter(0.0, size="n", help="The derivative gain.")
    filter_time = Parameter(0.01, "s", positive=True, help="The time constant of the derivative.")
    lower = Parameter(-math.inf, SAME, size="n", help="The least output.")
    upper = Parameter(math.inf, SAME, size="n", help="The greatest output.")
    tracking_time = Parameter(0.05, "s", positive=True, help="How fast a wound-up integral unwinds.")
    initial_integral = Parameter(0.0, SAME, size="n", help="The integral term at t = 0.")
    u = Input(help="The error.")
    rate = Input(default=0.0, help="The error's rate, if it is measured.")
    y = Output(unit=SAME)
    integral = State(unit=SAME, initial="initial_integral", help="The integral term, with its gain.")
    filtered = State(help="The error, low-passed.")
    unlimited = Work()
    filters = Data()

    def setup(self) -> None:
        self.y = self.y.with_unit(self.y.unit or times(self.unit_of("kp"), self.u.unit))
        self.filters = bool(np.any(self.kd)) and not self.is_wired("rate")
        if not self.filters:
            self.filtered = Signal((0,))

    def check(self) -> None:
        check_range(self)

    @output(y, unlimited)
    def control(
        kp: Vector,
        kd: Vector,
        filters: bool,
        filter_time: float,
        lower: Vector,
        upper: Vector,
        u: Vector,
        rate: Vector,
        integral: Vector,
        filtered: Vector,
        unlimited: Vector,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            slope = (u[i] - filtered[i]) / filter_time if filters else rate[i]
            unlimited[i] = kp[i] * u[i] + integral[i] + kd[i] * slope
            y[i] = min(max(unlimited[i], lower[i]), upper[i])

    @derivative(integral, filtered)
    def accumulate(
        implicit_step: float,
        ki: Vector,
        filters: bool,
        filter_time: float,
        tracking_time: float,
        u: Vector,
        filtered: Vector,
        unlimited: Vector,
        y: Vector,
        d_integral: Vector,
        d_filtered: Vector,
    ) -> None:
        for i in range(y.size):
            d_integral[i] = ki[i] * u[i]
            if ki[i] and y[i] != unlimited[i]:
                d_integral[i] += (y[i] - unlimited[i]) / (tracking_time + implicit_step)
            if filters:
                d_filtered[i] = (u[i] - filtered[i]) / (filter_time + implicit_step)

    @initial(filtered, when=lambda block: block.filters)
    def start_without_a_kick(u: Vector, filtered: Vector) -> None:
        for i in range(u.size):
            filtered[i] = u[i]
