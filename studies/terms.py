"""What a sweep or a tuning takes from each run: a [[cost]] entry, or the same written on one line."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..blocks.sources.table import RecordingSettings
from ..graph.compiler.program import Plan
from ..graph.contract import File, Names, Parameter, Structure, Vector
from ..graph.diagram import plain
from ..graph.errors import InputError, Place
from ..graph.language.units import describe, fits
from ..graph.result import Result
from ..graph.schema import check_kind
from ..graph.typed import typed_value
from .expectation import Measurement
from .variation import Case, split_items
from .verify import dotted as dotted

_CALL = re.compile(r"\s*(?:([^=(]+?)\s*=\s*)?(\w+)\s*\((.*)\)\s*", re.DOTALL)


class Term(RecordingSettings, Measurement, abstract=True):
    """A measure, perhaps of the distance to recorded data, and its share in a cost."""

    data = File(None, "recording", help="A recording to subtract first. The window is cut to its times.")
    columns = Names(None, help="Its columns, one for each channel. Those named like the signal if unset.")
    data_start = Parameter(0.0, "s", help="The recording's time that belongs to t = 0.")
    weight = Parameter(1.0, help="The factor on this term. It is negative for what should be large.")
    power = Parameter(1.0, "1", positive=True, help="The measure's magnitude is raised to this first.")
    set = Structure({}, help="Parameters that differ for this term's run.")
    run = Structure({}, help="Run settings that differ.")

    def ports(self, plan: Plan) -> list[str]:
        ports = super().ports(plan)
        if self.data:
            self._read_data()
        return ports

    def _read_data(self) -> None:
        if "minus" in self.given:
            raise InputError("subtract either 'minus' or 'data', not both", key="minus")
        table, channels = self.recording(self.data), self._type.channels
        own = [f"{self.signal}.{channels[k]}" if self._type.shape else self.signal for k in self._picked]
        wanted = self.columns or (own if set(own) <= set(table.names) else None)
        time, values, found = self.picked(self.data, wanted)
        time = time - self.data_start
        if found.size != len(own):
            message = f"name {len(own)} of the file's columns: {', '.join(table.names[:12])}"
            raise InputError(message, key="columns")
        if not fits(found.unit, self._type.unit):
            message = f"it is {describe(found.unit)} but the signal is {describe(self._type.unit)}"
            raise InputError(message, key="data")
        self.start, self.end = max(self.start, time[0]), min(self.end, time[-1])
        if self.start > self.end:
            message = f"the recording, from {time[0]:g} to {time[-1]:g} s, misses the window; set data_start"
            raise InputError(message, key="data")
        self._data = time, values

    def take(self, result: Result) -> Vector:
        if self.data:
            result = result.only([self.signal])
            for channel, column in zip(self._picked, self._data[1].T, strict=True):
                result.rows[:, 1 + channel] -= np.interp(result.time, self._data[0], column)
        return super().take(result)

    def share(self, values: Vector) -> float:
        """What the measure adds to the cost: the weighted mean over its channels."""
        return float(self.weight * np.mean(np.sign(values) * np.abs(values) ** self.power))

    def column_names(self, plan: Plan, label: str) -> list[str]:
        """A name for each number that `take` gives, found by measuring a made-up run."""
        time = np.linspace(self.start, min(self.end, plan.settings.duration), 256)
        names = [name for name in (self.signal, self._reference) if isinstance(name, str)]
        signals = {name: self._signal(plan, name) for name in names}
        width = sum(signal.size for signal in signals.values())
        rows = np.column_stack([time, np.sin(np.add.outer(np.linspace(0, 40, len(time)), np.arange(width)))])
        with np.errstate(all="ignore"):
            count = self.take(Result(rows, signals)).size
        if count == 1:
            return [label]
        channels = [self._type.channels[k] for k in self._picked]
        return [f"{label}.{name}" for name in (channels if len(channels) == count else range(count))]


class WrittenTerm(NamedTuple):
    """A term as it was written, and where."""

    table: dict[str, Any]
    place: Place

    @property
    def label(self) -> str:
        """Its name, or else the measure and the signal."""
        return str(
            self.table.get("name") or f"{self.table.get('measure', 'final')}({self.table.get('signal')})"
        )

    def scenario(self) -> dict[str, Any]:
        """How its run differs, as `Case.changed` takes it."""
        for key in ("set", "run"):
            check_kind(self.table.get(key, {}), dict, self.place.at(key))
        return dotted(self.table.get("set", {})) | {
            f"run.{k}": v for k, v in self.table.get("run", {}).items()
        }

    def read(self, plan: Plan) -> tuple[Term, list[str]]:
        """The term as it applies to a plan, and the ports that it needs beyond [record]."""
        try:
            term = Term.read(self.table, self.place, plan.flat.scope)
            return term, term.ports(plan)
        except InputError as error:
            raise error.within(self.place) from None


WantedTerms = Iterable[str | Mapping[str, Any]]
"""Texts such as "error=rms(angles, minus=target, start=1 s)", or tables like [[cost]] entries."""


def given_entries(wanted: WantedTerms) -> list[WrittenTerm]:
    """The terms that a caller names."""
    items = [wanted] if isinstance(wanted, str) else wanted
    return [
        _parse(item) if isinstance(item, str) else WrittenTerm(plain(item), Place(keys=("measures", index)))
        for index, item in enumerate(items)
    ]


def _parse(text: str) -> WrittenTerm:
    place, call = Place(keys=(text.strip()[:80],)), _CALL.fullmatch(text)
    signal, *settings = (split_items(call[3]) if call else None) or [""]
    if not call or not signal or not all("=" in item for item in settings):
        raise InputError("expected MEASURE(SIGNAL, KEY=VALUE, ...), such as rms(angles, start=1 s)", place)
    table: dict[str, Any] = {"name": call[1] or "", "measure": call[2], "signal": signal}
    for key, _, value in (item.partition("=") for item in settings):
        owner = table if key.strip() in Term.settings else table.setdefault("options", {})
        owner[key.strip()] = typed_value(value)
    return WrittenTerm(table, place)


def cost_entries(case: Case) -> list[WrittenTerm]:
    """The diagram's [[cost]] entries."""
    tables = case.diagram.data.get("cost", [])
    return [WrittenTerm(table, case.diagram.place.at("cost", k)) for k, table in enumerate(tables)]


def default_entries(case: Case, plan: Plan) -> list[WrittenTerm]:
    """The [[cost]] entries; else the last, least and greatest value of each recorded signal."""
    return cost_entries(case) or given_entries(
        {"signal": name, "measure": measure} for name in plan.recorded for measure in ("final", "min", "max")
    )
