"""Messages and progress on stderr, and tables on stdout."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from typing import Any

_PATIENCE = 1.0


def say(message: str) -> None:
    """Print a message."""
    print(message, file=sys.stderr, flush=True)


def announce_compilation(name: str) -> None:
    """Say why nothing seems to happen."""
    say(f"compiling {name} (first use only)")


class ProgressBar:
    """A callback for (done, total) that shows a bar once the work has taken a second."""

    def __init__(self, title: str, unit: str = "s") -> None:
        self._title, self._unit = title, unit
        self._began: float | None = None
        self._bar: Any = None

    def __call__(self, done: float, total: float) -> None:
        self._began = self._began or time.monotonic()
        if self._bar is None and done < total and time.monotonic() - self._began > _PATIENCE:
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {n:.4g}/{total:.4g} {unit} [{elapsed}<{remaining}]"
            pace = 0.1 if sys.stderr.isatty() else 5.0
            self._bar = tqdm(
                desc=self._title, total=total, initial=done, unit=self._unit, bar_format=layout,
                leave=False, mininterval=pace,
            )  # fmt: skip
        if self._bar is not None:
            self._bar.total = total
            self._bar.update(min(done, total) - self._bar.n)

    def __enter__(self) -> ProgressBar:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows with their columns aligned."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
