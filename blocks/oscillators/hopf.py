"""The Andronov-Hopf oscillator, and Van der Pol's."""

from __future__ import annotations

import math

from ...graph.contract import ANY, Input, Output, Parameter, State, Vector, derivative, output
from .population import Cycle


class HopfOscillator(Cycle):
    """A circular limit cycle: x' = (1 - r²)x - ωy, y' = (1 - r²)y + ωx.

    With several oscillators, `y` and `drive` have a row for each.
    """

    source = "Mukovskiy's thesis, eq. 3.16"
    symbol = "↻ ω"

    initial = Parameter([1.0, 0.0], size=ANY, help="The state at t = 0: one pair, or one each.")
    drive = Input("plane", default=0.0, help="Added to the rate; couplings enter here.")
    y = State("plane", initial="_start", output=True)
    phase = Output("n", "rad", help="The angle of y, between -π and π.")

    def prepare(self) -> None:
        self._start = self.place(self.initial)

    @derivative(y, when=lambda block: block._start.size == 2, checked=False)
    def rate(y: Vector, omega: float, drive: Vector, out: Vector) -> None:
        growth = 1.0 - y[0] ** 2 - y[1] ** 2
        out[0] = growth * y[0] - omega * y[1] + drive[0]
        out[1] = growth * y[1] + omega * y[0] + drive[1]

    @derivative(y, when=lambda block: block._start.size > 2, checked=False)
    def rates(y: Vector, omega: Vector, drive: Vector, out: Vector) -> None:
        for i in range(omega.size):
            a, b = y[2 * i], y[2 * i + 1]
            growth = 1.0 - a * a - b * b
            out[2 * i] = growth * a - omega[i] * b + drive[2 * i]
            out[2 * i + 1] = growth * b + omega[i] * a + drive[2 * i + 1]

    @output(phase)
    def angle(y: Vector, phase: Vector) -> None:
        for i in range(phase.size):
            phase[i] = math.atan2(y[2 * i + 1], y[2 * i])


class VanDerPolOscillator(Cycle):
    """x'' + ν(x² - ρ)x' + ω²x = drive. A small ν gives a circle of radius 2√ρ, a large one jerks.

    The state is (x, -x'/ω), scaled so that it goes round like a HopfOscillator's.
    """

    source = "Mukovskiy's thesis, eqs. 3.11 and 3.13"
    symbol = "↻ ν"

    omega = Parameter(2 * math.pi, "rad/s", size="n", positive=True, help="ω: one, or one each.")
    damping = Parameter(1.0, "1/s", size="n", minimum=0, help="ν: the pull back to the cycle.")
    threshold = Parameter(0.25, size="n", help="ρ: the x² below which it gains energy.")
    initial = Parameter([1.0, 0.0], size=ANY, help="The state at t = 0: one pair, or one each.")
    drive = Input("plane", default=0.0, help="Added to the rate. Its second column couples velocities.")
    y = State("plane", initial="_start", output=True)
    phase = Output("n", "rad", help="The angle of y, between -π and π.")
    angle = HopfOscillator.angle

    def prepare(self) -> None:
        self._start = self.place(self.initial)

    @derivative(y)
    def rates(
        y: Vector, omega: Vector, damping: Vector, threshold: Vector, drive: Vector, out: Vector
    ) -> None:
        for i in range(omega.size):
            x, v = y[2 * i], y[2 * i + 1]
            out[2 * i] = -omega[i] * v + drive[2 * i]
            out[2 * i + 1] = omega[i] * x - damping[i] * (x * x - threshold[i]) * v + drive[2 * i + 1]
