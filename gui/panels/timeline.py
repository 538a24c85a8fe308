"""A Timeline setting as a chart of bars, and a form for the chosen phase."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ...graph.contract import Structure
from ...graph.contract.timeline import Phases, Span, Timeline
from ...graph.errors import InputError
from ...graph.language.scope import Scope
from ..theme import faded, theme
from .form import SettingsForm
from .widgets import button, label

_AXIS, _ROW, _BAR, _MARGIN, _HANDLE = 20, 30, 10, 10, 8
"""In pixels: the heights of the time axis, a row and a bar, and the widths of the margins and a bar's end."""


class PhaseChart(QWidget):
    """A row for each phase. Dragging a bar moves its phase, and dragging its end sets its length."""

    chosen = Signal()
    edited = Signal(object)
    refused = Signal(str)

    def __init__(self, setting: Timeline) -> None:
        super().__init__()
        self.setting, self.scope = setting, Scope()
        self.phases: Phases = []
        self.spans: list[Span] = []
        self.current, self.extent, self.tick = 0, 1.0, 0.2
        self._grab: tuple[float, Span, bool] | None = None
        self._draft: Phases = []
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setToolTip("Drag a bar to move its phase, and its end to change the ramp.")

    def show_phases(self, phases: Phases, scope: Scope) -> None:
        """Fit the axis to the phases. It stays as it is during a drag."""
        self.spans = self.setting.spans(phases, scope)
        self.phases, self._draft, self.scope, self._grab = phases, phases, scope, None
        self.current = max(min(self.current, len(phases) - 1), 0)
        self.extent = 1.15 * max((span.start + span.length for span in self.spans), default=0.0) or 1.0
        decade = 10.0 ** math.floor(math.log10(self.extent / 6))
        self.tick = next(k * decade for k in (1, 2, 5, 10) if 6.001 * k * decade >= self.extent)
        self.setFixedHeight(_AXIS + _ROW * len(phases) + 4)
        self.update()

    def x_of(self, time: float) -> float:
        """Where a time is drawn."""
        return _MARGIN + time / self.extent * max(self.width() - 2 * _MARGIN, 1)

    def bar(self, index: int) -> QRectF:
        """A phase's bar. One of no length is still wide enough to be grabbed."""
        span = self.spans[index]
        left, right = self.x_of(span.start), self.x_of(span.start + span.length)
        return QRectF(left, _AXIS + _ROW * (index + 1) - _BAR - 3, max(right - left, _HANDLE), _BAR)

    def end(self, index: int) -> QRectF:
        """The handle at the end of a phase's bar."""
        bar = self.bar(index)
        return QRectF(bar.right(), bar.top() - 2, _HANDLE, _BAR + 4)

    def _under(self, point: QPointF) -> tuple[int | None, bool | None]:
        """The row at a point, and whether that is on the bar's end. The second is None off the bar."""
        index = math.floor((point.y() - _AXIS) / _ROW)
        if not 0 <= index < len(self.spans):
            return None, None
        bar = self.bar(index)
        is_on = bar.left() - 3 <= point.x() <= bar.right() + _HANDLE + 3
        return index, point.x() >= bar.right() if is_on else None

    def _shift(self, span: Span, is_end: bool, seconds: float) -> None:
        """Make a draft in which the chosen phase's start or end has moved, by twentieths of a tick."""
        grid = self.tick / 20
        time = round(((span.length if is_end else span.start) + seconds) / grid) * grid
        try:
            if is_end:
                self._draft = self.setting.stretched(self.phases, self.current, time)
            else:
                self._draft = self.setting.moved(self.phases, self.scope, self.current, time)
        except InputError as error:
            self.refused.emit(error.message)
        self.spans = self.setting.spans(self._draft, self.scope)
        self.update()

    def _commit(self) -> None:
        self._grab = None
        if self.spans != self.setting.spans(self.phases, self.scope):
            self.edited.emit(self._draft)

    def _choose(self, index: int) -> None:
        self.current = index
        self.chosen.emit()
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index, is_end = self._under(event.position())
        if event.button() == Qt.MouseButton.LeftButton and index is not None:
            self._choose(index)
            self._grab = None if is_end is None else (event.position().x(), self.spans[index], is_end)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grab is None:
            shapes = {None: Qt.CursorShape.ArrowCursor, True: Qt.CursorShape.SizeHorCursor}
            self.setCursor(shapes.get(self._under(event.position())[1], Qt.CursorShape.OpenHandCursor))
            return
        began, span, is_end = self._grab
        pixels = event.position().x() - began
        if abs(pixels) > 2 or self._draft is not self.phases:
            self._shift(span, is_end, pixels / (self.x_of(1.0) - self.x_of(0.0)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grab:
            self._commit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        along = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        down = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if self._grab:
            if event.key() == Qt.Key.Key_Escape:
                self.show_phases(self.phases, self.scope)
        elif along and self.spans:
            is_end = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._shift(self.spans[self.current], is_end, along * self.tick / 20)
            self._commit()
        elif down and self.spans:
            self._choose((self.current + down) % len(self.spans))
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(colours.paper))
            for k in range(int(self.extent / self.tick) + 1):
                x, text = self.x_of(k * self.tick), f"{k * self.tick:g}" + " s" * (k == 0)
                painter.setPen(QColor(colours.line))
                painter.drawLine(QPointF(x, _AXIS), QPointF(x, self.height()))
                painter.setPen(QColor(colours.faint))
                painter.drawText(QRectF(x - 30, 0, 60, _AXIS), Qt.AlignmentFlag.AlignCenter, text)
            for index, span in enumerate(self.spans):
                self._paint_row(painter, index, span)

    def _paint_row(self, painter: QPainter, index: int, span: Span) -> None:
        colours, bar, metrics = theme(), self.bar(index), self.fontMetrics()
        if index == self.current:
            painter.fillRect(QRectF(0, _AXIS + _ROW * index, self.width(), _ROW), faded(colours.accent, 0.12))
        colour = QColor(colours.traces[index % len(colours.traces)])
        painter.setPen(QPen(colour, 1, Qt.PenStyle.DashLine if span.waits else Qt.PenStyle.SolidLine))
        painter.setBrush(faded(colour, 0.15 if span.waits else 0.7))
        painter.drawRoundedRect(bar, 2, 2)
        painter.fillRect(self.end(index).adjusted(2, 0, -3, 0), colour)
        text = metrics.elidedText(span.name, Qt.TextElideMode.ElideRight, self.width() - 2 * _MARGIN)
        left = min(bar.left(), self.width() - _MARGIN - metrics.horizontalAdvance(text))
        painter.setPen(QColor(colours.ink))
        painter.drawText(QPointF(left, bar.top() - 4), text)


class TimelineEditor(QWidget):
    """The chart, buttons that add and remove phases, and the chosen phase's settings and values."""

    edited = Signal(str, object)
    """The setting's key and all its phases."""

    def __init__(self, key: str, setting: Timeline) -> None:
        super().__init__()
        self.key, self.setting, self.chart = key, setting, PhaseChart(setting)
        self.fault = label("", "error")
        self.add = button("Add a phase", self._add, "After the chosen one")
        self.remove = button("Remove it", self._remove, "Remove the chosen phase")
        self.forms: list[SettingsForm] = []
        self._tracks: list[str] = []
        self._subject: object = None
        buttons = QHBoxLayout()
        buttons.addWidget(self.add)
        buttons.addWidget(self.remove)
        buttons.addStretch(1)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self.chart)
        self._column.addWidget(self.fault)
        self._column.addLayout(buttons)
        self.chart.chosen.connect(self._show_phase)
        self.chart.edited.connect(self._commit)
        self.chart.refused.connect(self._say)

    def show_table(self, table: Mapping[str, Any], scope: Scope, is_editable: bool) -> None:
        """Show the setting as it stands in a block's table. Phases that cannot be read are left alone."""
        written = table.get(self.key, self.setting.default)
        tracks = scope.follow(table.get(self.setting.tracks))[0]
        self._tracks = list(tracks) if isinstance(tracks, dict) else []
        fault = ""
        try:
            self.chart.show_phases(*scope.follow(written))
            if isinstance(written, str):
                fault = f"These phases are the parameter '{written}'. Change them there."
        except InputError as error:
            self.chart.show_phases([], scope)
            fault = error.message
        self._show_phase()
        self._say(fault)
        self.setEnabled(is_editable and not fault)
        self.remove.setEnabled(bool(self.chart.phases))

    def _say(self, message: str) -> None:
        self.fault.setText(message)
        self.fault.setVisible(bool(message))

    def _show_phase(self) -> None:
        chart = self.chart
        phase = chart.phases[chart.current] if chart.phases else {}
        values = chart.scope.follow(phase.get("set", {}))[0]
        tracks = list(dict.fromkeys([*self._tracks, *values]))
        subject = (chart.current, len(chart.phases), tracks, isinstance(phase.get("set"), str))
        self._say("")
        if subject == self._subject:
            for form, table in zip(self.forms, (phase, values), strict=False):
                form.show_table(table, chart.scope, None)
            return
        for form in self.forms:
            form.blockSignals(True)
            form.hide()
            form.deleteLater()
        self._subject, self.forms = subject, []
        if not chart.phases:
            return
        timing = {key: setting for key, setting in self.setting.entry.settings.items() if key != "set"}
        goals = {track: Structure(None, "Its new value. If empty, it is left alone.") for track in tracks}
        for settings, table, change in ((timing, phase, self._set), (goals, values, self._set_track)):
            self.forms.append(SettingsForm(settings, table, chart.scope, promotes=False))
            self.forms[-1].edited.connect(change)
            self._column.addWidget(self.forms[-1])
        self.forms[1].setEnabled(not isinstance(phase.get("set"), str))

    def _commit(self, phases: Phases) -> None:
        self.edited.emit(self.key, list(phases))

    def _set(self, key: str, value: Any) -> None:
        phases = list(self.chart.phases)
        phases[self.chart.current] = _changed(phases[self.chart.current], key, value)
        self._commit(phases)

    def _set_track(self, track: str, value: Any) -> None:
        self._set("set", _changed(self.chart.phases[self.chart.current].get("set", {}), track, value) or None)

    def _add(self) -> None:
        chart, phases = self.chart, list(self.chart.phases)
        index = chart.current + 1 if phases else 0
        start = chart.spans[index - 1].start + chart.spans[index - 1].length if phases else 0.0
        if index < len(phases):
            # A new phase must not hold back those that follow it.
            start = min(start, chart.spans[index - ("after" in phases[index])].start)
        phases.insert(index, {"name": "new phase", "at": f"{start:.9g} s", "ramp": f"{chart.tick:g} s"})
        chart.current = index
        self._commit(phases)

    def _remove(self) -> None:
        self._commit([phase for index, phase in enumerate(self.chart.phases) if index != self.chart.current])


def _changed(table: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    """A table with a key set, or removed if the value is None."""
    return {name: item for name, item in (table | {key: value}).items() if item is not None}
