"""Read a table as spreadsheets and instruments save it: find its delimiter, header and units."""

from __future__ import annotations

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from ...blocks.sources.columns import Columns, Hints
from ...graph.errors import InputError, Place
from .cells import SPACES, Rows, is_comment, is_number, records
from .headings import assemble, is_time, is_unit

_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_HEAD_CHARACTERS = 1 << 16
_HEAD_ROWS = 1000
_TRIED_ROWS = 12
_TRIED_CELLS = 200


class _Row(NamedTuple):
    line: int
    cells: list[str]
    was_comment: bool = False

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)

    @property
    def reach(self) -> int:
        """The number of cells up to the last that is not blank."""
        return max((k + 1 for k, cell in enumerate(self.cells) if cell.strip()), default=0)

    @property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.cells[:_TRIED_CELLS]))


def read_delimited(text: str, file: str, hints: Hints) -> Columns:
    """The recording in a text of rows, perhaps below a title, a header and a row of units."""
    end = max(_HEAD_CHARACTERS, offset_of(text, 2 * _TRIED_ROWS))
    head = text[: text.find("\n", end) + 1 or len(text)]
    delimiter = _delimiter(head, file, hints)
    found = islice(records(head, delimiter, 1, file), _HEAD_ROWS)
    rows = [_Row(line, cells) for line, _, cells in found]
    first = _first_data(rows, file)
    data = [row for row in rows[first:] if not is_comment(row.cells)]
    width = Counter(len(row.cells) for row in data[:_TRIED_ROWS]).most_common(1)[0][0]
    reach = max((row.reach for row in data[:_TRIED_ROWS] if len(row.cells) == width), default=width)
    above = [_as_header(row, delimiter) for row in rows[:first]]
    names, units = _header(above, reach, file)
    if names:
        width = max(len(names), min(width, len(rows[first].cells)))
    names, units = ([*cells, *[""] * width][:width] for cells in (names, units))
    grid = Rows(text, offset_of(text, rows[first].line), delimiter, width, file, hints.decimal).read()
    return assemble(grid, names, units, hints, file)


def offset_of(text: str, line: int) -> int:
    """Where a line begins, counted from 1; the end of the text if it has fewer."""
    offset = 0
    for _ in range(line - 1):
        offset = text.find("\n", offset) + 1 or len(text)
    return offset


