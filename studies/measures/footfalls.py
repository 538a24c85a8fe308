"""Measures of a footfall pattern: a channel for each leg, which is 1 in swing and 0 in stance.

Those that compare legs take the channels in pairs, so ["L1", "R1", "L2", "R2"] gives two numbers.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...graph.contract import InputError, Matrix, Vector
from . import measure


def _lift_offs(time: Vector, swing: Vector) -> Vector:
    return time[1:][(swing[1:] > 0.5) & (swing[:-1] <= 0.5)]


def _phases(time: Vector, values: Matrix) -> Iterator[Vector]:
    """For each pair and each step of its first leg: the share of it that passes before the second lifts."""
    if values.shape[1] % 2:
        raise InputError(f"this measure takes its channels in pairs, but it has {values.shape[1]}")
    for first, second in zip(values.T[::2], values.T[1::2], strict=True):
        starts, others = _lift_offs(time, first), np.append(_lift_offs(time, second), np.inf)
        following = others[np.searchsorted(others, starts[:-1])]
        phases = np.minimum((following - starts[:-1]) / np.diff(starts), 1.0)
        yield phases if phases.size else np.array([np.nan])


def _distance(phases: Vector, phase: float) -> Vector:
    return np.abs((phases - phase + 0.5) % 1.0 - 0.5)


@measure("1")
def swing_count(time: Vector, values: Matrix) -> Any:
    """How often each leg lifts off."""
    return [len(_lift_offs(time, column)) for column in values.T]


@measure("1")
def feet_down_share(time: Vector, values: Matrix, feet: float = 4) -> Any:
    """The share of the time for which at least so many legs are in stance."""
    return np.mean((values <= 0.5).sum(axis=1) >= feet)


@measure("1")
def swing_overlap(time: Vector, values: Matrix) -> Any:
    """The time for which all the legs swing, as a share of that for which the least active one does."""
    swings = values > 0.5
    least = swings.sum(axis=0).min()
    return swings.all(axis=1).sum() / least if least else np.nan


@measure("1")
def leg_phase(time: Vector, values: Matrix) -> Any:
    """The circular mean of where the second leg of each pair lifts off in the first one's step, 0 to 1."""
    return [
        np.angle(np.exp(2j * np.pi * phases).mean()) / (2 * np.pi) % 1.0 for phases in _phases(time, values)
    ]


@measure("1")
def leg_phase_error(time: Vector, values: Matrix, phase: float = 0.5) -> Any:
    """The furthest that any one step of any pair is from `phase`."""
    return np.max([_distance(phases, phase).max() for phases in _phases(time, values)])


@measure("1")
def steps_to_recover(time: Vector, values: Matrix, phase: float = 0.5, band: float = 0.15) -> Any:
    """The steps after which each pair stays within `band` of `phase`; inf if it ends outside."""
    counts = []
    for phases in _phases(time, values):
        outside = np.flatnonzero(~(_distance(phases, phase) <= band))
        count = outside[-1] + 1 if outside.size else 0
        counts.append(np.inf if count == len(phases) else count)
    return counts
