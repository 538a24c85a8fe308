"""Write a Result to a file."""

from __future__ import annotations

import csv
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from . import files
from .errors import InputError, Place, unknown
from .result import Result

_ROWS_AT_ONCE = 4096


def write_csv(result: Result, stream: TextIO) -> None:
    """One header row, then every row at full precision."""
    csv.writer(stream, lineterminator="\n").writerow(result.columns)
    for start in range(0, len(result.rows), _ROWS_AT_ONCE):
        rows = result.rows[start : start + _ROWS_AT_ONCE].tolist()
        stream.writelines(",".join(map(repr, row)) + "\n" for row in rows)


def _csv(result: Result, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        write_csv(result, stream)


WRITERS: dict[str, Callable[[Result, Path], None]] = {".csv": _csv}


def check_target(path: files.PathLike) -> None:
    """Refuse, before a run, a file that its result could not be written to."""
    if Path(path).suffix.lower() not in WRITERS:
        raise InputError(unknown("file ending", Path(path).suffix, WRITERS), Place(str(path)))
    files.check_writable(path)


def write(result: Result, path: files.PathLike) -> None:
    """Replace `path` with the result."""
    check_target(path)
    with files.replacing(path) as temporary:
        WRITERS[Path(path).suffix.lower()](result, temporary)
