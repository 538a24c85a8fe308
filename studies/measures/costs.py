"""Measures that make good terms of a cost."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph.contract import Matrix, Vector
from . import measure
from .basic import integral, rms


@measure(None)
def effort(time: Vector, values: Matrix, power: float = 2.0) -> Any:
    """The area under the magnitude raised to `power`, summed over the channels."""
    return integral(time, np.abs(values) ** power).sum()


@measure(None)
def jerk(time: Vector, values: Matrix, order: float = 3) -> Any:
    """The root mean square of the third derivative. For a recorded velocity, set `order` to 2."""
    if len(time) < order + 2:
        return np.nan
    for _ in range(round(order)):
        values, time = np.diff(values, axis=0) / np.diff(time)[:, None], (time[1:] + time[:-1]) / 2
    return rms(time, values)


@measure("s")
def time_to_fall(time: Vector, values: Matrix, band: float = 0.2) -> Any:
    """When any channel is first further than `band` from where it began; the last time if none is."""
    distance = np.abs(values - values[0]).max(axis=1)
    if not (distance > band).any():
        return time[-1]
    row = max(int(np.argmax(distance > band)), 1)
    return np.interp(band, distance[row - 1 : row + 1], time[row - 1 : row + 1])
