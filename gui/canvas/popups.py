"""Small editors that appear on the canvas itself."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from ..icons import swatch
from ..model.catalogue import Offer, catalogue, matching
from .block_item import plain_tip


class InlineEditor(QLineEdit):
    """A line of text over what it changes. Return or a click elsewhere accepts it; Escape does not."""

    def __init__(self, parent: QWidget, centre: QPoint, text: str, accept: Callable[[str], None]) -> None:
        super().__init__(text, parent)
        self._accept: Callable[[str], None] | None = accept
        self.resize(min(max(150, self.fontMetrics().horizontalAdvance(text) + 40), parent.width()), 28)
        corner = centre - self.rect().center()
        x, y = (
            max(0, min(v, room))
            for v, room in ((corner.x(), parent.width() - self.width()), (corner.y(), parent.height() - 28))
        )
        self.move(x, y)
        self.show()
        self.setFocus()
        self.selectAll()

    def finish(self, accepted: bool) -> None:
        """Close, and pass the text on if it is accepted."""
        accept, self._accept = self._accept, None
        if accept:
            if parent := self.parentWidget():
                parent.setFocus()
            self.hide()
            self.deleteLater()
            if accepted:
                accept(self.text())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self.finish(event.key() != Qt.Key.Key_Escape)
        else:
            super().keyPressEvent(event)
        event.accept()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.finish(True)


class QuickInsert(InlineEditor):
    """Type a few letters of a block's name, and Return inserts the best match."""

    def __init__(self, parent: QWidget, centre: QPoint, text: str, insert: Callable[[Offer], None]) -> None:
        super().__init__(parent, centre, text, lambda _: self._insert_current())
        self._insert, self._offers = insert, catalogue()
        self._shown: list[Offer] = []
        self._room = parent.height()
        self.setPlaceholderText("Insert a block")
        self.deselect()
        self.resize(220, self.height())
        self.choices = QListWidget(parent)
        self.choices.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.choices.setStyleSheet("QListWidget { border: 1px solid palette(highlight); }")
        self.choices.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.choices.itemClicked.connect(lambda _: self.finish(True))
        self.choices.show()
        self.textChanged.connect(self._filter)
        self._filter(text)

    def _filter(self, text: str) -> None:
        self._shown = matching(self._offers, text)[:40]
        self.choices.clear()
        for offer in self._shown:
            QListWidgetItem(swatch(offer.family), offer.title, self.choices).setToolTip(
                plain_tip(offer.summary)
            )
        self.choices.setCurrentRow(0)
        height = min(170, len(self._shown) * self.choices.sizeHintForRow(0) + 2)
        below = self.y() + self.height()
        fits_below = below + 170 <= self._room
        self.choices.setGeometry(self.x(), below if fits_below else self.y() - height, self.width(), height)

    def _insert_current(self) -> None:
        if self._shown:
            self._insert(self._shown[self.choices.currentRow()])

    def finish(self, accepted: bool) -> None:
        self.choices.hide()
        super().finish(accepted)
        self.choices.deleteLater()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.choices.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        QLineEdit.focusOutEvent(self, event)
        if not self.choices.underMouse():
            self.finish(False)
