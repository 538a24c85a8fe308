"""Oscillators whose phase is a state of its own, so that no push on the radius can shift it."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Data,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    State,
    Vector,
    compiled,
    derivative,
    output,
)
from .population import Cycle

_FURTHEST = 100.0


class Phased(Cycle, abstract=True):
    """φ' = ω + drive."""

    main_ports = ("y",)

    initial_phase = Parameter(0.0, "rad", size="n", help="φ at t = 0: one, or one each.")
    drive = Input("n", "rad/s", default=0.0, help="Added to ω; phase couplings enter here.")
    y = Output("plane", help="The point in the plane.")
    phase = State("n", "rad", initial="_start", output=True, help="φ. It counts on past 2π.")

    def prepare(self) -> None:
        count = self.populate(np.size(self.omega), np.size(self.initial_phase))
        self._start = self.spread("initial_phase", range(count)) + self.leads(count)  # type: ignore[arg-type]

    @derivative(phase)
    def advance(omega: Vector, drive: Vector, out: Vector) -> None:
        for i in range(out.size):
            out[i] = omega[i] + drive[i]


class PhaseOscillator(Phased):
    """A phase alone: φ' = ω + drive, y = (cos φ, sin φ)."""

    source = "Mukovskiy's thesis, eq. 4.19"
    symbol = "φ' = ω"

    @output(Phased.y)
    def point(phase: Vector, y: Vector) -> None:
        for i in range(phase.size):
            y[2 * i], y[2 * i + 1] = math.cos(phase[i]), math.sin(phase[i])


class PolarHopfOscillator(Phased):
    """The Hopf oscillator in polar form: r' = r(1 - r²), φ' = ω + drive, y = r(cos φ, sin φ)."""

    source = "Mukovskiy's thesis, eq. 4.16"
    symbol = "↻ r, φ"

    initial_radius = Parameter(1.0, size="n", minimum=0, help="r at t = 0.")
    radius = State("n", initial="initial_radius", output=True)

    @derivative(radius)
    def settle(radius: Vector, out: Vector) -> None:
        for i in range(out.size):
            out[i] = radius[i] * (1.0 - radius[i] ** 2)

    @output(Phased.y)
    def point(radius: Vector, phase: Vector, y: Vector) -> None:
        for i in range(phase.size):
            y[2 * i], y[2 * i + 1] = radius[i] * math.cos(phase[i]), radius[i] * math.sin(phase[i])


@compiled
def _shape(pieces: Matrix, phase: float) -> tuple[float, float]:
    """F = 1/r₀² and dF/dφ, from a periodic cubic spline of ln r₀, which keeps F above 0."""
    width = 2 * math.pi / pieces.shape[0]
    whole = math.floor(phase / width)
    k, x = int(whole) % pieces.shape[0], phase - whole * width
    value = math.exp(-2 * (((pieces[k, 0] * x + pieces[k, 1]) * x + pieces[k, 2]) * x + pieces[k, 3]))
    return value, -2 * value * ((3 * pieces[k, 0] * x + 2 * pieces[k, 1]) * x + pieces[k, 2])


class MorphedOscillator(Phased):
    """A limit cycle of any shape r₀(φ): ρ' = α(F - ρ) + φ' dF/dφ, with ρ = 1/r² and F = 1/r₀²."""

    source = "Mukovskiy's thesis, eq. 4.51"
    symbol = "↻ r₀(φ)"

    radii = Parameter([1.0], size=ANY, positive=True, help="r₀ at evenly spaced angles, from φ = 0.")
    convergence = Parameter(2.0, "1/s", size="n", positive=True, help="α: the rate at which ρ - F decays.")
    initial_radius = Parameter(1.0, size="n", minimum=1e-9, maximum=1e9, help="r at t = 0.")
    error = Output("n", help="ρ - F.")
    rho = State("n", initial="_rho", help="1/r².")
    pieces = Data()

    def check(self) -> None:
        from scipy.interpolate import CubicSpline

        if np.ndim(self.radii) > 1 or not np.size(self.radii):
            raise InputError("expected a list of radii", key="radii")
        logs = np.log(np.append(self.radii, np.ravel(self.radii)[0]))
        spline = CubicSpline(np.linspace(0, 2 * math.pi, len(logs)), logs, bc_type="periodic")
        self.pieces = spline.c.T.copy()
        self._rho = 1 / self.initial_radius**2

    @derivative(rho)
    def settle(
        pieces: Matrix, convergence: Vector, omega: Vector, drive: Vector, phase: Vector, rho: Vector,
        out: Vector,
    ) -> None:  # fmt: skip
        for i in range(out.size):
            value, slope = _shape(pieces, phase[i])
            out[i] = convergence[i] * (value - rho[i]) + (omega[i] + drive[i]) * slope

    @output(Phased.y, error)
    def point(pieces: Matrix, phase: Vector, rho: Vector, y: Vector, error: Vector) -> None:
        for i in range(phase.size):
            # Far outside a deep notch the equation lets ρ pass 0 for a while; the point then waits far out.
            value = _shape(pieces, phase[i])[0]
            radius = 1.0 / math.sqrt(max(rho[i], value / _FURTHEST**2))
            y[2 * i], y[2 * i + 1] = radius * math.cos(phase[i]), radius * math.sin(phase[i])
            error[i] = rho[i] - value
