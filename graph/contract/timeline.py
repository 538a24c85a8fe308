"""A setting that is a list of phases in time. The editor draws it as bars that can be dragged."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from ..language.scope import Scope
from .entry import Entry, blaming, tables_in
from .parameters import Structure

Phases = Sequence[dict[str, Any]]


class Span(NamedTuple):
    """A phase in time. If it `waits` for an event, or follows one that does, `start` is its earliest."""

    name: str
    start: float
    length: float
    waits: bool


class Timeline(Structure):
    """A list of tables, each read by `entry`, which has the settings name, at, after, when, ramp and set.

    A phase starts no sooner than `at`, nor than `after` past the start of the one before, and lasts
    for `ramp`. The keys of `set` are those of the block's setting that `tracks` names.
    """

    def __init__(self, default: Any, entry: type[Entry], tracks: str, help: str = "") -> None:
        super().__init__(default, help)
        self.entry, self.tracks = entry, tracks

    def spans(self, phases: Any, scope: Scope) -> list[Span]:
        """When each phase takes place."""
        spans, start, waits = [], 0.0, False
        for label, table in tables_in(phases, "", "phase"):
            with blaming(label, ""):
                phase: Any = self.entry(table, scope)
            start, waits = max(phase.at, start + phase.after), waits or bool(phase.when)
            spans.append(Span(phase.name or label, start, phase.ramp, waits))
        return spans

    def moved(self, phases: Phases, scope: Scope, index: int, start: float) -> Phases:
        """The phases, with one starting as near to `start` as those before it allow."""
        table = phases[index]
        before = self.spans(phases[:index], scope)[-1].start if index else 0.0
        if "after" in table and "at" not in table:
            return _with_time(phases, index, "after", start - before)
        return _with_time(phases, index, "at", max(start, before + scope.number(table.get("after", 0), "s")))

    def stretched(self, phases: Phases, index: int, length: float) -> Phases:
        """The phases, with one lasting for `length`."""
        return _with_time(phases, index, "ramp", length)


def _with_time(phases: Phases, index: int, key: str, seconds: float) -> Phases:
    """A time that is written in terms of parameters is not overwritten: that would cut it off from them."""
    written = phases[index].get(key, 0)
    try:
        Scope().number(written, "s")
    except InputError:
        raise InputError(
            f"'{key}' is {written}: change that parameter, or type a time in its place"
        ) from None
    changed = phases[index] | {key: f"{round(max(seconds, 0.0), 9):.9g} s"}
    return [*phases[:index], changed, *phases[index + 1 :]]
