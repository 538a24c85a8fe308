"""Turn the rows of delimited text into numbers, however those are spelt."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from ...graph import limits
from ...graph.contract import Indices, Matrix
from ...graph.errors import InputError, Place

SPACES = " "
"""As a delimiter, any run of white space."""

_PIECE = 1 << 18
_LONGEST_NUMBER = 400
_MISSING = {"", "nan", "-nan", "+nan", "nan(ind)", "-nan(ind)", "na", "n/a", "#n/a", "#nv", "null", "none"}
_MISSING |= {"-", "--", "–", "—", ".", "?", "1.#qnan", "-1.#ind"}
_TRUTH = {"true": 1.0, "false": 0.0}
_SIGNS = str.maketrans("−–’\xa0\u202f\u2009Dd", "--'   ee")
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_PLAIN = {mark: re.compile(rf"[-+]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?")
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)|(\d{1,6}):([0-5]\d[.,]\d+)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_WORDS = re.compile(r'"([^"]*)"|(\S+)')
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]|#{3,}")
_NUMERIC_START = re.compile(r"[-+−(<>~]?[.,]?\d[\d., ]*+(?![-/:]\d)")
_MARK_NAMES = {".": "point", ",": "comma"}


def number_in(cell: str, mark: str) -> float | None:
    """The number in a cell that has this decimal mark, and perhaps marks between its thousands."""
    cell = cell.translate(_SIGNS).strip()
    if len(cell) > _LONGEST_NUMBER:
        return None
    if _PLAIN[mark].fullmatch(cell):
        return float(cell.replace(mark, "."))
    if grouped := _GROUPED[mark].fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(mark, "."))
    return None


def is_number(cell: str) -> bool:
    """Whether a cell holds a number with either decimal mark, a clock time or a date."""
    cell = cell.strip()
    if number_in(cell, ".") is not None or number_in(cell, ",") is not None:
        return True
    return bool(_CLOCK.fullmatch(cell) or _DATE.match(cell))


def is_comment(cells: list[str]) -> bool:
    """Whether a row begins with #, % or //, other than in an error such as #REF!."""
    first = cells[0].strip()
    return first.startswith(("#", "%", "//")) and not (len(cells) > 1 and _SPREADSHEET_ERROR.fullmatch(first))


def records(text: str, delimiter: str, first_line: int, file: str) -> Iterator[tuple[int, int, list[str]]]:
    """The first line, the last line and the cells of each row of a text that is not empty."""
    lines = text.split("\n")
    if delimiter == SPACES:
        for number, line in enumerate(lines, first_line):
            if cells := [a or b for a, b in _WORDS.findall(line)] if '"' in line else line.split():
                yield number, number, cells
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = first_line
    try:
        for cells in reader:
            if "".join(cells).strip():
                yield number, first_line + reader.line_num - 1, cells
            number = first_line + reader.line_num
    except csv.Error:
        raise InputError(
            "a quotation mark is not closed, or a cell is too long", Place(f"{file}:{number}")
        ) from None


def _pieces(text: str, start: int) -> Iterator[tuple[int, str]]:
    """A text from `start` in runs of whole lines, each with the number of its first."""
    line = 1 + text.count("\n", 0, start)
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        if text.count('"', start, end) % 2 and (closing := text.find('"', end)) >= 0:
            end = text.find("\n", closing) + 1 or len(text)
        yield line, text[start:end]
        line, start = line + text.count("\n", start, end), end


@dataclass
class Grid:
    """The numbers of a table, with NaN in its gaps, and the line of each row."""

    numbers: Matrix
    lines: Indices
    faults: dict[int, tuple[int, str]] = field(default_factory=dict)
    """For each column, the first line that has something other than a number, and what."""
    digits: set[int] = field(default_factory=set)
    """The columns with a cell that begins like a number but is none, such as '12 mm'."""
    clocks: set[int] = field(default_factory=set)
    """The columns that held clock times or dates, and now hold seconds."""


