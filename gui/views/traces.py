"""Signals as lines: against time, and against each other."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg

from ...graph.contract import Matrix, Signal
from ...graph.result import Result
from ..theme import faded, theme
from .base import Frame, Plot, channel_labels, columns, display_unit, thinned, trace_colour
from .lines import Lines, line_pen

_MOST_TRACES, _MOST_IN_LEGEND = 64, 20


class TimePlot(Plot):
    """Every channel against time. A second signal with the same channels is dashed, like a target."""

    kind = "time"

    def build(self, signals: list[Signal]) -> None:
        self.showGrid(x=True, y=True, alpha=0.12)
        units = [display_unit(signal.unit) for signal in signals]
        known = {unit for unit, signal in zip(units, signals, strict=True) if signal.unit is not None}
        units = [next(iter(known))] * len(units) if len(known) == 1 else units
        is_shared = len(set(units)) == 1
        self.label_axis("bottom", "time", "s")
        self.label_axis("left", "", units[0][1] if is_shared else "")
        self._scales = np.repeat([scale for scale, _ in units], [s.size for s in signals])[:_MOST_TRACES]
        self._labels = [
            name + f" ({unit})" * bool(unit and not is_shared)
            for label, signal, (_, unit) in zip(self.request.labels, signals, units, strict=True)
            for name in (
                signal.channels if len(signals) == 1 < signal.size else channel_labels(label, signal)
            )
        ][:_MOST_TRACES]
        paired = len(signals) == 2 and signals[0].size == signals[1].size > 1
        period = signals[0].size if paired else len(self._labels)
        self._colours = [trace_colour(index % period) for index in range(len(self._labels))]
        width = 1.8 if len(self._labels) <= 16 else 1.0
        pens = [line_pen(c, 1.0 if k >= period else width, k >= period) for k, c in enumerate(self._colours)]
        self._lines = Lines(pens)
        self.addItem(self._lines)
        self._ghosts: tuple[list[Result], list[Any]] = ([], [])
        self._now = pg.InfiniteLine(pen=pg.mkPen(theme().faint))
        self._cursors = pg.LinearRegionItem(brush=faded(theme().accent, 0.08), pen=pg.mkPen(theme().accent))
        for item in (self._now, self._cursors):
            item.hide()
            self.addItem(item, ignoreBounds=True)
        is_worthwhile = 1 < len(self._labels) <= _MOST_IN_LEGEND
        self.key.set_entries(self._labels if is_worthwhile else [], self._lines)
        self._frame: Frame | None = None
        self._drawn: object = None
        self._span: tuple[float, float] | None = None

    def _values(self, result: Result, rows: slice) -> Matrix:
        parts = [columns(result, port)[rows, :_MOST_TRACES] for port in self.request.ports]
        return np.asarray(np.hstack(parts)[:, :_MOST_TRACES] * self._scales)

    def draw(self, frame: Frame) -> None:
        result, self._frame = frame.result, frame
        end = max(frame.duration, float(result.time[-1]))
        span = (end - frame.duration if frame.is_live else 0.0, end)
        if span != self._span:
            self._span = span
            self.setXRange(*span, padding=0.01)
        wanted = (id(result.rows.base), len(result.time), frame.is_live, self.viewRange()[0], self.width())
        if wanted != self._drawn:
            self._drawn = wanted
            first, last = np.searchsorted(result.time, self.viewRange()[0])
            visible = slice(max(first - 1, 0), last + 1)
            time, values = thinned(
                result.time[visible],
                self._values(result, visible),
                max(100, int(self.width()) // (3 if frame.is_live else 1)),
            )
            self._lines.set_data(time[:, None], values, frame.is_live)
        self._now.setVisible(frame.row < len(result.time) - 1)
        self._now.setPos(frame.time)
        self._draw_ghosts(frame)

    def _draw_ghosts(self, frame: Frame) -> None:
        ports = self.request.ports
        ghosts = [g for g in frame.ghosts if [g.signals.get(port) for port in ports] == self._signals]
        if [*map(id, ghosts)] == [*map(id, self._ghosts[0])]:
            return
        for curve in self._ghosts[1]:
            self.removeItem(curve)
        self._ghosts = (ghosts, [])
        for age, ghost in enumerate(reversed(ghosts), 2):
            time, values = thinned(ghost.time, self._values(ghost, slice(None)), 500)
            self._ghosts[1].append(lines := Lines([line_pen(faded(c, 0.8 / age)) for c in self._colours]))
            self.addItem(lines)
            lines.set_data(time[:, None], values)
            lines.setZValue(-1)

    def set_cursors(self, shown: bool) -> None:
        if self._signals:
            low, high = self.viewRange()[0]
            self._cursors.setRegion((low + 0.4 * (high - low), low + 0.6 * (high - low)))
            self._cursors.setVisible(shown)

    def readout(self, x: float, y: float = 0.0) -> str:
        if not self._signals or self._frame is None:
            return ""
        result = self._frame.result

        def at(time: float) -> np.ndarray:
            row = min(int(np.searchsorted(result.time, time)), len(result.time) - 1)
            return np.append(result.time[row], self._values(result, slice(row, row + 1)))

        if self._cursors.isVisible():
            first, last = self._cursors.getRegion()
            values = at(last) - at(first)
            start = f"Δt {values[0]:.4g} s ({1 / (values[0] or np.inf):.3g} Hz)"
        else:
            values = at(x)
            start = f"t {values[0]:.4g} s"
        return "   ".join(
            [start, *(f"{n} {v:.4g}" for n, v in zip(self._labels[:6], values[1:], strict=False))]
        )


class XYPlot(Plot):
    """The second signal against the first, with a dot at the present."""

    kind = "xy"

    def build(self, signals: list[Signal]) -> None:
        self.showGrid(x=True, y=True, alpha=0.12)
        self._scales = []
        for side, label, signal in zip(("bottom", "left"), self.request.labels, signals, strict=True):
            scale, unit = display_unit(signal.unit)
            self._scales.append(scale)
            self.label_axis(side, label, unit)
        self.setAspectLocked(signals[0].unit is not None and signals[0].unit == signals[1].unit)
        colours = [trace_colour(index) for index in range(min(max(s.size for s in signals), _MOST_TRACES))]
        self._ghost = Lines([line_pen(faded(colour, 0.35)) for colour in colours])
        self._lines = Lines([line_pen(colour, 1.8) for colour in colours])
        self.addItem(self._ghost)
        self.addItem(self._lines)
        self._dots = pg.ScatterPlotItem(size=8, pen=None)
        self._brushes = [pg.mkBrush(colour) for colour in colours]
        self.addItem(self._dots)

    def _path(self, result: Result, last: int) -> list[Matrix]:
        rows = np.append(np.arange(0, last, 1 + last // 3000), last)
        parts = (
            scale * columns(result, port)[rows]
            for scale, port in zip(self._scales, self.request.ports, strict=True)
        )
        return [part[:, :_MOST_TRACES] for part in np.broadcast_arrays(*parts)]

    def draw(self, frame: Frame) -> None:
        xs, ys = self._path(frame.result, frame.row)
        self._lines.set_data(xs, ys, frame.is_live)
        self._dots.setData(xs[-1], ys[-1], brush=self._brushes)
        ghosts = [
            g for g in frame.ghosts if [g.signals.get(port) for port in self.request.ports] == self._signals
        ]
        old = self._path(ghosts[-1], len(ghosts[-1].time) - 1) if ghosts else [xs[:0], ys[:0]]
        self._ghost.set_data(old[0], old[1])
