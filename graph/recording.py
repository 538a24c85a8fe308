"""The rows of a run as they come in."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .contract.kernels import Matrix
from .contract.signal import Signal


class Recording:
    """A growing array of rows. Rows once added never change, so other threads may read them."""

    def __init__(self, signals: Mapping[str, Signal], expected_rows: int = 0) -> None:
        self.signals = dict(signals)
        self._rows = np.empty((expected_rows, 1 + sum(signal.size for signal in signals.values())))
        self._count = 0

    @property
    def rows(self) -> Matrix:
        """The rows so far."""
        count = self._count
        return self._rows[:count]

    def add(self, rows: Matrix) -> None:
        """Append rows."""
        end = self._count + len(rows)
        if end > len(self._rows):
            larger = np.empty((max(end, 2 * len(self._rows)), self._rows.shape[1]))
            larger[: self._count] = self.rows
            self._rows = larger
        self._rows[self._count : end] = rows
        self._count = end

    def carried_to(self, signals: Mapping[str, Signal]) -> Recording:
        """A copy with other signals. Those that were not recorded are NaN so far."""
        twin = Recording(signals, len(self._rows))
        parts, old, column = [self.rows[:, :1]], {}, 1
        for name, signal in self.signals.items():
            old[name, signal.size] = self.rows[:, column : column + signal.size]
            column += signal.size
        for name, signal in signals.items():
            kept = old.get((name, signal.size))
            parts.append(np.full((self._count, signal.size), np.nan) if kept is None else kept)
        twin.add(np.hstack(parts))
        return twin