@dataclass
class Rows:
    """Where the rows of numbers stand in a text, and how they are written."""

    text: str
    start: int
    delimiter: str
    width: int
    file: str
    decimal: str | None = None
    """'point' or 'comma', if it is known."""
    may_be_short: bool = False
    """Whether a row may leave out its last cells, which are then gaps."""

    def read(self) -> Grid:
        """All rows. A row of the wrong length is an error; a cell with text is a fault of its column."""
        room = self.text.count("\n", self.start) + 1
        if self.width > limits.TABLE_COLUMNS or room * self.width > limits.TABLE_CELLS:
            message = f"a table may have {limits.TABLE_COLUMNS:,} columns and {limits.TABLE_CELLS:,} cells"
            raise InputError(message, Place(self.file))
        self._mark = {"point": ".", "comma": ","}.get(self.decimal or "") or self._find_mark()
        self._first_date: datetime | None = None
        grid, count = Grid(np.empty((room, self.width)), np.empty(room, np.int64)), 0
        for line, piece in _pieces(self.text, self.start):
            numbers, lines = self._plain(piece, line) or self._cell_by_cell(piece, line, grid)
            end = count + len(lines)
            grid.numbers[count:end], grid.lines[count:end], count = numbers, lines, end
        if not count:
            raise InputError("the file has no rows of numbers", Place(self.file))
        grid.numbers, grid.lines = grid.numbers[:count], grid.lines[:count]
        return grid

    def _find_mark(self) -> str:
        """The decimal mark of the first number that can be read in only one way."""
        unsure: tuple[int, str] | None = None
        for line, piece in _pieces(self.text, self.start):
            commas = "," in piece and (self.delimiter != "," or '"' in piece)
            if not commas and "." not in piece:
                continue
            for number, _, cells in records(piece, self.delimiter, line, self.file):
                for cell in cells:
                    marks = [mark for mark in ".," if number_in(cell, mark) is not None]
                    if len(marks) == 1:
                        return marks[0]
                    if _EITHER.fullmatch(cell.strip()) and ("," in cell or self.delimiter == ";"):
                        unsure = unsure or (number, cell.strip())
        if unsure:
            raise InputError(_either_way(unsure[1]), Place(f"{self.file}:{unsure[0]}"))
        return "."

    def _plain(self, piece: str, line: int) -> tuple[Matrix, Indices] | None:
        """Full rows of ordinary numbers, which numpy reads several times as fast."""
        if self._mark == ",":
            if "." in piece or self.delimiter == ",":
                return None
            piece = piece.replace(",", ".")
        if not piece.strip():
            return None
        rows = piece.rstrip("\n").split("\n")
        try:
            delimiter = None if self.delimiter == SPACES else self.delimiter
            numbers = np.loadtxt(rows, delimiter=delimiter, comments=None, ndmin=2)
        except ValueError:
            return None
        if numbers.shape != (len(rows), self.width) or np.isinf(numbers).any():
            return None
        return numbers, np.arange(line, line + len(rows))

    def _cell_by_cell(self, piece: str, line: int, grid: Grid) -> tuple[Matrix, Indices]:
        numbers: list[float] = []
        lines = []
        plain = _PLAIN[self._mark].fullmatch
        for number, last, cells in records(piece, self.delimiter, line, self.file):
            if last > number and piece.count('"') % 2:
                raise InputError("a quotation mark is not closed", Place(f"{self.file}:{number}"))
            if is_comment(cells):
                continue
            lacking = self.width - len(cells)
            if "".join(cells[self.width :]).strip() or (lacking > 0 and not self.may_be_short):
                message = f"expected {self.width} values in the row, not {len(cells)}"
                raise InputError(message, Place(f"{self.file}:{number}"))
            for column, cell in enumerate(cells[: self.width]):
                value = float(cell.replace(",", ".")) if plain(cell) else math.inf
                numbers.append(value if math.isfinite(value) else self._unusual(cell, column, number, grid))
            numbers += [math.nan] * lacking
            lines.append(number)
        return np.reshape(numbers, (-1, self.width)), np.array(lines, np.int64)

    def _unusual(self, cell: str, column: int, line: int, grid: Grid) -> float:
        cell = cell.strip()
        if cell.lower() in _MISSING:
            return math.nan
        value = _TRUTH.get(cell.lower(), number_in(cell, self._mark))
        if value is None and (value := self._seconds(cell)) is not None:
            grid.clocks.add(column)
        if value is None:
            mixed = f", for the file has a decimal {_MARK_NAMES[self._mark]} elsewhere" * is_number(cell)
            fault = f"'{cell[:40]}' is not a number{mixed}"
        elif math.isinf(value):
            fault = f"'{cell[:40]}' is too large"
        elif not self.decimal and self._mark not in cell and _EITHER.fullmatch(cell):
            fault = _either_way(cell)
        else:
            return value
        grid.faults.setdefault(column, (line, fault))
        if _NUMERIC_START.match(cell) or value is not None:
            grid.digits.add(column)
        return math.nan

    def _seconds(self, cell: str) -> float | None:
        """A clock time in seconds, or a date and time in seconds since the first."""
        if clock := _CLOCK.fullmatch(cell):
            parts = [float(part.replace(",", ".")) for part in clock.groups() if part]
            return sum(part * 60**power for power, part in enumerate(reversed(parts)))
        try:
            date = datetime.fromisoformat(cell if _DATE.match(cell) else "")
            date = date if date.tzinfo else date.replace(tzinfo=UTC)
            self._first_date = self._first_date or date
            return (date - self._first_date).total_seconds()
        except (ValueError, OverflowError):
            return None


def _either_way(cell: str) -> str:
    readings = " or ".join(f"{number_in(cell, mark):g}" for mark in ".,")
    return f"""'{cell}' could be {readings}; set decimal to "point" or "comma\""""
