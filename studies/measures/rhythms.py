"""Measures of oscillators, paths and crowds."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph.contract import Matrix, Vector
from . import measure


def _dispersions(phases: Matrix) -> Vector:
    """R = √(1 - |mean exp iφ|), in a form that keeps its precision near 0."""
    centre = np.angle(np.exp(1j * phases).sum(axis=1, keepdims=True))
    return np.sqrt(2 * np.mean(np.sin((phases - centre) / 2) ** 2, axis=1))


def _decay(time: Vector, size: Vector, floor: float) -> float:
    """The exponent of the later half of a decay, before it is lost in rounding."""
    end = int(np.argmax(np.append(size, 0) <= floor))
    late = slice(end // 2, end)
    return float(-np.polyfit(time[late], np.log(size[late]), 1)[0]) if end > 3 else np.nan


@measure("1")
def dispersion(time: Vector, values: Matrix) -> Any:
    """The greatest angular dispersion of the channels: 0 in synchrony, 1 when evenly spread."""
    return _dispersions(values).max()


@measure("1/s")
def synchronisation_rate(time: Vector, values: Matrix, floor: float = 1e-9) -> Any:
    """The rate at which the angular dispersion of the channels decays, until it reaches `floor`."""
    return _decay(time, _dispersions(values), floor)


@measure("1/s")
def decay_rate(time: Vector, values: Matrix, floor: float = 1e-6) -> Any:
    """The rate at which the magnitude decays, until it reaches `floor`."""
    return [_decay(time, np.abs(column), floor) for column in values.T]


@measure("1")
def power_law_exponent(time: Vector, values: Matrix) -> Any:
    """β in speed = γ curvature^-β, fitted to each path that a pair of channels describes."""
    if len(time) < 8 or values.shape[1] % 2:
        return np.nan
    velocity = np.gradient(values[:, 0::2] + 1j * values[:, 1::2], time, axis=0)
    speed, turning = np.abs(velocity), (velocity.conj() * np.gradient(velocity, time, axis=0)).imag
    with np.errstate(all="ignore"):
        x, y = np.log(np.abs(turning) / speed**3)[2:-2], np.log(speed)[2:-2]
        x -= x.mean(axis=0)
        return -(x * y).sum(axis=0) / (x * x).sum(axis=0)


@measure()
def closest_approach(time: Vector, values: Matrix) -> Any:
    """The least distance between any two of the points that pairs of channels describe."""
    from scipy.spatial import KDTree

    if values.shape[1] % 2:
        return np.nan
    return min(KDTree(points).query(points, 2)[0][:, 1].min() for points in values.reshape(len(time), -1, 2))


@measure()
def scatter(time: Vector, values: Matrix) -> Any:
    """The greatest standard deviation across the channels."""
    return values.std(axis=1).max()


@measure("m/s")
def skating(time: Vector, values: Matrix, height: float = 0.02) -> Any:
    """The mean horizontal speed of the stillest point within `height` of the lowest, from x, y, z triples."""
    if len(time) < 2 or values.shape[1] % 3:
        return np.nan
    points = values.reshape(len(time), -1, 3)
    levels = (points[1:, :, 2] + points[:-1, :, 2]) / 2
    slips = np.linalg.norm(np.diff(points[..., :2], axis=0), axis=2)
    is_down = levels <= levels.min(axis=1, keepdims=True) + height
    return np.where(is_down, slips, np.inf).min(axis=1).sum() / (time[-1] - time[0])
