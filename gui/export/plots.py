"""Draw plots to a file, with the items that the editor shows."""

from __future__ import annotations

import html
from collections.abc import Sequence

import pyqtgraph as pg
from PySide6.QtCore import Qt

from ...graph import files
from ...graph.result import Result
from ..application import application
from ..theme import theme
from ..views.base import Frame, Request, make_plot, recorded_requests
from .pictures import save_picture

_WIDTH, _ROW_HEIGHT, _MOST_PLOTS = 900, 210, 24


def save_plots(requests: Sequence[Request], frame: Frame, path: files.PathLike) -> None:
    """Draw some plots of a run, one below the other."""
    app = application(windowless=True)
    page = pg.GraphicsLayoutWidget()
    page.setBackground(None)
    height = _ROW_HEIGHT * max(len(requests), 1) + 60
    plots = [make_plot(request) for request in requests]
    for row, plot in enumerate(plots):
        page.addItem(plot, row, 0)
        plot.getAxis("left").setWidth(90 if plot.kind == "raster" else 60)
        plot.setTitle(html.escape(plot.request.title), color=theme().ink, size="10pt")
    page.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    page.resize(_WIDTH, height)
    page.show()
    for _ in range(2):
        for plot in plots:
            plot.show_frame(frame)
        app.sendPostedEvents()
        page.scene().prepareForPaint()
    save_picture(
        path, _WIDTH, height, lambda painter, box: page.scene().render(painter, box, page.sceneRect())
    )
    page.close()


def save_plot(result: Result, path: files.PathLike) -> None:
    """Draw every recorded signal against time."""
    frame = Frame(result, len(result.time) - 1, float(result.time[-1]) or 1.0)
    save_plots(recorded_requests(result.signals)[:_MOST_PLOTS], frame, path)
