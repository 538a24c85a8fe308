"""Sources that pass through given values at given times."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...graph.contract import (
    ANY,
    Choice,
    Data,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    Vector,
    compiled,
    output,
)
from ...graph.language.units import SECOND, Unit, times
from .waveforms import Source

HOLD, LINEAR, MINIMUM_JERK = range(3)


@compiled(checked=False)
def interval_of(knots: Vector, x: float) -> int:
    """The index of the last knot at or below x, or -1."""
    low, high = -1, knots.size
    while high - low > 1:
        middle = (low + high) // 2
        if knots[middle] <= x:
            low = middle
        else:
            high = middle
    return low


class Frames(Source, abstract=True):
    """Rows of values at rising times. The first is held before them, and the last after."""

    interpolation = Choice("linear", ("hold", "linear", "minimum_jerk"), help="The way between rows.")
    y = Output()
    rate = Output(help="The rate of change of y.")
    knots = Data()
    rows = Data()

    def set_frames(self, knots: Vector, rows: Matrix, signal: Signal) -> None:
        """Give the times, a row of values for each, and the type of a row."""
        self.knots, self.rows = knots, rows.reshape(len(knots), -1)
        if self.channels and len(self.channels) != signal.size:
            message = f"there are {signal.size} channels to name, not {len(self.channels)}"
            raise InputError(message, key="channels")
        self.axis("n", [str(name) for name in self.channels] if self.channels else signal)
        self._unit: Unit | None = signal.unit

    def setup(self) -> None:
        self.y = self.y.with_unit(self._unit)
        self.rate = self.y.with_unit(times(self._unit, SECOND, -1))

    def edges(self) -> Iterable[float]:
        return self.knots.tolist()

    @output(y, rate, when=lambda block: block.interpolation == "hold")
    def hold(t_side: float, knots: Vector, rows: Matrix, y: Vector, rate: Vector) -> None:
        k = max(interval_of(knots, t_side), 0)
        for i in range(y.size):
            y[i], rate[i] = rows[k, i], 0.0

    @output(y, rate, when=lambda block: block.interpolation != "hold")
    def glide(
        t: float, t_side: float, interpolation: int, knots: Vector, rows: Matrix, y: Vector, rate: Vector
    ) -> None:
        k = interval_of(knots, t_side)
        before, after = max(k, 0), min(k + 1, knots.size - 1)
        share, speed = 0.0, 0.0
        if before < after:
            speed = 1.0 / (knots[after] - knots[before])
            share = (t - knots[before]) * speed
            if interpolation == MINIMUM_JERK:
                speed *= 30.0 * (share * (1.0 - share)) ** 2
                share = share**3 * (10.0 - 15.0 * share + 6.0 * share**2)
        for i in range(y.size):
            change = rows[after, i] - rows[before, i]
            y[i], rate[i] = rows[before, i] + share * change, speed * change


class Keyframes(Frames):
    """Values at given times, joined by steps, straight lines or minimum-jerk curves.

    Between two frames, minimum jerk follows 10s³ - 15s⁴ + 6s⁵. Repeat a time to make a jump.
    """

    source = "Minimum jerk: Flash and Hogan (1985), J Neurosci 5"
    symbol = "icon:0,0 .15,0 .25,.1 .35,.5 .45,.9 .55,1 .7,1 .8,.85 .9,.55 1,.45"

    times = Parameter([0.0, 1.0], "s", size=ANY, help="The time of each frame.")
    values = Parameter([0.0, 1.0], size=ANY, help="A value or a row of values for each frame.")

    def prepare(self) -> None:
        knots, rows = np.atleast_1d(self.times), np.atleast_1d(self.values)
        if knots.ndim != 1 or not knots.size or np.any(np.diff(knots) < 0):
            raise InputError("expected a list of times that never fall", key="times")
        if len(rows) != len(knots) or not rows.size:
            raise InputError(f"expected a row for each of the {len(knots)} times", key="values")
        self.set_frames(knots, rows, Signal(rows.shape[1:], self.unit_of("values")))
