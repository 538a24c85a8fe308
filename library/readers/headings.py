"""The names and units above a table's columns, and which column is the time."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from ...blocks.sources.columns import Columns, Hints, converted
from ...graph.contract import Vector
from ...graph.errors import InputError, Place, unknown
from ...graph.language.units import SECOND, parse_unit
from .cells import Grid

_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millisecond milliseconds",
    "us": "us usec microsecond microseconds",
    "min": "min minute minutes",
    "h": "h hour hours",
    "deg": "deg degs degree degrees grad º",
    "rad": "rad radian radians",
    "m": "m meter meters metre metres",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "mm": "mm millimeter millimeters millimetre millimetres",
    "N": "n newton newtons",
    "kN": "kn",
    "kg": "kg",
    "Hz": "hz",
}
_USUAL = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_UNSURE = {"g", "in", "inch", "inches", "ft", "feet", "lb", "lbs", "lbf", "rpm", "nm"}
"""Gram or gravity, nanometre or newton metre, and units that are not converted."""
_UNCONVERTED = re.compile(r"[mµμu]?v|volts?|a\.?u\.?|-|1|bw|%\s?\w+|units?|none|n/a|frames?|#", re.IGNORECASE)
_WIDE = str.maketrans("（）［］", "()[]")
_BRACKETED = re.compile(r"(.*)[(\[]([^()\[\]]{1,30})[)\]]", re.DOTALL)
_TIME = re.compile(
    r"(?:(?:elapsed|sample)[ _]?)?(?:t|times?|time[ _]?stamps?|zeit|temps|tiempo|tempo|tijd|tid|elapsed)"
    r"(?:[ _/,.]+(?:in[ _])?(?P<unit>[^\W\d_]+))?",
    re.IGNORECASE,
)
_COUNTER = re.compile(
    r"(frame|sample|index|row|item|n|no|nr|id|#|unnamed: 0)s?[ _.]*(#|no|nr|number)?", re.IGNORECASE
)


def known_unit(text: str) -> str:
    """A unit as Motorloop spells it, or "" if the text is none that it can convert."""
    text = text.strip().strip("()[]").strip()
    if text in _UNSURE or len(text) > 30 or not re.search(r"[^\W\d]|[°%]", text):
        return ""
    text = re.sub(r"(?<=[^\W\d])[.\-⋅](?=[^\W\d])", "*", re.sub(r"(?<=[^\W\d])(-?[1-4])\b", r"^\1", text))
    for spelling in (text, re.sub(r"[^\W\d²³]+", lambda word: _USUAL.get(word[0].lower(), word[0]), text)):
        try:
            parse_unit(spelling)
        except InputError:
            continue
        return spelling
    return ""


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units."""
    bare = text.strip().strip("()[]").strip()
    return bool(known_unit(bare) or bare.lower() in _UNSURE or _UNCONVERTED.fullmatch(bare))


def is_time(heading: str) -> bool:
    """Whether a heading names the time."""
    name = _split(heading)[0]
    found = _TIME.fullmatch(name)
    return bool(found and (not found["unit"] or _is_duration(found["unit"]))) or (
        len(name) > 1 and _is_duration(name)
    )


def _is_duration(text: str) -> bool:
    return bool((unit := known_unit(text)) and parse_unit(unit)[1] == SECOND)


