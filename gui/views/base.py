"""What all plots share, and how a block's View finds its plot."""

from __future__ import annotations

import html
import importlib
import math
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pyqtgraph as pg

from ...graph.compiler.program import Plan
from ...graph.contract import Matrix, Signal, Vector
from ...graph.language.units import Unit
from ...graph.result import Result
from ..application import font
from ..theme import theme
from .legend import Legend


@dataclass(frozen=True)
class Request:
    """A View of some block, with the names under which its ports are recorded and shown."""

    kind: str
    title: str
    ports: tuple[str, ...]
    labels: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)


class Frame(NamedTuple):
    """What is to be shown: a run up to one row, and earlier runs as ghosts."""

    result: Result
    row: int
    duration: float
    ghosts: Sequence[Result] = ()
    is_live: bool = False

    @property
    def time(self) -> float:
        """The time of the row."""
        return float(self.result.time[self.row])


def requests_of(plan: Plan) -> dict[str, Request]:
    """The plots that a diagram's blocks ask for, by a key that stays the same through edits."""
    found = {}
    for path, block in plan.flat.blocks.items():
        for index, view in enumerate(block.views()):
            ports = tuple(f"{path}.{port}" for port in view.ports)
            labels = tuple(_label(plan, path, port) for port in view.ports)
            found[f"{path}/{index}"] = Request(view.kind, view.title or path, ports, labels, view.options)
    return found


def recorded_requests(signals: Mapping[str, Signal]) -> list[Request]:
    """A plot against time for each recorded signal. A target shares the plot of the signal before it."""
    groups: list[list[str]] = []
    for name, signal in signals.items():
        before = signals[groups[-1][0]] if groups and len(groups[-1]) == 1 else None
        if before and "target" in name and (before.shape, before.unit) == (signal.shape, signal.unit):
            groups[-1].append(name)
        else:
            groups.append([name])
    return [Request("time", " and ".join(names), tuple(names), tuple(names)) for names in groups]


def _label(plan: Plan, path: str, port: str) -> str:
    """A port's name in a legend: what it is recorded as, or else where its signal comes from."""
    item = plan.find(f"{path}.{port}")
    for name, recorded in plan.recorded.items():
        if recorded.slot is item.slot and "." not in name:
            return name
    wire = plan.flat.wires.get(item.end)
    block, own = wire.source if wire else item.end
    return own if len(own) > 2 else block.rpartition(".")[2]


def display_unit(unit: Unit | None) -> tuple[float, str]:
    """The factor and the name with which a unit is shown. Angles are in degrees."""
    if unit is None or not any(unit):
        return 1.0, ""
    return (math.degrees(1), str(unit).replace("rad", "deg")) if unit.rad == 1 else (1.0, str(unit))


def channel_labels(label: str, signal: Signal) -> list[str]:
    """A legend entry for each channel."""
    return [f"{label} {channel}" for channel in signal.channels] if signal.shape else [label]


def columns(result: Result, port: str) -> Matrix:
    """A recorded signal with a column for each channel."""
    return result[port].reshape(len(result.time), -1)


def thinned(time: Vector, values: Matrix, buckets: int) -> tuple[Vector, Matrix]:
    """At most two points a bucket, its least and its greatest value, so that no peak is lost."""
    size = len(time) // buckets
    if size < 3:
        return time, values
    whole = len(time) // size * size
    grouped = values[:whole].reshape(-1, size, values.shape[1])
    low, high, rises = grouped.min(axis=1), grouped.max(axis=1), grouped[:, 0] <= grouped[:, -1]
    pairs = np.stack([np.where(rises, low, high), np.where(rises, high, low)], axis=1)
    times = np.column_stack([time[:whole:size], time[size - 1 : whole : size]]).ravel()
    return np.append(times, time[-1]), np.vstack([pairs.reshape(-1, values.shape[1]), values[-1:]])


def trace_colour(index: int) -> str:
    """The colour of the trace with this number."""
    return theme().traces[index % len(theme().traces)]


class Plot(pg.PlotItem):
    """A plot of a run. A subclass names its `kind` and writes `draw`."""

    kind: ClassVar[str] = ""
    kinds: ClassVar[dict[str, type[Plot]]] = {}

    def __init_subclass__(cls) -> None:
        if cls.kind:
            Plot.kinds[cls.kind] = cls

    def __init__(self, request: Request) -> None:
        super().__init__(enableMenu=False)
        self.request = request
        self.hideButtons()
        self.layout.setContentsMargins(4, 6, 12, 2)
        self._signals: list[Signal] | None = None
        self.key = Legend()
        self.layout.removeItem(self.getAxis("top"))
        self.layout.addItem(self.key, 1, 1)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme().line)
            axis.setTextPen(theme().faint)
            axis.setStyle(tickFont=font(11), maxTickLevel=1, tickLength=3)

    def label_axis(self, side: str, text: str, unit: str = "") -> None:
        """Write an axis's name. Markup in it stays text."""
        label = html.escape(f"{text} ({unit})" if unit and text else text or unit)
        self.setLabel(side, label, color=theme().faint, **{"font-size": "11px"})

    def show_frame(self, frame: Frame) -> None:
        """Draw a frame, if it holds this plot's signals."""
        if all(port in frame.result.signals for port in self.request.ports):
            signals = [frame.result.signals[port] for port in self.request.ports]
            if signals != self._signals:
                self._signals = signals
                self.clear()
                self.build(signals)
            self.draw(frame)

    def start_afresh(self) -> None:
        """Forget the zoom, and build the items again for the next frame."""
        self._signals = None
        self.enableAutoRange()

    def build(self, signals: list[Signal]) -> None:
        """Make the items. It is called again, on an empty plot, if the signals' types change."""

    def draw(self, frame: Frame) -> None:
        """Give the items their data."""

    def readout(self, x: float, y: float = 0.0) -> str:
        """What to say of the point under the pointer."""
        return ""

    def set_cursors(self, shown: bool) -> None:
        """Show or hide the measuring cursors, if the plot has any."""


@cache
def _import_plots() -> None:
    package = __name__.rpartition(".")[0]
    for module in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


def make_plot(request: Request) -> Plot:
    """The plot for a request. An unknown kind is plotted against time."""
    _import_plots()
    return Plot.kinds.get(request.kind, Plot.kinds["time"])(request)
