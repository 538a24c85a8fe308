"""Where stability is lost: along one parameter, and over two."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...graph.contract import Matrix
from ...graph.errors import InputError, MotorloopError, SimulationError
from ...graph.simulation import Progress
from ..variation import Case, Span, Variable
from .linearise import Question, linearised
from .probe import Point
from .roots import Spectrum, spectrum

_SCAN_STEPS = 16
_GROWTH = 1.4
_STEPS_PAST_RANGE, _STEPS_WITHOUT_RANGE = 8, 22
_PRECISION = 1e-7


class Critical(NamedTuple):
    """The value at which stability is lost, and the frequency there. Both are NaN if none was found."""

    variable: Variable
    value: float
    frequency: float
    is_stable_below: bool
    scanned: Matrix
    """A row for each value that was tried, in order: the value, the growth rate and the frequency."""
    notes: list[str]


class StabilityMap(NamedTuple):
    """The rightmost root for each value of `x` (rows) and `y` (columns). It is NaN where that failed."""

    x: Span
    y: Span
    growth_rate: Matrix
    frequency: Matrix
    failures: dict[tuple[int, int], str]


class Tracker:
    """Follows an equilibrium, and its rightmost root, as parameters change."""

    def __init__(self, case: Case, question: Question, point: Point, progress: Progress | None) -> None:
        self.case, self.point, self.progress = case, point, progress
        self.question = Question(question.at, question.near, hold=question.hold)

    def __call__(self, values: Mapping[str, Any], done: float, total: float) -> Spectrum:
        def report(*_: float) -> None:
            if self.progress:
                self.progress(done, total)

        found = linearised(self.case.changed(values), self.question, self.point, report)
        self.point = found.point
        return spectrum(found.closed, 1)


def _outward(found: Variable, direction: int) -> Iterator[float]:
    """Values ever further from the present one: evenly to the end of its range, and then in ratio."""
    start, end = found.value, found.high if direction > 0 else found.low
    if (end - start) * direction > 0:
        yield from np.linspace(start, end, _SCAN_STEPS + 1)[1:].tolist()
        start = end
    elif start * direction < 0:
        yield from np.linspace(start, 0, _SCAN_STEPS + 1)[1:].tolist()
        start = 0.0
    if direction > 0 or math.isnan(end):
        steps = _STEPS_WITHOUT_RANGE if math.isnan(end) else _STEPS_PAST_RANGE
        size = abs(start) or 0.01 * (abs(found.value) or 0.1)
        yield from (start + direction * size * (_GROWTH**k - 1) for k in range(1, steps))


def find_critical(tracker: Tracker, found: Variable, span: Span | None) -> Critical:
    """The first change of stability through a span, or else on the way out from the present value."""
    if found.is_text or found.is_integer or (span is None and math.isnan(found.value)):
        raise InputError("a critical value needs a parameter that is one real number", key=found.name)
    tried: dict[float, Spectrum] = {}
    notes: list[str] = []
    home = tracker.point

    def excess(value: float) -> float:
        """The growth rate, kept finite and with the sign of the verdict."""
        if value not in tried:
            tried[value] = tracker({found.name: found.raw(value)}, len(tried), max(len(tried) + 4, 24))
        rate = max(tried[value].growth_rate, -1e6)
        return rate if tried[value].verdict != "marginal" else max(rate, 0.0)

    start = span.low if span else found.value
    is_stable = excess(start) < 0
    if span:
        ways = [iter([span.at(k / (2 * _SCAN_STEPS)) for k in range(1, 2 * _SCAN_STEPS + 1)])]
    else:
        ways = [_outward(found, direction) for direction in ((1, -1) if is_stable else (-1, 1))]
    value, frequency, is_stable_below = math.nan, math.nan, False
    for way in ways:
        tracker.point, last = home, start
        try:
            for trial in way:
                if (excess(trial) < 0) != is_stable:
                    break
                last = trial
            else:
                continue
        except MotorloopError as error:
            notes.append(f"the search for {found.name} ended after {last:.6g}: {error}")
            continue
        from scipy.optimize import brentq

        value = brentq(excess, last, trial, xtol=_PRECISION * abs(trial - last), rtol=_PRECISION)
        nearest = min((v for v in tried if excess(v) >= 0), key=lambda v: abs(v - value))
        frequency, is_stable_below = tried[nearest].frequency, is_stable == (last < trial)
        break
    scanned = np.array([(v, tried[v].growth_rate, tried[v].frequency) for v in sorted(tried)])
    return Critical(found, float(value), frequency, is_stable_below, scanned, notes)


def map_stability(tracker: Tracker, x: Span, y: Span) -> StabilityMap:
    """Linearise at each point of a grid, going to and fro so that each lies beside the one before."""
    shape = len(x.values), len(y.values)
    rates, frequencies = np.full(shape, math.nan), np.full(shape, math.nan)
    failures = {}
    for done, (row, step) in enumerate(itertools.product(*map(range, shape))):
        column = shape[1] - 1 - step if row % 2 else step
        values = {s.variable.name: s.variable.raw(s.values[k]) for s, k in ((x, row), (y, column))}
        try:
            found = tracker(values, done, rates.size)
            rates[row, column], frequencies[row, column] = found.growth_rate, found.frequency
        except MotorloopError as error:
            failures[row, column] = str(error)
    if len(failures) == rates.size:
        raise SimulationError(f"no point of the map could be analysed: {failures[0, 0]}")
    return StabilityMap(x, y, rates, frequencies, failures)
