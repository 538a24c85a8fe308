"""Draw how well models of several kinds fit, against their size."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from ...graph import files
from ...graph.contract import Vector
from ..application import application
from ..theme import theme
from .pictures import save_picture

_SIZE = 640, 420


def save_quality(curves: Mapping[str, Vector], path: files.PathLike) -> None:
    """A curve for each name, whose values belong to 1, 2, ... sources."""
    app, colours = application(windowless=True), theme()
    page = pg.PlotWidget(background=None, labels={"left": "Q", "bottom": "sources or components"})
    page.addLegend(offset=(-20, -20), labelTextColor=colours.ink, labelTextSize="13pt")
    page.showGrid(y=True, alpha=0.2)
    page.getAxis("bottom").setTickSpacing(1, 1)
    for side in ("left", "bottom"):
        page.getAxis(side).setTextPen(colours.ink)
        page.getAxis(side).enableAutoSIPrefix(False)
    for (name, values), colour in zip(
        curves.items(), (colours.accent, colours.good, colours.error), strict=False
    ):
        page.plot(
            np.arange(1, len(values) + 1), values, name=name, pen=pg.mkPen(colour, width=2), symbol="o",
            symbolBrush=colour, symbolPen=None, symbolSize=8,
        )  # fmt: skip
    page.setRange(xRange=(1, max(map(len, curves.values()))), yRange=(0, 1))
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.resize(*_SIZE)
    page.show()
    app.sendPostedEvents()
    page.scene().prepareForPaint()
    save_picture(path, *_SIZE, lambda painter, box: page.scene().render(painter, box, page.sceneRect()))
    page.close()
