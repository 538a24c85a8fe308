"""Draw plots to a file, with the items that the editor shows."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import replace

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
    requests = recorded_requests(result.signals)[:_MOST_PLOTS]
    save_plots([replace(r, kind="raster") if _is_on_off(result, r) else r for r in requests], frame, path)


def _is_on_off(result: Result, request: Request) -> bool:
    """Several channels that are 0 or 1, such as footfalls, would hide each other as lines."""
    values = result[request.ports[0]]
    is_switched = values.any() and ((values == 0) | (values == 1)).all()
    return bool(len(request.ports) == 1 and values[0].size > 2 and is_switched)
