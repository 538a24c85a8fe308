"""Play a recording back."""

from __future__ import annotations

from typing import NamedTuple

from ...graph import resources
from ...graph.contract import File, InputError, Matrix, Names, Signal, Text, Vector
from ...graph.language.units import parse_unit
from .keyframes import Frames


class Columns(NamedTuple):
    """What the reader of a recording returns: rising times, and named columns of values."""

    time: Vector
    names: list[str]
    values: Matrix


class Table(Frames):
    """Columns of a CSV file against the time in its first column."""

    symbol = "{file}"

    file = File(kind="recording", help="The file, from the diagram's folder.")
    columns = Names(None, help="Names, or numbers from 0 after the time. All of them if unset.")
    unit = Text(None, help="The unit in which the columns are written.")

    def prepare(self) -> None:
        table: Columns = resources.read("recording", self.file)
        key = "columns"
        try:
            picked = Signal.vector(table.names).indices(self.columns or table.names)
            key = "unit"
            scale, unit = parse_unit(self.unit) if self.unit else (1.0, None)
        except InputError as error:
            raise InputError(error.message, key=key) from None
        names = [table.names[index] for index in picked]
        signal = Signal.vector(names, unit) if len(names) > 1 else Signal((), unit)
        self.set_frames(table.time, scale * table.values[:, picked], signal)
