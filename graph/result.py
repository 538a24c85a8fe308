"""What a run recorded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .contract.kernels import Matrix, Vector
from .contract.signal import Signal
from .errors import unknown
from .files import PathLike


class Result(Mapping[str, Vector]):
    """Recorded signals by name, in SI units. Each has time as its first axis."""

    def __init__(
        self, rows: Matrix, signals: Mapping[str, Signal], about: Mapping[str, Any] | None = None
    ) -> None:
        self.rows = rows
        """The time and then every channel, as the columns of one array."""
        self.signals = dict(signals)
        """The shape, unit and channel names of each signal."""
        self.about = dict(about or {})
        """The diagram's title, and the parameters and run settings that differed from its file."""
        ends = np.cumsum([1, *(signal.size for signal in signals.values())])
        self._starts = dict(zip(signals, ends.tolist(), strict=False))

    @property
    def time(self) -> Vector:
        """The time of each row."""
        return self.rows[:, 0]

    @property
    def columns(self) -> list[str]:
        """The name of each column: time, then NAME for a scalar and NAME.CHANNEL for the rest."""
        names = ["time"]
        for name, signal in self.signals.items():
            names += [f"{name}.{channel}" for channel in signal.channels] if signal.shape else [name]
        return names

    def __getitem__(self, name: str) -> Vector:
        """A signal by its name, or one channel of it by the name of its column."""
        if name in self.signals:
            signal, start = self.signals[name], self._starts[name]
            return self.rows[:, start : start + signal.size].reshape(len(self.rows), *signal.shape)
        columns = self.columns
        if name not in columns:
            raise KeyError(unknown("signal", name, self.signals))
        return self.rows[:, columns.index(name)]

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[str]:
        return iter(self.signals)

    def __len__(self) -> int:
        return len(self.signals)

    def __repr__(self) -> str:
        return f"<Result: {len(self.rows)} rows of {', '.join(self.signals) or 'time alone'}>"

    def at(self, time: float) -> dict[str, Vector]:
        """Every signal in the last row at or before `time`."""
        row = max(0, int(np.searchsorted(self.time, time + 1e-12, "right")) - 1)
        return {name: self[name][row] for name in self.signals}

    def only(self, names: Iterable[str]) -> Result:
        """A result with just these signals."""
        signals = {name: self.signals[name] for name in names}
        parts = [self[name].reshape(len(self.rows), -1) for name in signals]
        return Result(np.column_stack([self.time, *parts]), signals, self.about)

    def save(self, path: PathLike) -> None:
        """Write the result atomically, in the format that the file's ending names."""
        from .writers import write

        write(self, path)
