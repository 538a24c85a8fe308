"""A neural field along its neurons, and against time."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor

from ...graph.contract import Signal
from ..theme import faded, theme
from .base import Frame, Plot, trace_colour
from .images import ImagePlot

_MOST_CURVES, _MOST_ROWS = 16, 2000


def _name_stretches(plot: Plot, side: str, neurons: int, shift: float) -> None:
    names = plot.request.options.get("categories", ())
    ticks = [((k + 0.5) * neurons / len(names) + shift, name) for k, name in enumerate(names)]
    plot.getAxis(side).setTicks([ticks] if ticks else None)
    if not ticks:
        plot.label_axis(side, "neuron")


def _extent(frame: Frame, port: str, level: float | None) -> tuple[float, float]:
    """The range of the whole run. The deep trough of a reset is left out, as it would flatten all else."""
    values = frame.result[port]
    sample = np.nan_to_num(np.concatenate([values[:: 1 + len(values) // _MOST_ROWS], values[[frame.row]]]))
    low, high = float(sample.min()), float(sample.max())
    if level is not None:
        high = max(high, level + 1.0)
        low = max(min(low, level - 1.0), min(2.0 * level - high, float(sample[0].min())))
    return low, high if high > low else low + 1.0


class ProfilePlot(Plot):
    """The present values along the first axis, with a curve for each column, and a threshold."""

    kind = "profile"

    def build(self, signals: list[Signal]) -> None:
        self._neurons = (signals[0].shape or (1,))[0]
        self._range: tuple[float, float] | None = None
        self._curves = []
        for index in range(min(signals[0].size // max(self._neurons, 1), _MOST_CURVES)):
            self._curves.append(pg.PlotCurveItem(pen=pg.mkPen(trace_colour(index), width=2)))
            self.addItem(self._curves[-1])
        if (level := self.request.options.get("level")) is not None:
            pen = pg.mkPen(faded(theme().faint, 0.8), style=Qt.PenStyle.DashLine)
            self.addItem(pg.InfiniteLine(level, 0, pen), ignoreBounds=True)
        _name_stretches(self, "bottom", self._neurons, -0.5)

    def draw(self, frame: Frame) -> None:
        if not self._curves:
            return
        port = self.request.ports[0]
        now = np.reshape(frame.result[port][frame.row], (self._neurons, -1))
        for curve, column in zip(self._curves, now.T, strict=False):
            curve.setData(column, antialias=not frame.is_live, connect="finite")
        extent = _extent(frame, port, self.request.options.get("level"))
        if extent != self._range:
            self._range = extent
            self.setRange(xRange=(0, self._neurons - 1), yRange=extent, padding=0.03)


class FieldMap(ImagePlot):
    """A field's activation against time: blue below its threshold and red above."""

    kind = "field_map"

    def build(self, signals: list[Signal]) -> None:
        super().build(signals)
        colours = [QColor(name) for name in (theme().afferent, theme().paper, theme().error)]
        self.image.setColorMap(pg.ColorMap([0.0, 0.5, 1.0], colours))
        self.label_axis("bottom", "time", "s")
        _name_stretches(self, "left", signals[0].size, 0.0)

    def draw(self, frame: Frame) -> None:
        port, level = self.request.ports[0], self.request.options.get("level", 0.0)
        low, high = _extent(frame, port, level)
        reach = max(high - level, level - low)
        self.show_over_time(frame, frame.result[port], (level - reach, level + reach))
