"""An elliptic path whose speed follows a power law of its curvature."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Input,
    InputError,
    Output,
    Parameter,
    State,
    Vector,
    compiled,
    derivative,
    output,
)
from .population import Population

_FLATTEST = 0.05


@compiled
def _flow(x: float, y: float, a: float, b: float, pull: float) -> tuple[float, float, float]:
    """The direction and the curvature of the Hopf flow with ω = 1, stretched by a and b."""
    p, q = x / a, y / b
    growth = pull * (1.0 - p * p - q * q)
    dp, dq = growth * p - q, growth * q + p
    change = -2 * pull * (p * dp + q * dq)
    ddp, ddq = change * p + growth * dp - dq, change * q + growth * dq + dp
    length = max(math.hypot(a * dp, b * dq), 1e-12)
    curvature = a * b * (dp * ddq - dq * ddp) / length**3
    return a * dp / length, b * dq / length, max(curvature, _FLATTEST * min(a / b**2, b / a**2))


class PowerLawOscillator(Population):
    """A Hopf flow stretched to an ellipse, and travelled at the speed v = γ κ^-β.

    κ is the curvature of the flow's own path, so the law also holds on the way back to the ellipse.
    Where that path is almost straight, κ is kept at 5 % of the ellipse's least curvature.
    """

    source = "Mukovskiy's thesis, section 4.5.1"
    symbol = "v = γκ^-β"

    semi_axes = Parameter([2.0, 1.0], "m", size=2, positive=True, help="Of the ellipse, along x and y.")
    exponent = Parameter(1 / 3, "1", size="n", help="β. People draw and walk with about 1/3.")
    gain = Parameter(1.0, size="n", positive=True, help="γ: the speed in m/s on a circle of radius 1 m.")
    convergence = Parameter(0.3, "1", size="n", positive=True, help="The pull to the ellipse, per radian.")
    initial = Parameter(None, "m", size=ANY, help="Where it starts: one pair, or one each. On x if unset.")
    drive = Input("plane", "m/s", default=0.0, help="Added to the velocity.")
    y = State("plane", "m", initial="_start", output=True)
    speed = Output("n", "m/s")
    curvature = Output("n", "1/m")

    def prepare(self) -> None:
        start = np.array([np.ravel(self.semi_axes)[0], 0.0]) if self.initial is None else self.initial
        count = self.populate(np.size(self.exponent), np.size(start) // 2, 1)
        if np.shape(start) not in ((2,), (count, 2)):
            raise InputError("expected a pair of numbers, or a pair for each oscillator", key="initial")
        self._start = np.broadcast_to(start, (count, 2))

    @derivative(y)
    def rates(
        y: Vector, semi_axes: Vector, exponent: Vector, gain: Vector, convergence: Vector, drive: Vector,
        out: Vector,
    ) -> None:  # fmt: skip
        for i in range(gain.size):
            dx, dy, bend = _flow(y[2 * i], y[2 * i + 1], semi_axes[0], semi_axes[1], convergence[i])
            pace = gain[i] * bend ** -exponent[i]
            out[2 * i], out[2 * i + 1] = pace * dx + drive[2 * i], pace * dy + drive[2 * i + 1]

    @output(speed, curvature)
    def describe(
        y: Vector, semi_axes: Vector, exponent: Vector, gain: Vector, convergence: Vector, speed: Vector,
        curvature: Vector,
    ) -> None:  # fmt: skip
        for i in range(gain.size):
            curvature[i] = _flow(y[2 * i], y[2 * i + 1], semi_axes[0], semi_axes[1], convergence[i])[2]
            speed[i] = gain[i] * curvature[i] ** -exponent[i]
