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
    compiled,
    derivative,
    initial,
    output,
)
from ...graph.language.units import times
from ..signals.nonlinear import check_range


@compiled(checked=False, inline=True)
def _winding(growth: float, excess: float, tracking_time: float) -> float:
    return growth + excess / tracking_time if excess else growth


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
    slope_gain, lag, tracking = Data(), Data(), Data()

    def setup(self) -> None:
        self.y = self.y.with_unit(self.y.unit or times(self.unit_of("kp"), self.u.unit))
        self.filters = bool(np.any(self.kd)) and not self.is_wired("rate")
        if not self.filters:
            self.filtered = Signal((0,))

    def check(self) -> None:
        check_range(self)
        self.lag = np.full(self.y.size, self.filter_time)
        self.slope_gain = np.ravel(self.kd) / self.lag
        self.tracking = np.where(np.ravel(self.ki) * self.lag == 0, np.inf, self.tracking_time)

    @output(y, unlimited, when=lambda block: block.filters, checked=False, channelwise=True)
    def control(
        kp: Vector,
        slope_gain: Vector,
        lower: Vector,
        upper: Vector,
        u: Vector,
        integral: Vector,
        filtered: Vector,
        unlimited: Vector,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            unlimited[i] = total = kp[i] * u[i] + integral[i] + slope_gain[i] * (u[i] - filtered[i])
            y[i] = min(max(total, lower[i]), upper[i])

    @output(y, unlimited, when=lambda block: not block.filters, checked=False, channelwise=True)
    def control_with_rate(
        kp: Vector,
        kd: Vector,
        lower: Vector,
        upper: Vector,
        u: Vector,
        rate: Vector,
        integral: Vector,
        unlimited: Vector,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            unlimited[i] = total = kp[i] * u[i] + integral[i] + kd[i] * rate[i]
            y[i] = min(max(total, lower[i]), upper[i])

    @derivative(integral, when=lambda block: not block.filters, checked=False, channelwise=True)
    def accumulate(
        implicit_step: float, ki: Vector, tracking: Vector, u: Vector, unlimited: Vector, y: Vector,
        out: Vector,
    ) -> None:  # fmt: skip
        for i in range(out.size):
            out[i] = _winding(ki[i] * u[i], y[i] - unlimited[i], tracking[i] + implicit_step)

    @derivative(integral, filtered, when=lambda block: block.filters, checked=False, channelwise=True)
    def accumulate_and_follow(
        implicit_step: float, ki: Vector, tracking: Vector, lag: Vector, u: Vector, unlimited: Vector,
        y: Vector, filtered: Vector, d_integral: Vector, d_filtered: Vector,
    ) -> None:  # fmt: skip
        for i in range(u.size):
            d_integral[i] = _winding(ki[i] * u[i], y[i] - unlimited[i], tracking[i] + implicit_step)
            d_filtered[i] = (u[i] - filtered[i]) / (lag[i] + implicit_step)

    @initial(filtered, when=lambda block: block.filters)
    def start_without_a_kick(u: Vector, filtered: Vector) -> None:
        for i in range(u.size):
            filtered[i] = u[i]
