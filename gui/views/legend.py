"""A legend above a plot, where it hides no data and is not painted again with every frame."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from ..application import font, guarded
from ..layout.figures import text_width
from ..theme import theme
from .lines import Lines

_LINE, _SAMPLE, _GAP, _SIZE = 15, 16, 12, 11


class Legend(pg.GraphicsWidget):
    """Entries that flow in rows. A click on one hides or shows its curve."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[str] = []
        self._lines = Lines([])
        self.setFixedHeight(0)

    def set_entries(self, entries: list[str], lines: Lines) -> None:
        """Give a name for each curve."""
        self.entries, self._lines = entries, lines
        self.resizeEvent(None)
        self.update()

    def _boxes(self) -> Iterator[QRectF]:
        x = y = 0.0
        for text in self.entries:
            width = _SAMPLE + 4 + text_width(text, _SIZE)
            if x and x + width > self.size().width():
                x, y = 0.0, y + _LINE
            yield QRectF(x, y, width + 2, _LINE)
            x += width + _GAP

    def resizeEvent(self, event: Any) -> None:
        self.setFixedHeight(min(max((box.bottom() + 3 for box in self._boxes()), default=0), 4 * _LINE + 3))

    @guarded
    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setFont(font(_SIZE))
        for index, (text, box) in enumerate(zip(self.entries, self._boxes(), strict=True)):
            if box.bottom() <= self.size().height():
                painter.setPen(self._lines.pens[index])
                painter.drawLine(
                    QPointF(box.left(), box.center().y()), QPointF(box.left() + _SAMPLE, box.center().y())
                )
                painter.setPen(QColor(theme().line if index in self._lines.hidden else theme().ink))
                painter.drawText(box.adjusted(_SAMPLE + 4, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)

    def mouseClickEvent(self, event: Any) -> None:
        for index, box in enumerate(self._boxes()):
            if box.contains(event.pos()):
                self._lines.toggle(index)
                event.accept()
                self.update()
