"""A vector field as arrows."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg

from ...graph.contract import Signal
from ..theme import theme
from .base import Frame, Plot, columns, display_unit, trace_colour

_MOST_ARROWS = 2000
_STROKES = np.array([0, 1, 1, 0.72 + 0.12j, 1, 0.72 - 0.12j])
"""The ends of an arrow's three lines, in the complex plane, for an arrow from 0 to 1."""


class ArrowPlot(Plot):
    """An arrow at each place so far, and perhaps a path from an open circle to a filled one."""

    kind = "arrows"

    def build(self, signals: list[Signal]) -> None:
        self._scale, unit = display_unit(signals[0].unit)
        for side, name in zip(("bottom", "left"), signals[0].names() or "xy", strict=True):
            self.label_axis(side, name, unit)
        self.setAspectLocked(True)
        self._arrows = pg.PlotCurveItem(pen=pg.mkPen(theme().faint, width=1.2))
        self._path = pg.PlotCurveItem(pen=pg.mkPen(trace_colour(0), width=2))
        self._ends = pg.ScatterPlotItem(size=9, pen=pg.mkPen(trace_colour(0), width=2))
        for item in (self._arrows, self._path, self._ends):
            self.addItem(item)

    def draw(self, frame: Frame) -> None:
        at, vector, *paths = (
            self._scale * columns(frame.result, port)[: frame.row + 1] @ np.array([1, 1j])
            for port in self.request.ports
        )
        shown = np.flatnonzero(np.isfinite(at + vector) & (vector != 0))
        shown = shown[:: 1 + len(shown) // _MOST_ARROWS]
        lines = np.ravel(at[shown, None] + self.request.options["scale"] * vector[shown, None] * _STROKES)
        self._arrows.setData(lines.real, lines.imag, connect="pairs")
        for path in paths:
            self._path.setData(path.real, path.imag, connect="finite")
            brushes = [pg.mkBrush(theme().paper), pg.mkBrush(trace_colour(0))]
            self._ends.setData(path[[0, -1]].real, path[[0, -1]].imag, brush=brushes)
