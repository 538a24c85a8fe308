"""Play a recording back."""

from __future__ import annotations

from pathlib import Path

from ...graph import resources
from ...graph.contract import (
    Block,
    Choice,
    File,
    InputError,
    Matrix,
    Names,
    Parameter,
    Signal,
    Structure,
    Text,
    Vector,
)
from .columns import GAPS, Columns, Hints
from .keyframes import Frames

_LIKE_A_DATE = 1e8


class RecordingSettings(Block, abstract=True):
    """What a user can say about how a recording is to be read."""

    unit = Text(None, help="The unit in which the columns are written. It replaces the file's.")
    units = Structure(None, help='The same for single columns, such as { knee = "deg" }.')
    gaps = Choice("error", GAPS, help="What stands in for a missing value.")
    time_column = Names(None, help="The name of the time, or its position from 0. Found if unset.")
    time_unit = Text(None, help="The unit of the time. It replaces the file's, or seconds.")
    sample_rate = Parameter(None, "Hz", positive=True, help="Rows a second, for a file with no time.")
    decimal = Choice(None, ("point", "comma"), help="The decimal mark. Found if unset.")
    encoding = Text(None, help="The code page of a file that is not Unicode, such as cp1251.")

    def recording(self, path: Path) -> Columns:
        """All the columns of a file."""
        if len(self.time_column or ()) > 1:
            raise InputError("expected one name or number", key="time_column")
        time_column = self.time_column[0] if self.time_column else None
        hints = Hints(time_column, self.time_unit, self.sample_rate, self.decimal, self.encoding)
        return resources.read("recording", path, hints)

    def picked(self, path: Path, columns: list[str | int] | None) -> tuple[Vector, Matrix, Signal]:
        """The times, the values in SI units and the type of some columns."""
        units = self.units or {}
        if not isinstance(units, dict) or not all(isinstance(text, str) for text in units.values()):
            raise InputError('expected a table of units by column, such as { knee = "deg" }', key="units")
        return self.recording(path).pick(columns, self.unit, units, self.gaps)


class _Source(Block, abstract=True):
    """These come first in the inspector."""

    file = File(kind="recording", help="The file, from the diagram's folder.")
    columns = Names(None, help="Names, or numbers from 0 after the time. All of them if unset.")
    start = Parameter(0.0, "s", help="The file's time that plays at t = 0.")


class Table(RecordingSettings, Frames, _Source):
    """Columns of a recording against its time: y = columns(t + start).

    It reads CSV and other delimited text, OpenSim's .sto, .mot and .trc, C3D, BVH and .npz.
    Units that the file states are converted to SI. docs/data.md has the rules.
    """

    def prepare(self) -> None:
        time, values, signal = self.picked(self.file, self.columns)
        if time[0] - self.start > _LIKE_A_DATE:
            message = f"the file's time begins at {time[0]:.15g} s, like a date; set start to that"
            raise InputError(message, key="start")
        self.set_frames(time - self.start, values, signal)

    def caption(self) -> str:
        return str(self.file.name)
