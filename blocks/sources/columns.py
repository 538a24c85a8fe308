"""A recording as the readers return it, and the choice of its columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...graph.contract import InputError, Matrix, Signal, Vector
from ...graph.errors import Place, unknown
from ...graph.language.units import Unit, in_si, parse_unit

GAPS = ("error", "interpolate", "hold", "zero")


class Hints(NamedTuple):
    """What a user can say about a file that does not say it itself. They are settings of Table."""

    time_column: str | int | None = None
    time_unit: str | None = None
    sample_rate: float | None = None
    decimal: str | None = None
    encoding: str | None = None


def converted(numbers: Vector, scale: float, name: str, file: str) -> Vector:
    """A column in SI units, given the size of its unit."""
    with np.errstate(all="ignore"):
        values = np.asarray(in_si(numbers, scale))
    if not 0 < scale < np.inf or np.isinf(values).any():
        raise InputError(f"the column '{name}' is out of range in SI units", Place(file))
    return values


@dataclass(frozen=True)
class Columns:
    """Times that never fall, and named columns of values with NaN in their gaps."""

    time: Vector
    names: list[str]
    written: Matrix
    """The numbers as they stand in the file."""
    units: list[str]
    """The unit that the file gives each column, or "" for none."""
    file: str = ""
    doubts: Mapping[int, str] = field(default_factory=dict)
    """For each column whose unit is ambiguous, why."""
    faults: Mapping[int, tuple[int, str]] = field(default_factory=dict)
    """For each column that holds something other than numbers, the line and what is wrong there."""
    texts: frozenset[int] = frozenset()
    """The columns that hold nothing but words. They are left out unless they are asked for."""
    other: Columns | None = None
    """Further columns, on a clock of their own."""

    @property
    def values(self) -> Matrix:
        """Every column, in SI units where the file gives one, and with its gaps."""
        return self._converted(range(len(self.names)), None, {})[0]

    def pick(
        self,
        wanted: Sequence[str | int] | None = None,
        unit: str | None = None,
        units: Mapping[str, str] | None = None,
        gaps: str | None = "error",
    ) -> tuple[Vector, Matrix, Signal]:
        """The times, the values in SI units and the type of some columns.

        `units`, by column, and else `unit` replace the file's. With `gaps` None, gaps stay NaN.
        """
        if self.other and wanted and not self._matches(wanted[0]) and self.other._matches(wanted[0]):
            return self.other.pick(wanted, unit, units, gaps)
        indices = [k for item in wanted or () for k in self._find(item, "columns")]
        if not indices:
            indices = [k for k in range(len(self.names)) if k not in self.texts] or [0]
        given = {k: text for name, text in (units or {}).items() for k in self._find(name, "units")}
        values, dimensions = self._converted(indices, unit, given)
        names = [self.names[k] for k in indices]
        if gaps:
            for column in np.flatnonzero(np.isnan(values).any(axis=0)):
                self._fill(values[:, column], names[column], gaps)
        shared = dimensions[0] if len(set(dimensions)) == 1 else None
        return self.time, values, Signal.vector(names, shared) if len(names) > 1 else Signal((), shared)

    def _matches(self, item: str | int) -> list[int]:
        """The column with a name, else with that name in another case, else those of a vector."""
        if isinstance(item, int):
            return [item] if 0 <= item < len(self.names) else []
        if item in self.names:
            return [self.names.index(item)]
        folded = item.strip().casefold()
        spellings = [
            [text.casefold() for text in (name, f"{name} ({unit})", f"{name} [{unit}]", name.split(" (")[0])]
            for name, unit in zip(self.names, self.units, strict=True)
        ]
        alike = [k for k, texts in enumerate(spellings) if folded in texts]
        if len(alike) == 1:
            return alike
        return [k for k, texts in enumerate(spellings) if texts[0].startswith(folded + ".")]

    def _find(self, item: str | int, key: str) -> list[int]:
        if found := self._matches(item):
            return found
        if isinstance(item, int):
            message = f"there is no column {item}: after the time, they count from 0 to {len(self.names) - 1}"
        elif any(name.startswith(f"{item.partition('.')[0]}#") for name in self.names):
            message = (
                f"several columns are named '{item}'; choose one as '{item.partition('.')[0]}#1', and so on"
            )
        elif self.other and self.other._matches(item):
            message = (
                f"'{item}' is sampled at another rate than the other columns; give it a Table of its own"
            )
        else:
            message = unknown("column", item, [*self.names, *(self.other.names if self.other else ())])
        raise InputError(message, key=key)

    def _converted(
        self, indices: Sequence[int], unit: str | None, given: Mapping[int, str]
    ) -> tuple[Matrix, list[Unit | None]]:
        values = self.written[:, indices]
        dimensions: list[Unit | None] = []
        for column, k in enumerate(indices):
            if k in self.faults:
                line, message = self.faults[k]
                place = Place(f"{self.file}:{line}" if line else self.file)
                raise InputError(f"column '{self.names[k]}': {message}", place)
            text = given.get(k, unit)
            if not text and k in self.doubts:
                advice = (
                    f'say which by units = {{ "{self.names[k]}" = "..." }}, with "1" for numbers as they are'
                )
                raise InputError(f"{self.doubts[k]}; {advice}", Place(self.file))
            text = text or self.units[k]
            try:
                scale, dimension = parse_unit(text) if text and text != "1" else (1.0, None)
            except InputError as error:
                raise InputError(error.message, key="units" if k in given else "unit") from None
            if scale != 1.0:
                values[:, column] = converted(values[:, column], scale, self.names[k], self.file)
            dimensions.append(dimension)
        return values, dimensions

    def _fill(self, column: Vector, name: str, gaps: str) -> None:
        missing = np.isnan(column)
        if missing.all():
            raise InputError(f"the column '{name}' has no values; leave it out", key="columns")
        if gaps == "error":
            raise InputError(
                f"the column '{name}' lacks {missing.sum()} of its {len(column)} values, the first at "
                f't = {self.time[missing][0]:g} s; set gaps to "interpolate", "hold" or "zero"',
                key="gaps",
            )
        present = np.flatnonzero(~missing)
        if gaps == "interpolate":
            column[missing] = np.interp(self.time[missing], self.time[present], column[present])
        elif gaps == "hold":
            before = np.searchsorted(present, np.flatnonzero(missing)) - 1
            column[missing] = column[present[np.maximum(before, 0)]]
        else:
            column[missing] = 0.0