def _delimiter(head: str, file: str, hints: Hints) -> str:
    """The delimiter that the file declares, or else the one that leaves most digits in numbers."""
    if declared := re.match(r'"?sep=([\t;|,])', head, re.IGNORECASE):
        return declared[1]
    lines = [line for line in head.split("\n", _HEAD_ROWS)[:_HEAD_ROWS] if re.search(r"\d", line)]
    # In a short file, the first lines with digits may be titles.
    sample = "\n".join(line[:4000] for line in lines[len(lines) // 2 :][-_TRIED_ROWS:])

    def digits(delimiter: str) -> int:
        rows = [cells for _, _, cells in records(sample, delimiter, 1, file)]
        least = 1 if hints.sample_rate and hints.decimal == "comma" else 2
        numbers = (cell for cells in rows if len(cells) >= least for cell in cells if is_number(cell))
        return sum(character.isdigit() for cell in numbers for character in cell)

    return max(_DELIMITERS, key=digits)


def _first_data(rows: list[_Row], file: str) -> int:
    """The first row with a number in the first column that is mostly numbers further down."""
    last = [row for row in rows if row.has_numbers and not is_comment(row.cells)][-_TRIED_ROWS:]
    last = last[len(last) // 2 :]
    votes = Counter(k for row in last for k, cell in enumerate(row.cells[:_TRIED_CELLS]) if is_number(cell))
    if not votes:
        raise InputError("the file has no rows of numbers", Place(file))
    key = min(k for k, count in votes.items() if 2 * count > max(votes.values()))
    is_data = [
        len(row.cells) > key and is_number(row.cells[key]) and not is_comment(row.cells) for row in rows
    ]
    if not any(is_data):
        raise InputError("the file has no rows of numbers", Place(file))
    first = is_data.index(True)
    # A title can be a number too: a year, a date or a sample rate.
    for index in range(first, len(rows)):
        if is_data[index] and rows[index].filled > 1:
            break
        if not is_data[index] and rows[index].filled > 1 and any(is_data[index:]):
            return is_data.index(True, index)
    return first


def _as_header(row: _Row, delimiter: str) -> _Row:
    """A row without a comment's mark, and with 'time (s)' as one cell where spaces part the cells."""
    cells = [
        re.sub(r"^\s*(#|%|//)+\s*", "", row.cells[0]) if is_comment(row.cells) else row.cells[0],
        *row.cells[1:],
    ]
    if delimiter == SPACES:
        joined: list[str] = []
        for cell in filter(None, cells):
            if joined and cell[0] in "([" and joined[-1][-1] not in ")]":
                joined[-1] += " " + cell
            else:
                joined.append(cell)
        cells = joined
    return _Row(row.line, cells, is_comment(row.cells))


def _header(above: list[_Row], reach: int, file: str) -> tuple[list[str], list[str]]:
    """The names and the units among the rows above the numbers. Either may be missing."""
    rows = [row for row in above if not _is_title(row, reach)]
    if not rows:
        return [], []
    units: list[str] = []
    if len(rows) > 1 and len(rows[-2].cells) >= reach and _is_units(rows[-1]):
        units = rows.pop().cells
    timed = [k for k, row in enumerate(rows) if len(row.cells) >= reach and any(map(is_time, row.cells))]
    plain = [k for k in timed if not rows[k].has_numbers]
    header, *below = rows[(plain or timed or [len(rows) - 1])[-1] :]
    below = [row for row in below if not row.was_comment]
    for row in below if timed else [header]:
        is_from_pandas = row is header and row.cells == ["", *map(str, range(len(row.cells) - 1))]
        if row.has_numbers and not row.was_comment and not is_from_pandas:
            message = (
                "this row has numbers but no time, so it is neither a header nor values; mend or remove it"
            )
            raise InputError(message, Place(f"{file}:{row.line}"))
    if header.was_comment and not timed and header.reach != reach:
        return [], []
    if len(header.cells) < reach:
        message = f"the header has {len(header.cells)} names, but the rows have {reach} values"
        raise InputError(message, Place(f"{file}:{header.line}"))
    names = header.cells[: max(header.reach, reach)]
    for row in below:
        if len(row.cells) >= reach and not _is_units(row):
            names = _with_parts(names, row.cells)
    return names, units


def _is_title(row: _Row, reach: int) -> bool:
    """Whether a row is one cell of text above a table that is wider."""
    if row.filled > 1 or len(row.cells) < reach:
        return row.filled < 2
    return reach > 1 and not _is_units(row) and not any(map(is_number, row.cells[1:]))


def _is_units(row: _Row) -> bool:
    """Whether most of the cells are units, and not the names of the time and some values."""
    filled = [cell for cell in row.cells if cell.strip()]
    if filled and filled[0].strip().lower() in ("t", "time"):
        return False
    is_timed = bool(filled) and filled[0].strip(" ()[]").lower() in ("s", "ms", "sec", "seconds")
    if any(is_number(cell) and not (is_timed and cell.strip() == "1") for cell in filled):
        return False
    return bool(filled) and (is_timed or 2 * sum(map(is_unit, filled)) >= len(filled))


def _with_parts(names: list[str], parts: list[str]) -> list[str]:
    """A header of two rows, such as a marker's name above X, Y and Z."""
    joined, group = [], ""
    for name, part in zip(names, [*parts, *[""] * len(names)], strict=False):
        group = name.strip() or group
        joined.append(f"{group}.{part.strip()}" if part.strip() and not is_time(group) else name)
    return joined
