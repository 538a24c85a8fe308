"""The drawing of a block."""

from __future__ import annotations

import html
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem

from ..application import font, guarded
from ..icons import round_pen, sketch
from ..layout.figures import CAPTION_SIZE, NAME_HEIGHT, NAME_SIZE, PITCH, PORT_SIZE, Figure, Port, text_width
from ..theme import faded, theme

_CENTRE = Qt.AlignmentFlag.AlignCenter
LEGIBLE = 0.3
"""The zoom below which text is left out."""


def plain_tip(text: str) -> str:
    """A tool tip that shows text as it is, markup included."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


class BlockItem(QGraphicsItem):
    """Shows a Figure. The canvas handles the mouse."""

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setZValue(2)
        self.figure = figure
        self.lit: dict[tuple[str, bool], bool] = {}
        """While a wire is dragged: whether each port that it could end at would fit."""
        self.is_hovered = False
        self._bounds = QRectF()
        self.show_figure(figure)

    def show_figure(self, figure: Figure) -> None:
        """Take a new state of the block."""
        if figure != self.figure or self._bounds.isNull():
            self.prepareGeometryChange()
            side = figure.overhang + 9
            self._bounds = QRectF(0, 0, figure.width, figure.height).adjusted(-side, -10, side, NAME_HEIGHT)
            self.setToolTip(plain_tip(figure.problem))
        self.figure = figure
        self.setPos(figure.x, figure.y)

    @property
    def body(self) -> QRectF:
        """The block without its name, in its own coordinates."""
        return QRectF(0, 0, self.figure.width, self.figure.height)

    @property
    def name_box(self) -> QRectF:
        """Where the name is written."""
        if not self.figure.label:
            return self.body
        width = text_width(self.figure.name, NAME_SIZE) + 8
        return QRectF((self.figure.width - width) / 2, self.figure.height + 2, width, NAME_HEIGHT - 3)

    @property
    def toggle_box(self) -> QRectF:
        """The button that shows or hides the ports that are not in use. Empty if there are none."""
        has_more = self.figure.hidden or self.figure.shows_all
        return QRectF(self.figure.width - 19, -7, 14, 14) if has_more else QRectF()

    def port_point(self, port: Port) -> QPointF:
        """Where a port is, in the block's coordinates."""
        return QPointF(self.figure.width * (port.is_input == self.figure.flip), port.y)

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        for box in (self.body, self.name_box, self.toggle_box):
            path.addRect(box)
        return path

    def _outline(self) -> QPainterPath:
        path, box, figure = QPainterPath(), self.body, self.figure
        if figure.outline == "triangle":
            w, h = box.width(), box.height()
            shoulder = 0 if text_width(figure.caption, CAPTION_SIZE) < 30 else w - 30
            corners = [(0, 0), (shoulder, 0), (w, h / 2), (shoulder, h), (0, h), (0, 0)]
            path.addPolygon(QPolygonF([QPointF(w - x if figure.flip else x, y) for x, y in corners]))
        else:
            radius = {"circle": 15.0, "pill": box.height() / 2}.get(figure.outline, 6.0)
            path.addRoundedRect(box, radius, radius)
        return path

    @guarded
    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        t, figure = theme(), self.figure
        fill, edge = t.family(figure.family)
        edge = QColor(t.error) if figure.problem else edge
        if painter.worldTransform().m11() < LEGIBLE and widget is not None:
            painter.fillRect(self.body, QColor(t.accent) if self.isSelected() else edge)
            return
        outline = self._outline()
        if self.isSelected():
            painter.strokePath(outline, round_pen(faded(t.accent, 0.45), 7))
        painter.setPen(round_pen(edge, 2.2 if figure.problem else 1.3))
        painter.setBrush(fill)
        if figure.is_subsystem:
            painter.drawPath(outline.translated(3, -3))
        painter.drawPath(outline)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        self._paint_caption(painter, self._paint_ports(painter, edge), edge)
        painter.setFont(font(NAME_SIZE))
        painter.setPen(QColor(t.error if figure.problem else t.ink))
        painter.drawText(self.name_box, _CENTRE, figure.label)
        if (self.is_hovered or self.isSelected()) and not self.toggle_box.isEmpty():
            painter.setPen(QPen(edge, 1))
            painter.setBrush(QColor(t.paper))
            painter.drawEllipse(self.toggle_box)
            lines = "0,.5 1,.5" + ";.5,0 .5,1" * (not figure.shows_all)
            painter.strokePath(sketch(lines, self.toggle_box.adjusted(4, 4, -4, -4)), round_pen(t.ink, 1.3))

    def _paint_ports(self, painter: QPainter, edge: QColor) -> QRectF:
        """Draw the ports and their labels, and return the room that is left for the caption."""
        t, figure, room = theme(), self.figure, self.body
        is_signs = all(len(port.label) <= 1 for port in figure.ports.values())
        painter.setFont(font(PORT_SIZE + 3 * is_signs))
        for key, port in figure.ports.items():
            point = self.port_point(port)
            painter.setPen(Qt.PenStyle.NoPen)
            if key in self.lit:
                painter.setBrush(faded(t.good, 0.55) if self.lit[key] else faded(t.error, 0.2))
                painter.drawEllipse(point, 8, 8)
            painter.setPen(QPen(QColor(t.error) if port.missing else edge, 1.2))
            painter.setBrush(QColor(t.paper) if port.is_input else edge)
            painter.drawEllipse(point, 2.8, 2.8)
            if port.label:
                painter.setPen(QColor(t.error if port.missing else t.ink if is_signs else t.faint))
                side = Qt.AlignmentFlag.AlignRight if point.x() else Qt.AlignmentFlag.AlignLeft
                box = QRectF(6, port.y - 9, figure.width - 12, 18)
                painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter, port.label)
                used = text_width(port.label, PORT_SIZE) + 6
                if point.x():
                    room.setRight(min(room.right(), figure.width - used))
                else:
                    room.setLeft(max(room.left(), used))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if figure.heading:
            return QRectF(0, 3, figure.width, figure.heading + PITCH // 4)
        if figure.outline == "triangle":
            room.adjust(*((22, 0, 0, 0) if figure.flip else (0, 0, -22, 0)))
        return room

    def _paint_caption(self, painter: QPainter, room: QRectF, edge: QColor) -> None:
        caption = self.figure.caption
        if caption.startswith("icon:"):
            box = QRectF(0, 0, 34, min(22.0, room.height() - 8))
            box.moveCenter(room.center())
            painter.strokePath(
                sketch(caption[5:], box), round_pen(edge.darker(70 if theme().is_dark else 130), 1.6)
            )
            return
        painter.setPen(QColor(theme().ink))
        painter.setFont(font(CAPTION_SIZE + 6 * (caption == "∫")))
        if "\n―\n" in caption:
            painter.drawLine(
                QPointF(room.left() + 8, room.center().y()), QPointF(room.right() - 8, room.center().y())
            )
            top, bottom = caption.split("\n―\n")
            for text, shift in ((top, -11), (bottom, 11)):
                painter.drawText(room.translated(0, shift), _CENTRE, text)
        else:
            painter.drawText(room, _CENTRE | Qt.TextFlag.TextDontClip, caption)
