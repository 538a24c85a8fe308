"""The Andronov-Hopf oscillator."""

from __future__ import annotations

import math

from ...graph.contract import Block, Input, Parameter, State, Vector, derivative


class HopfOscillator(Block):
    """A circular limit cycle: x' = (1 - r²)x - ωy, y' = (1 - r²)y + ωx."""

    symbol = "↻ ω"

    omega = Parameter(2 * math.pi, "rad/s", help="Angular frequency.")
    initial = Parameter([1.0, 0.0], size=2, help="The state at t = 0.")
    drive = Input(2, default=0.0, help="Added to the rate; couplings enter here.")
    y = State(2, initial="initial", output=True)

    @derivative(y, checked=False)
    def rate(y: Vector, omega: float, drive: Vector, out: Vector) -> None:
        growth = 1.0 - y[0] ** 2 - y[1] ** 2
        out[0] = growth * y[0] - omega * y[1] + drive[0]
        out[1] = growth * y[1] + omega * y[0] + drive[1]
