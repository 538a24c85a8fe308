"""The PID controller of one layer in a hierarchy."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    SAME,
    Block,
    ByName,
    Data,
    Input,
    Matrix,
    Output,
    Parameter,
    Signal,
    State,
    Vector,
    derivative,
    initial,
    output,
)

_RESET_TIME = 0.02


class LayerPID(Block):
    """y = enable (gain (kp u + kd u') + ∫ gain ki u): a PID with gains by name, which a plan can switch.

    It is the θλ-, θ-, τ-, χ- and force controller alike, and y has the unit of u. The thesis counts
    angle errors in degrees: write such a gain as "0.01 rad/deg". While `enable` is 0, the integral
    fades to zero within some 20 ms, so that the controller starts afresh.
    """

    source = "Walter (2022), eqs. 3.8, 3.24 and 3.35"
    symbol = "PID"

    kp = ByName(1.0, help="The proportional gain: one, a list, or a table by channel.")
    ki = ByName(0.0, help="The integral gain.")
    kd = ByName(0.0, help="The derivative gain.")
    integral_limit = ByName(math.inf, positive=True, help="The integral term stops growing here.")
    filter_time = Parameter(0.01, "s", positive=True, help="Smooths u' if `rate` has no wire.")
    u = Input(unit=SAME, help="The error: actual less desired.")
    rate = Input(default=0.0, help="The error's rate, if it is measured.")
    enable = Input(unit="1", default=1.0, help="From 0, off, to 1, on.")
    gain = Input(unit="1", default=1.0, help="Scales all three gains. The integral term does not jump.")
    y = Output(unit=SAME)
    integral = State(unit=SAME, help="The integral term, with its gain.")
    filtered = State(unit=SAME, help="The error, low-passed.")
    gains = Data()

    def setup(self) -> None:
        slopes = list(self.kd.values()) if isinstance(self.kd, dict) else self.kd
        if self.is_wired("rate") or not np.any(slopes):
            self.filtered = Signal((0,))

    def check(self) -> None:
        names = self.y.channels
        rows = [self.spread(key, names) for key in ("kp", "ki", "kd")]
        self.gains = np.array([*rows, self.spread("integral_limit", names, math.inf)])

    @output(y, checked=False)
    def control(
        gains: Matrix,
        filter_time: float,
        u: Vector,
        rate: Vector,
        enable: Vector,
        gain: Vector,
        integral: Vector,
        filtered: Vector,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            slope = (u[i] - filtered[i]) / filter_time if filtered.size else rate[i]
            y[i] = enable[i] * (gain[i] * (gains[0, i] * u[i] + gains[2, i] * slope) + integral[i])

    @derivative(integral, filtered, checked=False)
    def accumulate(
        implicit_step: float,
        gains: Matrix,
        filter_time: float,
        u: Vector,
        enable: Vector,
        gain: Vector,
        integral: Vector,
        filtered: Vector,
        d_integral: Vector,
        d_filtered: Vector,
    ) -> None:
        for i in range(u.size):
            growth = enable[i] * gain[i] * gains[1, i] * u[i]
            if enable[i] <= 0.0:
                growth = -integral[i] / (_RESET_TIME + implicit_step) if abs(integral[i]) > 1e-30 else 0.0
            elif abs(integral[i]) >= gains[3, i] and growth * integral[i] > 0.0:
                growth = 0.0
            d_integral[i] = growth
        for i in range(filtered.size):
            d_filtered[i] = (u[i] - filtered[i]) / (filter_time + implicit_step)

    @initial(filtered, when=lambda block: block.filtered.size)
    def start_smoothly(u: Vector, filtered: Vector) -> None:
        for i in range(filtered.size):
            filtered[i] = u[i]
