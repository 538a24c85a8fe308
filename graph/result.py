"""What a run recorded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .contract.kernels import Matrix, Vector
from .contract.signal import Signal
from .diagram import Diagram, plain
from .errors import unknown
from .extras import need
from .files import PathLike
from .schema import value_of
from .version import __version__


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
        """The diagram, its title, and the parameters and run settings that differed from its file."""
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

    def provenance(self) -> dict[str, Any]:
        """Where the result came from, as plain data: enough to run it again."""
        diagram = self.about.get("diagram")
        data = diagram.data if isinstance(diagram, Diagram) else {}
        declared = {name: value_of(entry) for name, entry in data.get("parameters", {}).items()}
        return {
            "version": __version__,
            "title": str(self.about.get("title", "")),
            "parameters": plain({**declared, **self.about.get("parameters", {})}),
            "run": plain({**data.get("run", {}), **self.about.get("run", {})}),
            "signals": {
                name: {"unit": str(signal.unit or ""), "channels": signal.channels if signal.shape else []}
                for name, signal in self.signals.items()
            },
            "diagram": diagram.to_text() if isinstance(diagram, Diagram) else "",
        }

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with the time as its index, and the provenance in its `attrs`."""
        pandas = need("pandas", "pandas", "a DataFrame")
        index = pandas.Index(self.time, name="time", copy=True)
        frame = pandas.DataFrame(self.rows[:, 1:], index, self.columns[1:], copy=True)
        frame.attrs.update(self.provenance())
        return frame

    def save(self, path: PathLike) -> None:
        """Write the result atomically, in the format that the file's ending names."""
        from .writers import write

        write(self, path)