def _split(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as 'knee (deg)'."""
    heading = unicodedata.normalize("NFC", " ".join(heading.translate(_WIDE).split())).strip("\ufeff\u200b")
    if re.match(r"'[=+\-@]", heading):
        heading = heading[1:]
    found = _BRACKETED.fullmatch(heading) if len(heading) < 500 else None
    if found and found[1].strip() and (known_unit(found[2]) or found[2].lower() in _UNSURE):
        return found[1].strip(" _"), found[2].strip()
    return heading, ""


def distinct(names: Sequence[str]) -> list[str]:
    """The names, with #1, #2, ... after each that is used more than once."""
    uses = Counter(names)
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        while uses[name] > 1 and f"{name}#{seen[name]}" in uses:
            seen[name] += 1
        numbered.append(f"{name}#{seen[name]}" if uses[name] > 1 else name)
    return numbered


def assemble(
    grid: Grid,
    headings: Sequence[str],
    units: Sequence[str],
    hints: Hints,
    file: str,
    doubts: Mapping[int, str] | None = None,
) -> Columns:
    """The recording in a grid, given the heading of each column and its unit, either perhaps blank."""
    pairs = [_split(heading) for heading in headings]
    names = [name for name, _ in pairs]
    stated = [unit.strip(" ()[]-") or own for unit, (_, own) in zip(units, pairs, strict=True)]
    clock = _time_column(grid, names, hints, file)
    if clock is None:
        time = np.arange(len(grid.numbers)) / (hints.sample_rate or 1.0)
    else:
        time = _times(grid, clock, names[clock], stated[clock], hints, file)
    kept = [k for k, name in enumerate(names) if k != clock and (name or not _is_empty(grid, k))]
    if clock and not names[0] and np.array_equal(grid.numbers[:, 0], np.arange(len(time))):
        kept.remove(0)  # The index that pandas writes.
    if not kept:
        raise InputError("expected a time and at least one column of values; or set sample_rate", Place(file))
    doubts = dict(doubts or {})
    for k in kept:
        if stated[k] in ("min", "h"):  # As in "force (min)" beside "force (max)".
            names[k], stated[k] = f"{names[k]} ({stated[k]})", ""
        elif stated[k].lower() in _UNSURE and not known_unit(stated[k]):
            doubts[k] = f"the unit '{stated[k]}' of '{names[k]}' is ambiguous or not metric"
    is_run = kept == list(range(kept[0], kept[-1] + 1))
    return Columns(
        time,
        distinct([names[k] or str(position) for position, k in enumerate(kept)]),
        grid.numbers[:, kept[0] : kept[-1] + 1] if is_run else grid.numbers[:, kept],
        [known_unit(stated[k]) for k in kept],
        file,
        {position: doubts[k] for position, k in enumerate(kept) if k in doubts},
        {position: grid.faults[k] for position, k in enumerate(kept) if k in grid.faults},
        frozenset(position for position, k in enumerate(kept) if _is_text(grid, k)),
    )


def _is_empty(grid: Grid, column: int) -> bool:
    return column not in grid.faults and bool(np.isnan(grid.numbers[:, column]).all())


def _is_text(grid: Grid, column: int) -> bool:
    return (
        column in grid.faults and column not in grid.digits and bool(np.isnan(grid.numbers[:, column]).all())
    )


def _time_column(grid: Grid, names: Sequence[str], hints: Hints, file: str) -> int | None:
    wanted = hints.time_column
    if isinstance(wanted, int):
        if not 0 <= wanted < len(names):
            raise InputError(f"the columns count from 0 to {len(names) - 1}", key="time_column")
        return wanted
    if wanted is not None:
        if (name := _split(wanted)[0]) not in names:
            raise InputError(unknown("column", wanted, names), key="time_column")
        return names.index(name)
    if hints.sample_rate:
        return None
    named = [k for k, name in enumerate(names) if is_time(name)]
    named = [k for k in named if names[k].lower() == "time"] or named
    if any(not np.array_equal(grid.numbers[:, named[0]], grid.numbers[:, k]) for k in named[1:]):
        listed = " or ".join(f"{k} ('{names[k]}')" for k in named[:4])
        raise InputError(f"the time could be column {listed}; set time_column", Place(file))
    if named:
        return named[0]
    first = next((k for k, name in enumerate(names) if name or not _is_empty(grid, k)), 0)
    counts = (
        any(names)
        and not names[first]
        and np.array_equal(grid.numbers[1:, first], grid.numbers[:-1, first] + 1)
    )
    if counts or _COUNTER.fullmatch(names[first]):
        message = "the first column counts rows, and none is named time; set sample_rate or time_column"
        raise InputError(message, Place(file))
    return first


def _times(grid: Grid, column: int, name: str, unit: str, hints: Hints, file: str) -> Vector:
    def fault(line: int, message: str) -> InputError:
        return InputError(message, Place(f"{file}:{line}" if line else file))

    advice = "" if is_time(name) else f"; if column {column} is not the time, set time_column or sample_rate"
    time = grid.numbers[:, column].copy()
    if column in grid.faults:
        line, message = grid.faults[column]
        raise fault(line, f"the time: {message}{advice}")
    if not np.isfinite(time).all():
        raise fault(grid.lines[np.argmin(np.isfinite(time))], f"the time is missing{advice}")
    if hints.sample_rate:
        return np.arange(len(time)) / hints.sample_rate
    if (falls := np.flatnonzero(time[1:] < time[:-1])).size:
        row = falls[0] + 1
        raise fault(grid.lines[row], f"the time falls from {time[row - 1]:g} to {time[row]:g}{advice}")
    if len(time) > 2 and time[0] == time[-1]:
        raise fault(0, f"the time stays at {time[0]:g}; set time_column or sample_rate")
    suffix = found["unit"] if (found := _TIME.fullmatch(name)) else name
    unit = hints.time_unit or unit or (suffix if suffix and _is_duration(suffix) else "s")
    if column in grid.clocks:
        return time
    if not _is_duration(unit):
        message = (
            f"the time is in '{unit}', which is no unit of time; set time_column, time_unit or sample_rate"
        )
        raise InputError(message, key="time_unit") if hints.time_unit else fault(0, message)
    return converted(time, parse_unit(known_unit(unit))[0], name, file)
