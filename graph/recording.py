"""The rows of a run as they come in."""

from __future__ import annotations

import mmap
import tempfile
import weakref
from collections.abc import Mapping

import numpy as np

from . import files, limits
from .contract.kernels import Matrix
from .contract.signal import Signal
from .errors import SimulationError

_CELLS_AT_ONCE = 1 << 18


class _InMemory:
    """Room for a fixed number of rows."""

    def __init__(self, count: int, width: int) -> None:
        self.rows = np.empty((count, width))

    def put(self, start: int, rows: Matrix) -> None:
        self.rows[start : start + len(rows)] = rows


class _OnDisk:
    """The same in a temporary file, which goes when the last array that shows it does.

    Rows are written to the file and not through its map, where a full disk would kill the process.
    """

    def __init__(self, count: int, width: int) -> None:
        self._file = tempfile.TemporaryFile(buffering=0, prefix="motorloop-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._file.truncate(8 * count * width)
        self.rows = np.frombuffer(mmap.mmap(self._file.fileno(), 0), float).reshape(count, width)

    def put(self, start: int, rows: Matrix) -> None:
        self._file.seek(start * self.rows.strides[0])
        left = memoryview(rows.tobytes())
        while left:
            left = left[self._file.write(left) :]


def _room(count: int, width: int) -> _InMemory | _OnDisk:
    if 8 * count * width > limits.RECORDING_MEMORY_BYTES:
        try:
            return _OnDisk(count, width)
        except OSError:
            pass  # With no folder to write to, memory has to do.
    return _InMemory(count, width)


class Recording:
    """A growing array of rows. Rows once added never change, so other threads may read them."""

    def __init__(self, signals: Mapping[str, Signal], expected_rows: int = 0) -> None:
        self.signals = dict(signals)
        self._width = 1 + sum(signal.size for signal in signals.values())
        self._store = _room(expected_rows, self._width)
        self._count = 0

    @property
    def rows(self) -> Matrix:
        """The rows so far."""
        count = self._count
        return self._store.rows[:count]

    def add(self, rows: Matrix) -> None:
        """Append rows. If the disk is full, the earlier ones are kept."""
        end = self._count + len(rows)
        try:
            if end > len(self._store.rows):
                larger = _room(max(end, 2 * len(self._store.rows)), self._width)
                for part in self._parts():
                    larger.put(part.start, self.rows[part])
                self._store = larger
            self._store.put(self._count, rows)
        except OSError as error:
            raise SimulationError(
                f"cannot keep the recording in {tempfile.gettempdir()}: {files.reason(error)}; "
                "record less, or set TMPDIR to a folder with more room",
                time=float(rows[0, 0]),
            ) from None
        self._count = end

    def _parts(self) -> list[slice]:
        """The rows so far, in runs that are small enough to copy."""
        size = max(1, _CELLS_AT_ONCE // self._width)
        return [slice(start, start + size) for start in range(0, self._count, size)]

    def carried_to(self, signals: Mapping[str, Signal]) -> Recording:
        """A copy with other signals. Those that were not recorded are NaN so far."""
        twin = Recording(signals, len(self._store.rows))
        old, column = {}, 1
        for name, signal in self.signals.items():
            old[name, signal.size] = np.arange(column, column + signal.size)
            column += signal.size
        parts = [old.get((name, signal.size), np.full(signal.size, -1)) for name, signal in signals.items()]
        sources = np.concatenate([[0], *parts])
        for part in self._parts():
            twin.add(np.where(sources >= 0, self.rows[part][:, sources], np.nan))
        return twin
