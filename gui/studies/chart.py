"""A plot of a study, in which a click may stand for a run."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor

from ...graph.contract import Matrix, Vector
from ...graph.typed import typed_text
from ...studies.variation import Case, Span
from ..application import font
from ..theme import faded, theme
from ..views.base import Plot, Request, trace_colour

_REACH_PIXELS = 14
_MOST_TICKS = 7
_MOST_NAMED = 8


def value_label(value: Any) -> str:
    """A varied value, in few characters."""
    return f"{value:.3g}" if isinstance(value, float) else typed_text(value)


class Chart(Plot):
    """Axes with a title. `case_at` gives the run under a point of the plot."""

    def __init__(self, title: str, x: tuple[str, str], y: tuple[str, str]) -> None:
        super().__init__(Request("", title, (), ()))
        self.setTitle(html.escape(title), color=theme().ink, size="10pt")
        self.titleLabel.setMinimumWidth(1)
        self.label_axis("bottom", *x)
        self.label_axis("left", *y)
        self.getAxis("left").setWidth(58)
        self.case_at: Callable[[QPointF], Case | None] = lambda point: None
        self._named = 0

    def guide(self, position: float, is_vertical: bool = False) -> None:
        """A dashed line across the plot."""
        pen = pg.mkPen(theme().faint, style=Qt.PenStyle.DashLine)
        self.addItem(pg.InfiniteLine(position, 90 * is_vertical, pen), ignoreBounds=True)

    def curve(self, x: Vector, y: Vector, index: int = 0, name: str = "", **style: Any) -> None:
        """A line, with gaps where a value is not finite. The first few that have a name get a legend."""
        self._named += bool(name)
        if name and self.legend is None:
            legend = self.addLegend(
                offset=(-6, 4), labelTextColor=theme().ink, brush=faded(theme().paper, 0.75)
            )
            legend.layout.setVerticalSpacing(-6)
        shown = html.escape(name) if name and self._named <= _MOST_NAMED else None
        pen = pg.mkPen(trace_colour(index), width=1.5, **style)
        self.plot(
            x, np.where(np.isfinite(y), y, np.nan), pen=pen, name=shown, connect="finite", antialias=True
        )

    def dots(self, x: Any, y: Any, colour: str | QColor, size: float = 6, symbol: str = "o") -> None:
        """Marks at the points that are finite."""
        x, y = np.asarray(x, float), np.asarray(y, float)
        kept = np.isfinite(x) & np.isfinite(y)
        self.plot(
            x[kept], y[kept], pen=None, symbol=symbol, symbolSize=size, symbolPen=None, symbolBrush=colour
        )

    def pick_among(self, x: Vector, y: Vector, case_of: Callable[[int], Case]) -> None:
        """Have a click near one of these points stand for its run."""

        def nearest(point: QPointF) -> Case | None:
            width, height = self.vb.viewPixelSize()
            with np.errstate(all="ignore"):
                across, up = (
                    np.log10(values) if self.getAxis(side).logMode else values
                    for values, side in ((x, "bottom"), (y, "left"))
                )
                distances = np.hypot((across - point.x()) / width, (up - point.y()) / height)
            index = int(np.argmin(np.nan_to_num(distances, nan=np.inf)))
            return case_of(index) if distances[index] < _REACH_PIXELS else None

        self.case_at = nearest

    def name_values(self, side: str, values: Sequence[Any], offset: float = 0.0) -> None:
        """Label the positions 0, 1, ... of an axis with values."""
        marked = range(0, len(values), 1 + (len(values) - 1) // _MOST_TICKS)
        self.getAxis(side).setTicks([[(k + offset, value_label(values[k])) for k in marked]])


def axis_of(span: Span) -> tuple[str, str]:
    """The name and the unit of a span."""
    return span.variable.name, span.variable.unit_name


def heat_map(
    title: str, x: Span, y: Span, values: Matrix, case_of: Callable[[int, int], Case], signed: bool = False
) -> Chart:
    """A cell for each pair of values. A `signed` map is blue below 0 and red above; NaN stays blank."""
    chart = Chart(title, axis_of(x), axis_of(y))
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    high += (high == low) * (abs(low) or 1.0)
    colours = pg.colormap.get("viridis")
    if signed:
        low, high = np.percentile([*finite, 0.0], [5, 95])
        low, high = min(low, -0.2 * high, -1e-6), max(high, -0.2 * low, 1e-6)
        zero = low / (low - high)
        shades = ["#1c4fa8", "#bcd4f5", "#f7b79c", "#b3121f"]
        colours = pg.ColorMap([0.0, zero, zero + 1e-6, 1.0], [QColor(name) for name in shades])
    # The colour table has steps, so a value near 0 is moved to where its sign still shows.
    shown = values + np.sign(values) * signed * (high - low) / 200
    image = pg.ImageItem(np.clip(shown, low, high), axisOrder="col-major")
    chart.addItem(image)
    bar = pg.ColorBarItem((low, high), 12, colours, interactive=False, colorMapMenu=False)
    bar.setImageItem(image, insert_in=chart)
    bar.axis.setTextPen(theme().faint)
    bar.axis.setStyle(tickFont=font(11))
    chart.name_values("bottom", x.values, 0.5)
    chart.name_values("left", y.values, 0.5)
    chart.setRange(xRange=(0, values.shape[0]), yRange=(0, values.shape[1]), padding=0)

    def cell(point: QPointF) -> Case | None:
        is_inside = 0 <= point.x() < values.shape[0] and 0 <= point.y() < values.shape[1]
        return case_of(int(point.x()), int(point.y())) if is_inside else None

    chart.case_at = cell
    return chart
