"""Signals as images: heat maps and rasters."""

from __future__ import annotations

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ...graph.contract import Matrix, Signal
from ..theme import theme
from .base import Frame, Plot, columns, display_unit

_MOST_TICKS, _MOST_LETTERS, _MOST_COLUMNS = 24, 36, 1500
_FEWEST_PIXELS = 200


class ImagePlot(Plot):
    """An image with a row for each channel."""

    def build(self, signals: list[Signal]) -> None:
        self.image = pg.ImageItem(axisOrder="row-major")
        self.addItem(self.image)
        self.invertY(True)
        self._span: object = None

    def name_ticks(self, side: str, names: tuple[str, ...] | list[str] | None) -> None:
        """Write channel names along an axis, or their initials, if there is room."""
        ticks = [(k + 0.5, name) for k, name in enumerate(names or ())]
        if side == "bottom" and sum(len(name) + 2 for _, name in ticks) > _MOST_LETTERS:
            ticks = [(position, "".join(word[:1] for word in name.split("_"))) for position, name in ticks]
        self.getAxis(side).setTicks([ticks] if 0 < len(ticks) <= _MOST_TICKS else None)

    def show_over_time(self, frame: Frame, values: Matrix, levels: tuple[float, float]) -> None:
        """Show a column for each moment, up to the frame's."""
        time = frame.result.time[: frame.row + 1]
        rows = np.searchsorted(time, np.linspace(0, time[-1], min(len(time), _MOST_COLUMNS))).clip(
            0, frame.row
        )
        self.image.setImage(values[rows].T, levels=levels)
        self.image.setRect(QRectF(0, 0, max(time[-1], 1e-9), values.shape[1]))
        span = (max(frame.duration, time[-1]), values.shape[1])
        if span != self._span:
            self._span = span
            self.setRange(xRange=(0, span[0]), yRange=(0, span[1]), padding=0)


class HeatMap(ImagePlot):
    """A matrix as it now is, or a vector's channels against time. Blue is negative and red positive."""

    kind = "heat_map"

    def build(self, signals: list[Signal]) -> None:
        super().build(signals)
        signal = signals[0]
        self._is_matrix = len(signal.shape) > 1
        self._now: Matrix = np.zeros((0, 0))
        self._scale, self._unit = display_unit(signal.unit)
        colours = [QColor(name) for name in (theme().afferent, theme().paper, theme().error)]
        self.image.setColorMap(pg.ColorMap([0.0, 0.5, 1.0], colours))
        self.name_ticks("left", signal.names())
        self.name_ticks("bottom", signal.names(1) if len(signal.shape) == 2 else None)
        if not self._is_matrix:
            self.label_axis("bottom", "time", "s")

    def draw(self, frame: Frame) -> None:
        port = self.request.ports[0]
        if self._is_matrix:
            now = frame.result[port][frame.row]
            values = now.reshape(len(now), -1)
        else:
            values = columns(frame.result, port)
        sample = values[:: 1 + len(values) // _MOST_COLUMNS]
        most = float(np.abs(np.nan_to_num(sample)).max(initial=0.0)) or 1.0
        if self._is_matrix:
            self.image.setImage(values, levels=(-most, most))
        else:
            self.show_over_time(frame, values, (-most, most))
        scale = f"blue −{most * self._scale:.3g}, red +{most * self._scale:.3g} {self._unit}"
        if scale != self.titleLabel.text:
            self.setTitle(scale, color=theme().faint, size="8pt")
        self._now = values

    def readout(self, x: float, y: float = 0.0) -> str:
        if not (self._signals and self._is_matrix):
            return ""
        rows, count = self._now.shape
        if not (0 <= y < rows and 0 <= x < count):
            return ""
        value = self._now[int(y), int(x)] * self._scale
        return f"{self._signals[0].channels[int(y) * count + int(x)]}: {value:.4g} {self._unit}"


class Raster(ImagePlot):
    """A bar for each channel while it is above one half."""

    kind = "raster"

    def build(self, signals: list[Signal]) -> None:
        super().build(signals)
        self.image.setColorMap(pg.ColorMap([0.0, 1.0], [QColor(theme().paper), QColor(theme().ink)]))
        self.name_ticks("left", signals[0].channels)
        self.label_axis("bottom", "time", "s")
        for row in range(signals[0].size + 1 if signals[0].size <= _MOST_TICKS else 0):
            self.addItem(pg.InfiniteLine(row, 0, pg.mkPen(theme().paper, width=5)), ignoreBounds=True)

    def draw(self, frame: Frame) -> None:
        on = columns(frame.result, self.request.ports[0])[: frame.row + 1] > 0.5
        # A spike that is shorter than a pixel, or than a column of the image, still has to show.
        shown = self.viewRange()[0][1] - self.viewRange()[0][0] if self._span else frame.duration
        pixels = max(self.vb.width(), _FEWEST_PIXELS) * frame.time / max(shown, 1e-9)
        stride = math.ceil(len(on) / min(max(pixels, 1), _MOST_COLUMNS))
        if stride > 1:
            from scipy.ndimage import maximum_filter1d  # slow to load, and few diagrams need it

            on = maximum_filter1d(on.astype(np.uint8), 2 * stride, axis=0)
        self.show_over_time(frame, on.astype(np.uint8), (0, 1))
