"""Many curves as one item. An item for each costs pyqtgraph more time than a frame has."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...graph.contract import Matrix
from ..application import guarded


def line_pen(colour: str | QColor, width: float = 1.0, dashed: bool = False) -> QPen:
    """A pen for `Lines`."""
    style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap)


class Lines(pg.GraphicsObject):
    """A curve for each pen. While `is_live` they are drawn without smoothing, which is far faster."""

    def __init__(self, pens: Sequence[QPen]) -> None:
        super().__init__()
        self.pens = list(pens)
        self.hidden: set[int] = set()
        self.is_live = False
        self._x: Matrix = np.zeros((0, 1))
        self._y: Matrix = np.zeros((0, len(pens)))
        self._bounds: list[tuple[Any, Any]] = [(None, None)] * 2

    def set_data(self, x: Matrix, y: Matrix, is_live: bool = False) -> None:
        """Give a column for each curve. `x` may have one column for all."""
        self._x, self._y, self.is_live = x, y, is_live
        bounds = [self._span(values, old) for values, old in zip((x, y), self._bounds, strict=True)]
        if bounds != self._bounds:
            self._bounds = bounds
            self.informViewBoundsChanged()
        self.update()

    def _span(self, values: Matrix, old: tuple[Any, Any]) -> tuple[Any, Any]:
        """During a run the bounds grow in leaps, so that the axes are seldom drawn again."""
        shown = np.delete(values, list(self.hidden), axis=1) if values.shape[1] > 1 else values
        finite = shown[np.isfinite(shown)]
        if not finite.size:
            return None, None
        low, high = float(finite.min()), float(finite.max())
        if not self.is_live or old[0] is None:
            return low, high
        spare = 0.2 * (high - low)
        return low - spare if low < old[0] else old[0], high + spare if high > old[1] else old[1]

    def toggle(self, index: int) -> None:
        """Hide a curve, or show it again."""
        self.hidden ^= {index}
        self.set_data(self._x, self._y, self.is_live)

    def dataBounds(self, axis: int, frac: float = 1.0, orthoRange: Any = None) -> tuple[Any, Any]:
        return self._bounds[axis]

    def viewTransformChanged(self) -> None:
        self.prepareGeometryChange()
        super().viewTransformChanged()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    @guarded
    def paint(self, painter: QPainter, *_: Any) -> None:
        view, parent = painter.worldTransform(), self.getViewBox().childGroup.transform()
        painter.setWorldTransform(parent.inverted()[0] * view)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not self.is_live)
        xs = np.clip(self._x * parent.m11() + parent.dx(), -1e5, 1e5)
        ys = np.clip(self._y * parent.m22() + parent.dy(), -1e5, 1e5)
        known = np.isfinite(xs + ys)
        for index, pen in enumerate(self.pens):
            rows = known[:, index]
            if index in self.hidden or not rows.any():
                continue
            line = pg.functions.arrayToQPolygonF(xs[rows, index % xs.shape[1]], ys[rows, index])
            is_raster = painter.paintEngine().type() == painter.paintEngine().Type.Raster
            if not is_raster or view.m11() > 1:
                painter.setPen(pen)
                painter.drawPolyline(line)
                continue
            # Qt draws hairlines many times faster than wide ones, so a wide line is a few of them.
            painter.setPen(QPen(pen.color(), 0, pen.style()))
            ratio = painter.device().devicePixelRatioF()
            for shift in range(2 * round(pen.widthF() * ratio) - 1):
                painter.drawPolyline(
                    line.translated(
                        (shift + 1) // 2 * (shift % 2) / ratio, shift // 2 * (1 - shift % 2) / ratio
                    )
                )
