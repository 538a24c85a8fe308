"""Frequency responses, and the margins of an opened loop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...graph.contract import Vector
from ...graph.simulation import Progress
from .model import Complex, LinearModel

_POINTS_A_DECADE = 30
_MOST_POINTS = 3000
_NEGLIGIBLE = 1e-4


class Response(NamedTuple):
    """Complex gains against frequency in Hz, with a column for each named curve."""

    frequencies: Vector
    values: Complex
    names: list[str]


class Margins(NamedTuple):
    """How much gain (a factor), phase lag (rad) or further delay (s) the wire takes, and at which Hz.

    A margin that is never used up is inf, and its frequency NaN.
    """

    gain: float
    gain_frequency: float
    phase: float
    phase_frequency: float
    delay: float
    delay_frequency: float


def _first_grid(model: LinearModel) -> Vector:
    """Frequencies from well below the slowest pole to well above the fastest, and at each resonance."""
    poles = np.linalg.eigvals(model.matrix[: model.order, : model.order])
    corners = np.array([1.0, *np.abs(poles[np.abs(poles) > 1e-4]), *(1 / model.delays)])
    low, high = corners.min() / 100, corners.max() * 100

    def size(omega: float) -> float:
        return float(np.abs(model(1j * omega)).max())

    # An integrator has no corner, and its gain may pass 1 anywhere.
    while high < 1e9 and size(high) > max(0.5, 1.2 * size(2 * high)):
        high *= 10
    while low > 1e-9 and 1.2 * size(2 * low) < size(low) < 2:
        low /= 10
    grid = np.geomspace(low, high, int(_POINTS_A_DECADE * math.log10(high / low)))
    sharp = poles[poles.imag > 5 * np.abs(poles.real)]
    around = [pole.imag + k * max(abs(pole.real), 1e-6 * pole.imag) for pole in sharp for k in (-1, 1)]
    return np.unique([*grid, *around]) / (2 * math.pi)


def _trace(
    model: LinearModel, gains: Callable[[float, Complex | None], Complex], progress: Progress | None
) -> tuple[Vector, Complex]:
    """Follow curves up the frequencies, in steps that are halved wherever a curve that matters turns fast."""
    pending = _first_grid(model)[::-1].tolist()
    longest = float(model.delays.max(initial=0.0))
    large = (f for f in pending if np.abs(model(2j * math.pi * f)).max() > 0.5)
    last_large = next(large, 0.0) if longest else 0.0
    total, frequencies = len(pending), [pending.pop()]
    values = [gains(frequencies[0], None)]
    peak = float(np.abs(values[0]).max())
    while pending and len(frequencies) < _MOST_POINTS:
        if progress:
            progress(max(total - len(pending), 0), total)
        last, step = values[-1], pending[-1] - frequencies[-1]
        if step * longest > 0.1:
            pending.append(frequencies[-1] + 0.09 / longest)
        value = gains(pending[-1], last)
        matters = np.abs(last) > 0.01 * min(np.abs(last).max(), 1.0)
        if (np.abs(value - last) > 0.4 * np.abs(last))[matters].any() and step > 1e-3 * pending[-1]:
            pending.append((frequencies[-1] + pending[-1]) / 2)
            continue
        frequency = pending.pop()
        if np.isfinite(value).all():
            frequencies.append(frequency)
            values.append(value)
            peak = max(peak, float(np.abs(value).max()))
        # A delay winds the curve up for ever. Stop after some turns, unless a resonance is yet to come.
        is_spent = frequency * longest > 3 and np.abs(value).max() < 0.1 * min(peak, 1.0)
        if is_spent and frequency > last_large:
            break
    return np.array(frequencies), np.array(values)


def transfer_response(model: LinearModel, progress: Progress | None = None) -> Response:
    """The response from each input to each output."""
    frequencies, values = _trace(model, lambda hertz, _: model(2j * math.pi * hertz).ravel(), progress)
    return Response(frequencies, values, [f"{u} → {y}" for y in model.outputs for u in model.inputs])


def loop_response(model: LinearModel, progress: Progress | None = None) -> Response:
    """The loop gain L. For a wire of several channels the curves are the eigenvalues of L."""
    from scipy.optimize import linear_sum_assignment

    def loci(hertz: float, last: Complex | None) -> Complex:
        gain = model(2j * math.pi * hertz)
        if not np.isfinite(gain).all():
            return gain[0]
        values = np.linalg.eigvals(gain)
        if last is None:
            return values[np.argsort(-np.abs(values))]
        return values[linear_sum_assignment(np.abs(last[:, None] - values) ** 2)[1]]

    frequencies, values = _trace(model, loci, progress)
    count = values.shape[1]
    return Response(frequencies, values, [f"locus {k + 1}" for k in range(count)] if count > 1 else ["L"])


def _crossings(
    model: LinearModel,
    response: Response,
    level: Callable[[Complex], Vector],
    wanted: Callable[[Complex], NDArray[np.bool_]],
) -> Iterator[tuple[float, complex]]:
    """The frequency and the loop gain wherever `level` passes through 0 on a stretch that is `wanted`."""
    from scipy.optimize import brentq

    hertz, values = response.frequencies, response.values
    levels = level(values)
    crosses = (levels[:-1] * levels[1:] <= 0) & (levels[:-1] != 0) & wanted(values[:-1]) & wanted(values[1:])
    for row, curve in np.argwhere(crosses):

        def gain(frequency: float, row: int = row, curve: int = curve) -> Complex:
            expected = np.interp(frequency, hertz[row : row + 2], values[row : row + 2, curve])
            loci = np.linalg.eigvals(np.nan_to_num(model(2j * math.pi * frequency)))
            return loci[[np.argmin(np.abs(loci - expected))]]

        found = brentq(lambda f: level(gain(f))[0], hertz[row], hertz[row + 1], rtol=1e-10)
        yield float(found), complex(gain(found)[0])


def margins(model: LinearModel, response: Response, is_stable: bool) -> Margins:
    """The smallest margins of a loop, for the same change on every channel that was opened."""
    least = max(_NEGLIGIBLE * min(np.abs(response.values).max(), 1.0), 1e-12)
    negative = list(_crossings(model, response, np.imag, lambda v: (v.real < 0) & (np.abs(v) > least)))
    slowest = response.frequencies[0] / 1e4
    still = [np.linalg.eigvals(np.nan_to_num(model(2j * math.pi * f))) for f in (slowest, 2 * slowest)]
    negative += [
        (0.0, complex(value.real))
        for value in still[0]
        if value.real < -least and np.abs(still[1] - value).min() < 1e-3 * abs(value) > abs(value.imag)
    ]
    unity = list(_crossings(model, response, lambda v: np.abs(v) - 1, np.isfinite))
    never = (math.inf, math.nan)
    gain = min(((1 / abs(v), f) for f, v in negative), key=lambda m: abs(math.log(m[0])), default=never)
    lags = [(float(np.angle(-value)), frequency) for frequency, value in unity]
    phase = min(lags, key=lambda margin: abs(margin[0]), default=never)
    delay = min(((lag % (2 * math.pi) / (2 * math.pi * f), f) for lag, f in lags), default=never)
    if not is_stable or np.abs(response.values[-1]).max() >= 1:
        delay = (0.0, math.nan)
    return Margins(*gain, *phase, *delay)
