"""A CSV file that gains a row as each run ends, so that a study can be interrupted at any moment."""

from __future__ import annotations

import csv
import io
import json
import math
import os
from array import array
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...graph import files
from ...graph.errors import InputError, Place
from ...graph.typed import typed_text
from ...graph.writers import as_text


def _line(cells: Sequence[Any]) -> bytes:
    texts = [
        ("" if math.isnan(cell) else repr(float(cell))) if isinstance(cell, float)
        else as_text(cell) if isinstance(cell, str) else typed_text(cell)
        for cell in cells
    ]  # fmt: skip
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerow(" ".join(t.splitlines()) for t in texts)
    return buffer.getvalue().encode()


def _cells(line: bytes) -> list[str]:
    try:
        return next(csv.reader([line.decode(errors="replace")]), [])
    except csv.Error:
        return []


class Journal:
    """The first column is the number of the run. Beside the file, FILE.json says whose rows they are."""

    def __init__(
        self, path: files.PathLike, columns: Sequence[str], about: Mapping[str, Any], restart: bool = False
    ) -> None:
        """`about` holds a "fingerprint". Rows of a study with the same one are kept, unless `restart`."""
        self.path, self.columns, self._about = Path(path), list(columns), dict(about)
        self._note = self.path.with_name(f"{self.path.name}.json")
        self._offsets = array("q")
        """Where each run's row starts, or 0."""
        self.count = 0
        before = {} if restart or not self.path.is_file() else self._read_note()
        is_ours = before.get("fingerprint") == about["fingerprint"]
        if not is_ours and before.get("finished") is False and len(self._first_lines()) > 1:
            message = (
                "it holds an unfinished study with other settings. Choose another file, or use --restart"
            )
            raise InputError(message, Place(str(path)))
        if not is_ours or self._first_lines()[:1] != [_line(columns)]:
            with files.replacing(path) as draft:
                draft.write_bytes(_line(columns))
        self._write_note(False)
        try:
            self._stream = self.path.open("r+b")
        except OSError as error:
            raise InputError(f"cannot write the file: {files.reason(error)}", Place(str(path))) from None
        self._index()

    def _first_lines(self) -> list[bytes]:
        with self.path.open("rb") as stream:
            return [line for line in (stream.readline(), stream.readline()) if line]

    def _read_note(self) -> dict[str, Any]:
        try:
            note = json.loads(self._note.read_bytes())
        except (OSError, ValueError):
            return {}
        return note if isinstance(note, dict) else {}

    def _write_note(self, finished: bool) -> None:
        files.write_text(
            self._note, json.dumps(self._about | {"finished": finished}, indent=1, default=str) + "\n"
        )

    def _index(self) -> None:
        """Find the whole rows. A last one that was cut short is dropped, and its run is done again."""
        end = len(self._stream.readline())
        for line in self._stream:
            if not line.endswith(b"\n"):
                break
            cells = _cells(line)
            if len(cells) == len(self.columns) and cells[0].isdecimal() and len(cells[0]) < 9:
                self._remember(int(cells[0]), end)
            end += len(line)
        self._stream.truncate(end)

    def _remember(self, number: int, offset: int) -> None:
        self._offsets.extend([0] * (number + 1 - len(self._offsets)))
        self.count += not self._offsets[number]
        self._offsets[number] = offset

    def __contains__(self, number: int) -> bool:
        return number < len(self._offsets) and self._offsets[number] > 0

    def row(self, number: int) -> dict[str, str]:
        """The cells of a run, by their columns."""
        self._stream.seek(self._offsets[number])
        return dict(zip(self.columns, _cells(self._stream.readline()), strict=True))

    def add(self, number: int, cells: Sequence[Any]) -> None:
        """Write a row through to the operating system."""
        try:
            self._remember(number, self._stream.seek(0, os.SEEK_END))
            self._stream.write(_line([number, *cells]))
            self._stream.flush()
        except OSError as error:
            raise InputError(f"cannot write the file: {files.reason(error)}", Place(str(self.path))) from None

    def finish(self) -> Table:
        """Put the rows in order."""
        with files.replacing(self.path) as draft, draft.open("wb") as ordered:
            ordered.write(_line(self.columns))
            for offset in filter(None, self._offsets):
                self._stream.seek(offset)
                ordered.write(self._stream.readline())
            self._stream.close()
        self._write_note(True)
        return Table(self.path, self.columns, self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stream.close()


class Table(Mapping[str, Any]):
    """The columns of a study's file. It is read only when one is asked for, or by `load`."""

    def __init__(self, path: Path, columns: list[str], count: int) -> None:
        self.path, self.columns, self.count = path, columns, count
        self._text: bytes | None = None

    def load(self) -> Self:
        """Read the file now, so that it may go."""
        self._text = self.path.read_bytes()
        return self

    def rows(self) -> Iterator[list[str]]:
        """The cells of each run, as text."""
        with self.path.open("rb") if self._text is None else io.BytesIO(self._text) as stream:
            stream.readline()
            yield from map(_cells, stream)

    def save(self, path: files.PathLike) -> None:
        """Write a copy."""
        with files.replacing(path) as draft:
            draft.write_bytes(self.path.read_bytes() if self._text is None else self._text)

    def __getitem__(self, column: str) -> Any:
        """An array of numbers, with NaN for an empty cell, or else of texts."""
        if column not in self.columns:
            raise KeyError(column)
        index = self.columns.index(column)
        cells = [row[index] for row in self.rows()]
        try:
            return np.array(cells) if column == "reason" else np.array([float(c or "nan") for c in cells])
        except ValueError:
            return np.array(cells)

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)
