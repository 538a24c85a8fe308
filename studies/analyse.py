"""How stable a diagram is, and how much gain or delay it tolerates."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..graph import files
from ..graph.diagram import Diagram
from ..graph.errors import InputError
from ..graph.simulation import Progress
from ..graph.writers import as_text
from .analysis.boundary import Critical, StabilityMap, Tracker, find_critical, map_stability
from .analysis.linearise import Question, linearised
from .analysis.model import Complex, LinearModel
from .analysis.probe import Point
from .analysis.response import Margins, Response, loop_response, margins, transfer_response
from .analysis.roots import Spectrum, leading_states, spectrum
from .variation import Case, Span, Wanted, read_spans, variable

_MAP_POINTS = 15


@dataclass
class Analysis:
    """What `analyse` found. The parts that were not asked for are None."""

    case: Case
    point: Point
    is_equilibrium: bool
    model: LinearModel
    """The opened loop or the way between the ports, if one was asked for; else the whole system."""
    spectrum: Spectrum
    modes: list[list[str]]
    """For each root, the states that take most part in it."""
    neutral_states: list[str]
    notes: list[str]
    response: Response | None = None
    margins: Margins | None = None
    critical: Critical | None = None
    map: StabilityMap | None = None

    @property
    def stable(self) -> bool:
        """Whether every mode decays, but for the neutral ones."""
        return self.spectrum.verdict == "stable"

    @property
    def roots(self) -> Complex:
        """The rightmost roots in 1/s, with one of each conjugate pair."""
        return self.spectrum.roots

    def as_dict(self) -> dict[str, Any]:
        """The findings as JSON can hold them, in SI units. What is not finite is None."""
        found: dict[str, Any] = {
            "stable": self.stable,
            "roots": [[root.real, root.imag] for root in self.roots.tolist()],
            "critical": _finite(self.critical.value) if self.critical else None,
            "frequency_hz": _finite((self.critical or self.spectrum).frequency),
            "verdict": self.spectrum.verdict,
            "modes": self.modes,
            "neutral_modes": self.spectrum.neutral,
            "neutral_states": self.neutral_states,
            "time": self.point.time,
            "equilibrium": self.is_equilibrium,
            "notes": self.notes,
        }
        if self.critical:
            found["stable_below"] = self.critical.is_stable_below if found["critical"] is not None else None
        if self.margins:
            found["margins"] = {key: _finite(value) for key, value in self.margins._asdict().items()}
        if self.map:
            found["map"] = {
                "axes": {span.variable.name: list(span.values) for span in self.map[:2]},
                "growth_rate": [list(map(_finite, row)) for row in self.map.growth_rate.tolist()],
                "frequency_hz": [list(map(_finite, row)) for row in self.map.frequency.tolist()],
            }
        return found

    def _rows(self) -> Iterator[Sequence[Any]]:
        if self.map:
            x, y, rates, frequencies, failures = self.map
            yield x.variable.name, y.variable.name, "growth_rate", "frequency_hz", "status"
            for cell in np.ndindex(rates.shape):
                status = failures.get((cell[0], cell[1]), "stable" if rates[cell] < 0 else "unstable")
                yield x.values[cell[0]], y.values[cell[1]], rates[cell], frequencies[cell], status
        elif self.response:
            hertz, values, names = self.response
            yield [
                "frequency_hz",
                *(as_text(f"{name} {part}") for name in names for part in ("real", "imaginary")),
            ]
            yield from np.column_stack([hertz, np.ascontiguousarray(values).view(float)]).tolist()
        else:
            yield "real", "imaginary"
            yield from self.as_dict()["roots"]

    def save(self, path: files.PathLike) -> None:
        """Write the map as CSV; if there is none the response, and failing that the roots."""
        with files.replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, lineterminator="\n").writerows(self._rows())


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _map_axes(case: Case, wanted: Wanted) -> list[Span]:
    spans = read_spans(case, wanted)
    if len(spans) != 2:
        raise InputError(f"a stability map needs two parameters, not {len(spans)}")
    shares = np.linspace(0, 1, _MAP_POINTS).tolist()
    return [span if span.values else span._replace(values=[span.at(s) for s in shares]) for span in spans]


def analyse(
    diagram: Diagram | files.PathLike,
    parameters: Mapping[str, Any] | None = None,
    *,
    at: float | str | None = None,
    near: float | str | None = None,
    loop: str | None = None,
    source: str | None = None,
    target: str | None = None,
    critical: str | None = None,
    map: Wanted | None = None,
    hold: Sequence[str] = (),
    roots: int = 6,
    progress: Progress | None = None,
    **run: Any,
) -> Analysis:
    """Linearise a diagram with its delays kept exact, and find its rightmost roots.

    That happens at the equilibrium for the inputs at the end of the run, at the one `near` the
    state at some time, or `at` that state itself. `loop` names a wire to open, for its response and
    margins; `source` and `target` name two ports, for the response between them. `critical` is
    "NAME" or "NAME=LOW:HIGH", and `map` two parameters as `sweep` takes them. `hold` names discrete
    blocks that may be frozen. The other arguments are those of `simulate`.
    """
    case, question = Case.of(diagram, parameters, run), Question(at, near, loop, source, target, hold)
    if roots < 1:
        raise InputError("must be at least 1", key="roots")
    axes = _map_axes(case, map) if map else []
    span = read_spans(case, [critical], ranges_only=True)[0] if critical and "=" in critical else None
    sought = span.variable if span else variable(case, case.flatten(), critical.strip()) if critical else None
    closed, opened, point, notes = linearised(case, question, progress=progress)
    found = spectrum(closed, roots)
    modes = [leading_states(closed, root) for root in found.roots]
    neutral = leading_states(closed, 0, found.neutral) if found.neutral else []
    result = Analysis(case, point, at is None, opened or closed, found, modes, neutral, notes)
    if opened and loop:
        result.response = loop_response(opened, progress)
        result.margins = margins(opened, result.response, result.stable)
    elif opened:
        result.response = transfer_response(opened, progress)
    if result.response and not result.response.values.any():
        notes.append(f"no loop runs through {loop}" if loop else f"{source} has no effect on {target}")
    if sought:
        result.critical = find_critical(Tracker(case, question, point, progress), sought, span)
        notes += result.critical.notes
    if axes:
        result.map = map_stability(Tracker(case, question, point, progress), *axes)
    return result
