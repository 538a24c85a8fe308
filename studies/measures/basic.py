"""The measures that any signal has."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph.contract import Matrix, Vector
from . import measure


@measure()
def final(time: Vector, values: Matrix) -> Any:
    """The last value."""
    return values[-1]


@measure()
def change(time: Vector, values: Matrix) -> Any:
    """The last value less the first."""
    return values[-1] - values[0]


@measure()
def min_(time: Vector, values: Matrix) -> Any:
    """The least value."""
    return values.min(axis=0)


@measure()
def max_(time: Vector, values: Matrix) -> Any:
    """The greatest value."""
    return values.max(axis=0)


@measure()
def max_abs(time: Vector, values: Matrix) -> Any:
    """The greatest magnitude."""
    return np.abs(values).max(axis=0)


@measure()
def peak_to_peak(time: Vector, values: Matrix) -> Any:
    """The greatest value less the least."""
    return np.ptp(values, axis=0)


@measure()
def mean(time: Vector, values: Matrix) -> Any:
    """The mean over time."""
    return integral(time, values) / (time[-1] - time[0]) if len(time) > 1 else values[0]


@measure()
def rms(time: Vector, values: Matrix) -> Any:
    """The root of the mean square."""
    return np.sqrt(mean(time, values**2))


@measure()
def std(time: Vector, values: Matrix) -> Any:
    """The standard deviation over time."""
    return rms(time, values - mean(time, values))


@measure(None)
def integral(time: Vector, values: Matrix) -> Any:
    """The area under the signal."""
    return np.trapezoid(values, time, axis=0)


@measure(None)
def slope(time: Vector, values: Matrix) -> Any:
    """The slope of the best straight line."""
    return np.polyfit(time, values, 1)[0] if len(time) > 1 else np.nan


@measure("s")
def time_of_max(time: Vector, values: Matrix) -> Any:
    """When the greatest value is first reached."""
    return time[values.argmax(axis=0)]


@measure("s")
def time_above(time: Vector, values: Matrix, level: float = 0.5) -> Any:
    """When the signal first passes `level`; inf if it never does."""
    above = values > level
    return np.where(above.any(axis=0), time[above.argmax(axis=0)], np.inf)


@measure("s")
def settling_time(time: Vector, values: Matrix, band: float = 0.02) -> Any:
    """The time after which the magnitude stays within `band`; inf if it ends outside."""
    outside = np.abs(values) > band
    after = np.where(outside.any(axis=0), len(time) - outside[::-1].argmax(axis=0), 0)
    return np.append(time, np.inf)[after]


@measure("Hz")
def frequency(time: Vector, values: Matrix) -> Any:
    """The frequency of the highest peak in the spectrum, once a straight line is taken off."""
    if len(time) < 4:
        return np.nan
    even = np.linspace(time[0], time[-1], len(time))
    columns = np.column_stack([np.interp(even, time, column) for column in values.T])
    columns -= np.vander(even, 2) @ np.polyfit(even, columns, 1)
    size = max(1 << 18, 4 * len(even))
    spectrum = np.abs(np.fft.rfft(columns * np.hanning(len(even))[:, None], size, axis=0))
    return np.fft.rfftfreq(size, even[1] - even[0])[spectrum.argmax(axis=0)]


@measure("1/s")
def growth_rate(time: Vector, values: Matrix) -> Any:
    """How fast an oscillation grows: from its spread in the second half against the first."""
    half = len(time) // 2
    if half < 2:
        return np.nan
    with np.errstate(all="ignore"):
        ratio = std(time[-half:], values[-half:]) / std(time[:half], values[:half])
        return np.log(ratio) / (time[-half] - time[0])
