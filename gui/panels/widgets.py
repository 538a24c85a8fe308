"""Small pieces that the panels share."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLabel, QScrollArea, QToolButton, QVBoxLayout, QWidget


def label(text: str, role: str = "") -> QLabel:
    """Text that wraps, and in which markup stays text. `role` is faint, error, heading or title."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    widget.setProperty("role", role)
    widget.setMinimumWidth(40)
    return widget


def button(text: str, action: Callable[[], object] | None = None, tip: str = "") -> QToolButton:
    """A flat button."""
    widget = QToolButton()
    widget.setText(text.replace("&", "&&"))
    widget.setToolTip(tip)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    if action:
        widget.clicked.connect(lambda: action())
    return widget


class Page(QScrollArea):
    """A column of widgets that scrolls, and that can be started again."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.column = QVBoxLayout()

    def scroll_to(self, position: int) -> None:
        """Scroll, once the page has been laid out."""
        QTimer.singleShot(0, self, lambda: self.verticalScrollBar().setValue(position))

    def start_again(self) -> None:
        """Empty the page. Its widgets go only once the event at hand is over."""
        if old := self.takeWidget():
            old.setParent(self)
            old.hide()
            old.deleteLater()
        content = QWidget()
        outer = QVBoxLayout(content)
        outer.setContentsMargins(0, 0, 0, 0)
        self.column = QVBoxLayout()
        self.column.setContentsMargins(10, 8, 10, 8)
        self.column.setSpacing(6)
        outer.addLayout(self.column)
        outer.addStretch(1)
        self.setWidget(content)
