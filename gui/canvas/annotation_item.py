"""Notes and titled regions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsItem

from ..application import font, guarded
from ..layout.figures import numbers
from ..theme import faded, theme

_WRAP = int(Qt.TextFlag.TextWordWrap) | int(Qt.AlignmentFlag.AlignLeft)
TEXT_KEYS = {"notes": "text", "regions": "title"}


class AnnotationItem(QGraphicsItem):
    """An entry of the layout's `notes` or `regions`. A note is as tall as its text."""

    def __init__(self, part: str, index: int, entry: Mapping[str, Any]) -> None:
        super().__init__()
        self.part, self.index = part, index
        self.text = str(entry.get(TEXT_KEYS[part], ""))
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setZValue(0 if part == "notes" else -1)
        self.setPos(*(numbers(entry.get("at"), 2) or (0, 0)))
        self.box = QRectF()
        self.resize(*(numbers(entry.get("size"), 2) or (220, 140)))

    def resize(self, width: float, height: float) -> None:
        """Set the size."""
        self.prepareGeometryChange()
        width = max(width, 60)
        if self.part == "notes":
            height = (
                QFontMetricsF(font(12)).boundingRect(QRectF(0, 0, width - 16, 0), _WRAP, self.text).height()
                + 14
            )
        self.box = QRectF(0, 0, width, max(height, 28))

    @property
    def grip(self) -> QRectF:
        """The corner by which it is resized."""
        return QRectF(self.box.right() - 14, self.box.bottom() - 14, 14, 14)

    def boundingRect(self) -> QRectF:
        return self.box.adjusted(-2, -2, 2, 2)

    def shape(self) -> QPainterPath:
        """A region is taken by its title, so that a drag inside it still selects blocks."""
        path = QPainterPath()
        path.setFillRule(Qt.FillRule.WindingFill)
        path.addRect(self.box if self.part == "notes" else QRectF(0, 0, self.box.width(), 26))
        path.addRect(self.grip)
        return path

    @guarded
    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        t, is_note = theme(), self.part == "notes"
        painter.setPen(QPen(QColor(t.accent if self.isSelected() else t.line), 1.2))
        painter.setBrush(faded("#f5c518", 0.13) if is_note else faded(t.faint, 0.06))
        painter.drawRoundedRect(self.box, 8, 8)
        if self.isSelected():
            painter.drawLine(self.grip.bottomLeft(), self.grip.topRight())
        painter.setPen(QColor(t.ink if is_note else t.faint))
        painter.setFont(font(12, bold=not is_note))
        painter.drawText(self.box.adjusted(8, 7, -8, 0), _WRAP, self.text)
