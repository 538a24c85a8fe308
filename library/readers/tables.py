"""Read a recording from a CSV file."""

from __future__ import annotations

import csv
import io
import math
from pathlib import Path

import numpy as np

from ...blocks.sources.table import Columns
from ...graph import files
from ...graph.errors import InputError, Place


def read_table(path: Path) -> Columns:
    """A header row of names, then rows of numbers with the time first."""
    reader = csv.reader(io.StringIO(files.read_text(path)))
    names: list[str] = []
    rows: list[list[float]] = []
    try:
        for cells in reader:
            if not any(cell.strip() for cell in cells):
                continue
            if not names:
                names = [cell.strip() for cell in cells]
                continue
            if len(cells) != len(names):
                raise ValueError(f"expected {len(names)} values, not {len(cells)}")
            rows.append([float(cell) for cell in cells])
            if not all(map(math.isfinite, rows[-1])):
                raise ValueError("a value is not a finite number")
            if len(rows) > 1 and rows[-1][0] < rows[-2][0]:
                raise ValueError("the time falls")
    except (ValueError, csv.Error) as error:
        raise InputError(str(error), Place(f"{path}:{reader.line_num}")) from None
    if len(names) < 2 or not rows:
        raise InputError("expected a header row, then rows of a time and values", Place(str(path)))
    table = np.array(rows)
    return Columns(table[:, 0], names[1:], table[:, 1:])
