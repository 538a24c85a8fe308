"""Run a diagram and compare it with its expectations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..graph.compiler.program import Plan
from ..graph.diagram import Diagram, load
from ..graph.errors import InputError, SimulationError
from ..graph.files import PathLike
from ..graph.schema import check_kind
from ..graph.simulation import Progress, simulate
from .expectation import Expectation


class Verdict(NamedTuple):
    """One expectation, what was measured (its worst channel), and whether that meets it."""

    expectation: Expectation
    value: float
    met: bool
    failure: str = ""
    """Why there is no value, if the run failed."""

    def cells(self) -> tuple[str, str, str, str, str]:
        """For a table: the expectation, the published value, the bounds, our value and the verdict."""
        entry = self.expectation
        published = "" if entry.published is None else str(entry.published)
        if entry.source:
            published = f"{published} ({entry.source})".strip()
        ours = "run failed" if self.failure else entry.show(self.value)
        return entry.label, published or "-", entry.bounds, ours, "met" if self.met else "MISSED"


class Variant(NamedTuple):
    """The expectations that share one run, by their position in the file."""

    parameters: dict[str, Any]
    run: dict[str, Any]
    watch: list[str]
    expectations: dict[int, Expectation]


def variants(diagram: Diagram, parameters: Mapping[str, Any], run: Mapping[str, Any]) -> list[Variant]:
    """Check every expectation against the diagram, and group them by the run that they need."""
    found: dict[str, tuple[Variant, Plan]] = {}
    for index, table in enumerate(diagram.data.get("expect", [])):
        place = diagram.place.at("expect", index)
        for key in ("set", "run"):
            check_kind(table.get(key, {}), dict, place.at(key))
        own = ({**parameters, **dotted(table.get("set", {}))}, {**run, **table.get("run", {})})
        try:
            if repr(own) not in found:
                found[repr(own)] = Variant(*own, [], {}), Plan(diagram, *own)
            variant, plan = found[repr(own)]
            variant.expectations[index] = entry = Expectation.read(table, place, plan.flat.scope)
            variant.watch.extend(entry.ports(plan))
        except InputError as error:
            raise error.within(place) from None
    return [variant for variant, _ in found.values()]


def dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `reflex.gain = 2` as a table within a table; the override's name has the dot."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        inner = dotted(value) if isinstance(value, dict) else {"": value}
        flat |= {f"{key}.{name}".rstrip("."): item for name, item in inner.items()}
    return flat


def verify(
    diagram: Diagram | PathLike,
    parameters: Mapping[str, Any] | None = None,
    *,
    progress: Progress | None = None,
    **run: Any,
) -> list[Verdict]:
    """A verdict for each [[expect]] entry. The arguments are those of `simulate`."""
    diagram = diagram if isinstance(diagram, Diagram) else load(diagram)
    if not diagram.data.get("expect"):
        raise InputError("there is nothing to verify: add an [[expect]] entry", diagram.place)
    verdicts: dict[int, Verdict] = {}
    for variant in variants(diagram, parameters or {}, {k: v for k, v in run.items() if v is not None}):
        try:
            result = simulate(
                diagram, variant.parameters, watch=variant.watch, progress=progress, **variant.run
            )
        except SimulationError as error:
            verdicts |= {k: Verdict(e, math.nan, False, str(error)) for k, e in variant.expectations.items()}
            continue
        for index, entry in variant.expectations.items():
            value = entry.worst(entry.take(result))
            verdicts[index] = Verdict(entry, value, bool(entry.min <= value <= entry.max))
    return [verdicts[index] for index in sorted(verdicts)]
