"""The quantities that a study varies, and the values that it gives them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..graph.compiler.flatten import Flat
from ..graph.contract import Parameter
from ..graph.diagram import Diagram, load, plain
from ..graph.errors import InputError, Place, raise_first, unknown
from ..graph.files import PathLike
from ..graph.language.units import Unit, describe, fits, unit_named
from ..graph.settings import RunSettings
from ..graph.typed import typed_value

MOST_RUNS = 10_000_000
_RUN = "run."


@dataclass(frozen=True)
class Case:
    """A diagram, with the parameters and run settings that differ from its file."""

    diagram: Diagram
    parameters: dict[str, Any] = field(default_factory=dict)
    run: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(
        cls, diagram: Diagram | PathLike, parameters: Mapping[str, Any] | None, run: Mapping[str, Any]
    ) -> Case:
        """The case that the arguments of `simulate` describe."""
        diagram = diagram.copy() if isinstance(diagram, Diagram) else load(diagram)
        return cls(diagram, plain(parameters or {}), plain(run))

    def is_run_setting(self, name: str) -> bool:
        """Whether a name such as "run.step" stands for an entry of [run]."""
        return name.startswith(_RUN) and "run" not in self.diagram.data.get("blocks", {})

    def changed(self, values: Mapping[str, Any]) -> Case:
        """The same case with some parameters, "block.key" or "run.key" set otherwise."""
        run = {name[len(_RUN) :]: raw for name, raw in values.items() if self.is_run_setting(name)}
        parameters = {name: raw for name, raw in values.items() if not self.is_run_setting(name)}
        return Case(self.diagram, self.parameters | parameters, self.run | run)

    def flatten(self) -> Flat:
        """The flat diagram, or its first fault."""
        flat = Flat(self.diagram, self.parameters, self.run)
        raise_first(flat.errors)
        return flat

    def as_diagram(self) -> Diagram:
        """A copy of the diagram with the changes written into it."""
        diagram = self.diagram.copy()
        diagram.run.update(self.run)
        for name, raw in self.parameters.items():
            *path, key = name.split(".")
            table = diagram.data
            for block in path:
                if block not in table.get("blocks", {}):
                    message = f"'{name}' lies in another file; make it a parameter of the subsystem"
                    raise InputError(message, diagram.place)
                table = table["blocks"][block]
            if key not in table and key in table.get("parameters", {}):
                table = table["parameters"]
                if isinstance(table[key], dict):
                    table, key = table[key], "value"
            table[key] = raw
        return diagram


class Variable(NamedTuple):
    """What can be varied. Numbers are in SI units, and NaN where there is none."""

    name: str
    unit: Unit | None
    value: float
    low: float
    high: float
    is_integer: bool
    is_text: bool
    flat: Flat

    @property
    def unit_name(self) -> str:
        """The SI unit, or nothing for a pure number."""
        return str(self.unit) if self.unit and any(self.unit) else ""

    def raw(self, value: Any) -> Any:
        """A value as a diagram file would have it."""
        if not isinstance(value, float):
            return value
        if self.is_integer:
            return round(value)
        unit = self.unit_name
        return (
            f"{float(value)!r}{unit[1:] if unit.startswith('1/') else ' ' + unit}" if unit else float(value)
        )

    def number(self, raw: Any) -> float:
        """A number or a quantity, in SI units."""
        value, unit, _ = self.flat.scope.quantity(raw)
        if not isinstance(value, float) or not math.isfinite(value):
            raise InputError(f"expected one finite number, not {raw}")
        if not fits(unit, self.unit):
            raise InputError(f"'{raw}' is {describe(unit)} but must be {describe(self.unit)}")
        return value


def variable(case: Case, flat: Flat, name: str) -> Variable:
    """The parameter, "block.key" or "run.key" of that name."""
    path, _, key = name.rpartition(".")
    owner = flat.settings if case.is_run_setting(name) else flat.blocks.get(path) or flat.composites.get(path)
    low = high = math.nan
    value: Any = None
    unit, is_integer, is_text = None, False, True
    if owner is not None:
        if key not in owner.settings:
            kind = "run setting" if isinstance(owner, RunSettings) else f"key of {path}"
            raise InputError(unknown(kind, key, owner.settings))
        if isinstance(setting := owner.settings[key], Parameter):
            value, is_integer, is_text = getattr(owner, key), setting.integer, False
            unit = owner.unit_of(key) or (None if setting.unit == "=" else unit_named(setting.unit))
    elif path in flat.levels:
        level = flat.levels[path]
        declared = level.data.get("parameters", {})
        if key not in declared:
            raise InputError(unknown("parameter", key, declared))
        with suppress(InputError):  # It may be a list of names, or the name of a file.
            value, unit, _ = level.scope.parameter(key)
            is_text = isinstance(value, str)
        entry = declared[key] if isinstance(declared[key], dict) else {}
        try:
            low, high = (level.scope.number(entry[k]) if k in entry else math.nan for k in ("min", "max"))
            unit = unit or (level.scope.quantity(entry["max"]).unit if "max" in entry else None)
        except InputError as error:
            raise error.within(level.place.at("parameters", key)) from None
    else:
        raise InputError(unknown("block", path, flat.places))
    value = (
        float(np.ravel(value)[0]) if not is_text and value is not None and np.size(value) == 1 else math.nan
    )
    return Variable(name, unit, value, low, high, is_integer, is_text, flat)


class Span(NamedTuple):
    """The values of one variable: a list, or a range that may have a count."""

    variable: Variable
    low: float = math.nan
    high: float = math.nan
    values: Sequence[Any] = ()
    is_log: bool = False

    def at(self, share: float) -> float:
        """The value that lies a share of the way through the range."""
        low, high = self.low, self.high
        value = low * (high / low) ** share if self.is_log else low + share * (high - low)
        value = min(max(value, min(low, high)), max(low, high))
        return float(round(value) if self.variable.is_integer else value)

    def share_of(self, value: float) -> float:
        """The inverse of `at`, kept within 0 to 1. It is one half for NaN."""
        value = min(max(value, min(self.low, self.high)), max(self.low, self.high))
        if math.isnan(value):
            return 0.5
        if self.is_log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


Wanted = Mapping[str, Any] | Iterable[str]
"""Texts such as "lag=0:0.2:21", or by name the text after the = or a list of values."""


def read_spans(case: Case, wanted: Wanted, ranges_only: bool = False) -> list[Span]:
    """The spans that are asked for. A name alone stands for the parameter's own min and max."""
    flat = case.flatten()
    texts = [wanted] if isinstance(wanted, str) else wanted
    pairs = wanted.items() if isinstance(wanted, Mapping) else (t.partition("=")[::2] for t in texts)
    spans: dict[str, Span] = {}
    for name, given in pairs:
        found = variable(case, flat, name := name.strip())
        try:
            if name in spans:
                raise InputError("it is varied twice")
            if ranges_only and not isinstance(given, str) and np.shape(given) == (2,):
                given = f"{given[0]}:{given[1]}"
            spans[name] = _read_span(found, "" if given is None else given)
            if ranges_only and spans[name].values:
                raise InputError("expected a range, LOW:HIGH")
        except InputError as error:
            raise InputError(error.message, Place(keys=(name,))) from None
    return list(spans.values())


