"""Inputs of the study windows that know the diagram's parameters and signals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QVBoxLayout, QWidget

from ...graph.diagram import Diagram
from ...graph.typed import typed_text
from ..panels.widgets import button, label


def choice_box(choices: Sequence[str], hint: str = "") -> QComboBox:
    """A line to type into, which offers some choices and starts empty."""
    box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.addItems(["", *choices])
    if line := box.lineEdit():
        line.setPlaceholderText(hint)
    return box


def range_text(diagram: Diagram, name: str, count: str) -> str:
    """A parameter's own range or choices, as a study takes them."""
    entry: Any = diagram.data.get("parameters", {}).get(name)
    if isinstance(entry, dict) and isinstance(entry.get("choices"), list):
        return ", ".join(map(typed_text, entry["choices"]))
    if not isinstance(entry, dict) or "min" not in entry or "max" not in entry:
        return ""
    parts = [typed_text(entry["min"]), typed_text(entry["max"]), count, "log" * (entry.get("tune") == "log")]
    return " : ".join(filter(None, parts))


class Lines(QWidget):
    """Rows under a heading, each with a choice and perhaps a text beside it. An empty choice is left out."""

    def __init__(
        self,
        heading: str,
        choices: Sequence[str],
        hints: Sequence[str],
        suggest: Callable[[str], str] | None = None,
        rows: int = 1,
        grows: bool = True,
    ) -> None:
        super().__init__()
        self._choices, self._hints, self._suggest = choices, hints, suggest
        self.rows: list[tuple[QComboBox, QLineEdit]] = []
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 4)
        column.setSpacing(3)
        column.addWidget(label(heading))
        column.addLayout(grid := QGridLayout())
        self._grid = grid
        for _ in range(rows):
            self.add_row()
        if grows:
            column.addWidget(button("+ another", self.add_row))

    def add_row(self, name: str = "", text: str | None = None) -> None:
        """Add a row. Without `text` it gets what is suggested for the name."""
        box, line = choice_box(self._choices, self._hints[0]), QLineEdit()
        self._grid.addWidget(box, len(self.rows), 0)
        if suggest := self._suggest:
            line.setPlaceholderText(self._hints[1])
            box.currentTextChanged.connect(lambda chosen: line.setText(suggest(chosen) or line.text()))
            self._grid.addWidget(line, len(self.rows), 1)
            self._grid.setColumnStretch(0, 1)
            self._grid.setColumnStretch(1, 1)
        self.rows.append((box, line))
        self.set_row(len(self.rows) - 1, name, text)

    def set_row(self, index: int, name: str, text: str | None = None) -> None:
        """Fill a row in."""
        self.rows[index][0].setCurrentText(name)
        if text is not None:
            self.rows[index][1].setText(text)

    def texts(self) -> list[str]:
        """Each row as NAME=TEXT, or as NAME if it has no text."""
        filled = ((box.currentText().strip(), line.text().strip()) for box, line in self.rows)
        return [f"{name}={text}" if text else name for name, text in filled if name]
