"""Play a recording back."""

from __future__ import annotations

from ...graph import resources
from ...graph.contract import Choice, File, InputError, Names, Parameter, Structure, Text
from .columns import GAPS, Columns, Hints
from .keyframes import Frames

_LIKE_A_DATE = 1e8


class Table(Frames):
    """Columns of a recording against its time: y = columns(t + start).

    It reads CSV and other delimited text, OpenSim's .sto, .mot and .trc, C3D, BVH and .npz.
    Units that the file states are converted to SI. docs/data.md has the rules.
    """

    file = File(kind="recording", help="The file, from the diagram's folder.")
    columns = Names(None, help="Names, or numbers from 0 after the time. All of them if unset.")
    unit = Text(None, help="The unit in which the columns are written. It replaces the file's.")
    units = Structure(None, help='The same for single columns, such as { knee = "deg" }.')
    gaps = Choice("error", GAPS, help="What stands in for a missing value.")
    start = Parameter(0.0, "s", help="The file's time that plays at t = 0.")
    time_column = Names(None, help="The name of the time, or its position from 0. Found if unset.")
    time_unit = Text(None, help="The unit of the time. It replaces the file's, or seconds.")
    sample_rate = Parameter(None, "Hz", positive=True, help="Rows a second, for a file with no time.")
    decimal = Choice(None, ("point", "comma"), help="The decimal mark. Found if unset.")
    encoding = Text(None, help="The code page of a file that is not Unicode, such as cp1251.")

    def prepare(self) -> None:
        units = self.units or {}
        if not isinstance(units, dict) or not all(isinstance(text, str) for text in units.values()):
            raise InputError('expected a table of units by column, such as { knee = "deg" }', key="units")
        if len(self.time_column or ()) > 1:
            raise InputError("expected one name or number", key="time_column")
        time_column = self.time_column[0] if self.time_column else None
        hints = Hints(time_column, self.time_unit, self.sample_rate, self.decimal, self.encoding)
        table: Columns = resources.read("recording", self.file, hints)
        time, values, signal = table.pick(self.columns, self.unit, units, self.gaps)
        if time[0] - self.start > _LIKE_A_DATE:
            message = f"the file's time begins at {time[0]:.15g} s, like a date; set start to that"
            raise InputError(message, key="start")
        self.set_frames(time - self.start, values, signal)

    def caption(self) -> str:
        return str(self.file.name)
