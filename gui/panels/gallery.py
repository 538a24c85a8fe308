"""The start page: New, recent files, and the shipped diagrams with their pictures."""

from __future__ import annotations

import textwrap
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QLabel, QPushButton, QVBoxLayout

from ...graph import resources
from ...graph.diagram import load
from ..canvas.block_item import plain_tip
from ..export.diagram import scene_of
from ..export.pictures import render
from ..model import storage
from .widgets import Page, button, label

PICTURE = (264, 150)
_FIRST_TOPICS = ("arm", "basics", "lessons", "human")


def picture_of(path: Path) -> QImage:
    """The picture that ships beside a diagram, or else a drawing of the diagram itself."""
    if path.with_suffix(".png").is_file():
        return QImage(str(path.with_suffix(".png")))
    scene = scene_of(load(path))
    box = scene.extent()

    def paint(painter: QPainter, page: QRectF) -> None:
        target = QRectF(
            page.topLeft(), box.size() * min(page.width() / box.width(), page.height() / box.height(), 1)
        )
        target.moveCenter(page.center())
        scene.render(painter, target, box)

    return render(*PICTURE, paint)


class Card(QFrame):
    """One diagram. A click or Return opens it."""

    chosen = Signal()

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path, diagram = path, load(path)
        self.setProperty("role", "card")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setToolTip(plain_tip(diagram.description))
        self.setFixedSize(PICTURE[0] + 20, PICTURE[1] + 96)
        self.picture = QLabel(scaledContents=True)
        self.picture.setFixedSize(*PICTURE)
        title = label(diagram.title)
        title.setStyleSheet("font-weight: 600;")
        column = QVBoxLayout(self)
        column.setContentsMargins(9, 9, 9, 6)
        column.setSpacing(3)
        for widget in (
            self.picture,
            title,
            label(textwrap.shorten(diagram.description, 100, placeholder="…"), "faint"),
        ):
            column.addWidget(widget)
        column.addStretch(1)

    def mouseReleaseEvent(self, event: Any) -> None:
        if self.rect().contains(event.position().toPoint()):
            self.chosen.emit()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Space):
            self.chosen.emit()
        else:
            super().keyPressEvent(event)


class Gallery(Page):
    """Pictures are drawn one at a time, so that the page answers at once."""

    chosen = Signal(object)
    new_wanted = Signal()
    open_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.start_again()
        self.column.setContentsMargins(32, 24, 32, 24)
        self.column.setSpacing(12)
        top = QHBoxLayout()
        top.addWidget(label("Motorloop", "title"), 1)
        self.new_button, open_button = QPushButton("New diagram"), QPushButton("Open…")
        for widget, signal in ((self.new_button, self.new_wanted), (open_button, self.open_wanted)):
            widget.setMinimumSize(120, 34)
            widget.clicked.connect(signal)
            top.addWidget(widget)
        self.column.addLayout(top)
        self.column.addWidget(
            label("Block diagrams of biological motor control. Open one, and press Run.", "faint")
        )
        self._add_recent()
        self.cards = {name: Card(path) for name, path in resources.available("diagram").items()}
        self._topics: list[tuple[QGridLayout, list[Card]]] = []
        topics = {card.path.parent.name for card in self.cards.values()}
        self._add_topics([t for t in _FIRST_TOPICS if t in topics] + sorted(topics.difference(_FIRST_TOPICS)))
        self._waiting = [card for _, cards in self._topics for card in cards]
        self._across = 0
        QTimer.singleShot(0, self, self._draw_next)

    def _add_recent(self) -> None:
        if paths := storage.recent_files():
            self.column.addWidget(label("Recent", "heading"))
            row = QHBoxLayout()
            for path in paths[:6]:
                row.addWidget(button(path.name, partial(self.chosen.emit, path), plain_tip(str(path))))
            row.addStretch(1)
            self.column.addLayout(row)

    def _add_topics(self, topics: list[str]) -> None:
        for topic in topics:
            self.column.addWidget(label(topic.replace("_", " ").capitalize(), "heading"))
            grid, cards = (
                QGridLayout(),
                [card for card in self.cards.values() if card.path.parent.name == topic],
            )
            grid.setAlignment(Qt.AlignmentFlag.AlignLeft)
            self.column.addLayout(grid)
            self._topics.append((grid, cards))
            for card in cards:
                card.chosen.connect(partial(self.chosen.emit, card.path))

    def _draw_next(self) -> None:
        if self._waiting:
            card = self._waiting.pop(0)
            card.picture.setPixmap(QPixmap.fromImage(picture_of(card.path)))
            QTimer.singleShot(1, self, self._draw_next)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        across = max(1, (self.viewport().width() - 52) // (PICTURE[0] + 32))
        if across != self._across:
            self._across = across
            for grid, cards in self._topics:
                for index, card in enumerate(cards):
                    grid.removeWidget(card)
                    grid.addWidget(card, *divmod(index, across))
