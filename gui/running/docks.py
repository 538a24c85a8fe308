"""The dockable plots and the 3-D view of a window, made to match its diagram."""

from __future__ import annotations

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QObject, QPointF, Qt
from PySide6.QtWidgets import (
    QDockWidget,
    QGraphicsItem,
    QHBoxLayout,
    QLabel,
    QMainWindow,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...graph.errors import InputError
from ..model.document import Document
from ..theme import theme
from ..views.base import Frame, Request, make_plot, recorded_requests, requests_of
from ..views.body_view import BodyView
from ..views.stage import Stage
from .session import Session

_PROBE = "probe"
_SIDE_BY_SIDE, _MOST_PLOTS = 3, 24


def add_dock(window: QMainWindow, title: str, widget: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
    """Put a widget into a new dock."""
    dock = QDockWidget(title.replace("&", "&&"), window)
    dock.setWidget(widget)
    window.addDockWidget(area, dock)
    return dock


class PlotPanel(QWidget):
    """A plot, with a line below that reads out the values under the pointer."""

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request, self.plot = request, make_plot(request)
        self.frame: Frame | None = None
        self.canvas = pg.GraphicsView(background=theme().paper)
        self.canvas.setCentralItem(self.plot)
        for still in (self.plot.key, self.plot.getAxis("left"), self.plot.getAxis("bottom")):
            still.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self.canvas.scene().sigMouseMoved.connect(self._read_out)
        self.plot.vb.sigRangeChangedManually.connect(self._redraw)
        self.readout = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.readout.setProperty("role", "faint")
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.cursors, fit = QToolButton(), QToolButton()
        self.cursors.setText("Cursors")
        self.cursors.setCheckable(True)
        self.cursors.toggled.connect(self.plot.set_cursors)
        fit.setText("Fit")
        fit.clicked.connect(self._fit)
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.canvas, 1)
        column.addLayout(row)
        row.setContentsMargins(8, 0, 2, 0)
        for widget in (self.readout, self.cursors, fit):
            row.addWidget(widget, widget is self.readout)
        self.cursors.setVisible(self.plot.kind == "time")
        self.setMinimumSize(220, 140)

    def show_frame(self, frame: Frame | None) -> None:
        """Draw a frame, or keep it until the panel can be seen."""
        self.frame = frame
        if frame and not self.visibleRegion().isEmpty():
            self.plot.show_frame(frame)

    def _redraw(self, *_: Any) -> None:
        if self.frame:
            self.plot.show_frame(self.frame)

    def _fit(self) -> None:
        self.plot.start_afresh()
        self._redraw()

    def _read_out(self, position: QPointF) -> None:
        point = self.plot.vb.mapSceneToView(position)
        self.readout.setText(self.plot.readout(point.x(), point.y()))


class Views(QObject):
    """A dock for each plot that the blocks ask for, one for clicked wires, and the 3-D view."""

    def __init__(self, window: QMainWindow, document: Document, session: Session) -> None:
        super().__init__(window)
        self.window, self.document, self.session = window, document, session
        self.docks: dict[str, QDockWidget] = {}
        self.panels: dict[str, PlotPanel] = {}
        self.body = BodyView()
        self.body_dock = add_dock(window, "Body", self.body, Qt.DockWidgetArea.RightDockWidgetArea)
        self.body_dock.hide()
        self.body.memory_written.connect(session.write_memory)
        self.body.setting_dragged.connect(self._drag_setting)
        document.model_changed.connect(self.match)
        session.frame_ready.connect(self._show_frame)
        session.state_changed.connect(self._show_state)

    def match(self, afresh: bool = False) -> None:
        """Add, replace and remove docks. While the diagram has a fault, they stay as they are."""
        plan = self.document.analysis.plan
        if plan is None:
            return
        wanted = requests_of(plan)
        if not wanted and self.document.diagram.data.get("record"):
            recorded = recorded_requests({name: item.signal for name, item in plan.recorded.items()})
            wanted = {request.title: request for request in recorded}
        wanted = dict(list(wanted.items())[:_MOST_PLOTS])
        if _PROBE in self.panels:
            wanted[_PROBE] = self.panels[_PROBE].request
        for key in self.docks.keys() - wanted.keys():
            del self.panels[key]
            self.window.removeDockWidget(dock := self.docks.pop(key))
            dock.deleteLater()
        for key, request in wanted.items():
            if afresh or key not in self.panels or self.panels[key].request != request:
                self._show(key, request)
        had_body = bool(self.body.stage and self.body.stage.blocks)
        self.body.stage = Stage(plan)
        if had_body != bool(self.body.stage.blocks):
            self.body_dock.setVisible(not had_body)

    def _show(self, key: str, request: Request) -> None:
        self.panels[key] = panel = PlotPanel(request)
        if key not in self.docks:
            others = list(self.docks.values())
            self.docks[key] = dock = add_dock(
                self.window, "", QWidget(), Qt.DockWidgetArea.BottomDockWidgetArea
            )
            dock.visibilityChanged.connect(lambda shown: self._redraw(key) if shown else None)
            if len(others) >= _SIDE_BY_SIDE:
                self.window.tabifyDockWidget(others[_SIDE_BY_SIDE - 1], dock)
            row = [*others, dock][:_SIDE_BY_SIDE]
            self.window.resizeDocks(row, [1000] * len(row), Qt.Orientation.Horizontal)
            if not others:
                self.window.resizeDocks(row, [int(self.window.height() * 0.34)], Qt.Orientation.Vertical)
        old = self.docks[key].widget()
        self.docks[key].setWindowTitle(request.title.replace("&", "&&"))
        self.docks[key].setWidget(panel)
        old.deleteLater()
        self._redraw(key)

    def _redraw(self, key: str) -> None:
        if self.session.frame and key in self.panels:
            self.panels[key].frame = self.session.frame
            self.panels[key].plot.show_frame(self.session.frame)

    def probe(self, port: str, add: bool) -> None:
        """Plot a port, alone or beside those that were clicked before."""
        plan = self.document.analysis.plan
        try:
            found = plan.find(port) if plan else None
        except InputError:
            found = None
        if found is None or (
            (self.session.frame is None or len(self.session.frame.result.time) < 2)
            and not self.session.is_playing
        ):
            return
        ports = list(dict.fromkeys([*(self.session.probed if add else ()), str(found.end)]))
        self.session.probe(ports)
        kind = (
            "heat_map"
            if len(ports) == 1 and min(found.signal.shape, default=0) > 1 and len(found.signal.shape) > 1
            else "time"
        )
        labels = tuple(name.removesuffix(".y") for name in ports)
        self._show(_PROBE, Request(kind, ", ".join(labels), tuple(ports), labels))
        self.docks[_PROBE].show()
        self.docks[_PROBE].raise_()
        if (
            self.session.frame
            and ports[-1] not in self.session.frame.result.signals
            and not self.session.is_under_way
        ):
            self.panels[_PROBE].readout.setText("This run did not keep that signal. The next one will.")

    def _show_frame(self, frame: Frame) -> None:
        for panel in self.panels.values():
            panel.show_frame(frame)
        if self.body_dock.isVisible():
            self.body.show_frame(frame)

    def _show_state(self) -> None:
        self.body.message = "Compiling, on first use only…" if self.session.compiling else ""
        self.body.update()

    def _drag_setting(self, path: str, setting: str, point: Any, gesture: object) -> None:
        """A dragged target changes its parameter if it has one, and else its own value."""
        level, _, name = path.rpartition(".")
        block = self.document.analysis.flat.blocks.get(path)
        if block is None:
            return
        value = [round(float(x), 4) for x in point[: len(getattr(block, setting))]]
        raw = block.given.get(setting)
        is_parameter = isinstance(raw, str) and raw in self.document.diagram.data.get("parameters", {})
        if is_parameter or self.document.is_editable(level):
            with self.document.edit("Move target", "" if is_parameter else level, gesture) as draft:
                if is_parameter:
                    draft.set_parameter(str(raw), value)
                else:
                    draft.blocks[name][setting] = value
