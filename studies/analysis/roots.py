"""The rightmost characteristic roots of a linear model with delays.

Rational stand-ins for the delays give starting values. Newton's method then moves each of them
onto the characteristic equation itself, so no approximation is left in the result.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass

import numpy as np

from ...graph.contract import Vector
from ...graph.errors import InputError
from .model import Complex, LinearModel

NEUTRAL = 1e-4
"""A root nearer to 0 than this, in 1/s, is a neutral mode: it takes hours to grow or decay."""
_ON_AXIS = 1e-8
_MOST_STATES = 4000
_SMALL_MATRIX = 120
_MOST_ORDER = 200


@dataclass(frozen=True)
class Spectrum:
    """Roots in 1/s, rightmost first, with one of each conjugate pair. Neutral modes stand apart."""

    roots: Complex
    neutral: int

    @property
    def growth_rate(self) -> float:
        """The real part of the rightmost root. It is -inf if there is none."""
        return float(self.roots[0].real) if len(self.roots) else -math.inf

    @property
    def frequency(self) -> float:
        """The frequency of the rightmost root in Hz."""
        return float(self.roots[0].imag / (2 * math.pi)) if len(self.roots) else math.nan

    @property
    def verdict(self) -> str:
        """One of "stable", "unstable" and, for an undamped oscillation, "marginal"."""
        if len(self.roots) and abs(self.growth_rate) <= _ON_AXIS * abs(self.roots[0]):
            return "marginal"
        return "stable" if self.growth_rate < 0 else "unstable"


def spectrum(model: LinearModel, count: int = 6) -> Spectrum:
    """Up to `count` of the rightmost roots of a model that has no ports."""
    orders = _orders(model, count)
    size = model.order + sum(orders)
    if size > _MOST_STATES:
        raise InputError(f"the roots need a matrix of {size:,} rows; the limit is {_MOST_STATES:,}")
    estimates = np.linalg.eigvals(model.rational(orders)).astype(complex)
    is_neutral = np.abs(estimates) < NEUTRAL
    estimates = estimates[~is_neutral & (estimates.imag >= 0)]
    roots: list[complex] = []
    for estimate in estimates[np.argsort(-estimates.real, kind="stable")][: 3 * count + 20]:
        root = _polished(model, complex(estimate)) if orders else complex(estimate)
        if root is not None:
            roots.append(root)
        if len(roots) == count:
            break
    return Spectrum(np.array(sorted(roots, key=lambda s: -s.real), complex), int(is_neutral.sum()))


def _orders(model: LinearModel, count: int) -> list[int]:
    """For each delay, an order that follows it up to the highest frequency at which a loop can grow."""
    if not len(model.delays):
        return []
    least = int(np.clip(_SMALL_MATRIX // len(model.delays), 3, 4 * count + 12))
    needed = np.ceil(0.7 * bandwidth(model) * model.delays) + 2
    return np.clip(needed, least, _MOST_ORDER).astype(int).tolist()


def bandwidth(model: LinearModel) -> float:
    """The |s| beyond which the gain from delay to delay is too small for a root with Re s ≥ 0."""
    n, inner, matrix = model.order, model.inner, model.matrix
    a, b, c, d = matrix[:n, :n], matrix[:n, n:inner], matrix[n:inner, :n], matrix[n:inner, n:inner]
    poles = np.linalg.eigvals(a)

    def radius(gain: Complex) -> float:
        # Delays of one length turn all phases alike, so only different lengths call for the bound.
        return float(np.abs(np.linalg.eigvals(np.abs(gain) if np.ptp(model.delays) else gain)).max())

    lowest, highest = 1 / model.delays.max(), _MOST_ORDER / model.delays.min()
    unstable = float(np.abs(poles[poles.real > 0]).max(initial=0.0))
    if radius(d) >= 0.9:  # A loop of delays alone has a chain of roots; its first few stand for it.
        return max(20 * lowest, unstable)
    resonances = poles.imag[(poles.imag > 4 * np.abs(poles.real)) & (poles.imag > lowest)]
    grid = np.geomspace(lowest, highest, int(5 * math.log10(highest / lowest)))
    for omega in sorted([*grid, *resonances * (1 + 1e-9)], reverse=True):
        if radius(c @ np.linalg.solve(1j * omega * np.eye(n) - a, b) + d) >= 0.9:
            return max(1.6 * float(omega), unstable)
    return max(lowest, unstable)


def _polished(model: LinearModel, estimate: complex) -> complex | None:
    """The root near an estimate, by inverse iteration. None if the estimate belongs to a stand-in alone."""
    from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

    n, inner, s = model.order, model.inner, estimate
    vector = np.cos(1.0 + np.arange(inner)).astype(complex)
    move = complex(math.inf)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", LinAlgWarning)
        for turn in range(12):
            matrix = model.characteristic(s)
            if not np.isfinite(matrix).all():
                return None
            factors = lu_factor(matrix, check_finite=False)
            for _ in range(1 if turn else 3):
                vector /= np.linalg.norm(vector)
                delayed = model.delays * np.exp(-s * model.delays) * (model.matrix[n:inner, :inner] @ vector)
                image = lu_solve(factors, np.concatenate([vector[:n], delayed]), check_finite=False)
                if not np.isfinite(image).all():  # The matrix is singular to the last digit.
                    return s
                move, vector = 1 / np.vdot(vector, image), image
            s -= move
            if not abs(s - estimate) < 0.1 * abs(estimate) + NEUTRAL:
                return None
            if abs(move) < 1e-11 * abs(s):
                break
    if abs(move) > 1e-4 * abs(s) and s.real < 0:
        return None
    return complex(s.real, abs(s.imag) if estimate.imag else 0.0)


def leading_states(model: LinearModel, root: complex, count: int = 3) -> list[str]:
    """The states that take most part in the modes at a root, by their participation factors."""
    nearby = root + (1e-6 * abs(root) if root else 10 * NEUTRAL)
    try:
        shares: Vector = np.abs(np.linalg.inv(model.characteristic(nearby)).diagonal()[: model.order])
    except np.linalg.LinAlgError:
        return []
    ranked = np.argsort(-shares, kind="stable")[:count]
    return [model.states[k] for k in ranked if shares[k] > 0.1 * shares.max()]