def _read_span(found: Variable, given: Any) -> Span:
    if isinstance(given, str) and (not given.strip() or (":" in given and not found.is_text)):
        return _read_range(found, [part.strip() for part in given.split(":")])
    items = [typed_value(item) for item in split_items(given)] if isinstance(given, str) else plain(given)
    items = list(items) if isinstance(items, Iterable) else [items]
    if not items:
        raise InputError("the list of values is empty")
    is_kept = [found.is_text or isinstance(item, list | dict | bool) for item in items]
    return Span(
        found, values=[x if kept else found.number(x) for x, kept in zip(items, is_kept, strict=True)]
    )


def _read_range(found: Variable, parts: list[str]) -> Span:
    is_log = parts[-1] == "log"
    parts = parts[:-1] if is_log else parts
    if len(parts) > 3 or (len(parts) == 1 and parts[0]):
        raise InputError("expected START:STOP:COUNT, with :log after it for even ratios")
    first, last, count = [*parts, "", ""][:3]
    low = found.number(typed_value(first)) if first else found.low
    high = found.number(typed_value(last)) if last else found.high
    if math.isnan(low + high):
        raise InputError(f"it has no min and max; give a range, such as {found.name}=START:STOP")
    if count and not (count.isdecimal() and len(count) < 12 and 0 < int(count) <= MOST_RUNS):
        empty = "the range is empty: " * (count.lstrip("-").isdecimal() and len(count) < 6)
        raise InputError(f"{empty}COUNT must be a whole number from 1 to {MOST_RUNS:,}, not {count}")
    if low == high and count != "1":
        raise InputError(f"the range is empty: it starts and stops at {low:g}")
    if is_log and low * high <= 0:
        raise InputError("a logarithmic range cannot reach or cross 0")
    span = Span(found, low, high, (), is_log)
    # Twelve digits make 0.3 of 0.30000000000000004.
    values = [float(f"{span.at(share):.12g}") for share in np.linspace(0, 1, int(count or 0)).tolist()]
    return span._replace(values=values)


def split_items(text: str) -> list[str]:
    """The parts of a text between the commas that lie outside brackets and quotes."""
    items, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "\"'":
            quote = character
        else:
            depth += (character in "([{") - (character in ")]}")
        if character == "," and not depth and not quote:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items if item.strip()]
