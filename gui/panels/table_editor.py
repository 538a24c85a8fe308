"""Edit a vector, a matrix or a list of tables cell by cell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...graph.typed import typed_text, typed_value
from .widgets import label


class TableEditor(QDialog):
    """`check` says what is wrong with a value, or nothing. One column is a vector."""

    def __init__(
        self, parent: QWidget, title: str, raw: Any, names: list[str], check: Callable[[Any], str]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self._check = check
        rows = raw if isinstance(raw, list) and raw else [raw] * max(len(names), 1)
        self._keys = list(dict.fromkeys(key for row in rows if isinstance(row, dict) for key in row))
        self._is_matrix = isinstance(rows[0], list)
        cells = [
            [row.get(key) for key in self._keys]
            if isinstance(row, dict)
            else row
            if isinstance(row, list)
            else [row]
            for row in rows
        ]
        self.table = QTableWidget(len(cells), max(map(len, cells)))
        for i, row in enumerate(cells):
            for j, cell in enumerate(row):
                self.table.setItem(i, j, QTableWidgetItem(typed_text(cell)))
        self.table.setHorizontalHeaderLabels(self._keys or [str(j) for j in range(self.table.columnCount())])
        self.table.setVerticalHeaderLabels(
            names if len(names) == len(cells) else [str(i) for i in range(len(cells))]
        )
        self.table.horizontalHeader().setStretchLastSection(True)
        self.fault = label("", "error")
        self.buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        sizes = QHBoxLayout()
        dimensions = [
            ("Rows", len(cells), self.table.setRowCount),
            ("Columns", self.table.columnCount(), self.table.setColumnCount),
        ]
        for text, count, resize in dimensions[: 1 if self._keys else 2]:
            box = QSpinBox(minimum=1, maximum=100_000, value=count)
            box.setKeyboardTracking(False)
            box.valueChanged.connect(resize)
            box.valueChanged.connect(self._validate)
            sizes.addWidget(label(text))
            sizes.addWidget(box, 1)
        column = QVBoxLayout(self)
        column.addLayout(sizes)
        for widget in (self.table, self.fault, self.buttons):
            column.addWidget(widget)
        self.table.itemChanged.connect(self._validate)
        self.resize(min(900, 200 + 100 * self.table.columnCount()), 380)

    def value(self) -> list[Any]:
        """What the table holds. An empty cell is 0, or is left out of a table."""
        table = self.table
        items = [[table.item(i, j) for j in range(table.columnCount())] for i in range(table.rowCount())]
        texts = [[item.text().strip() if item else "" for item in row] for row in items]
        if self._keys:
            return [
                {key: typed_value(text) for key, text in zip(self._keys, row, strict=True) if text}
                for row in texts
            ]
        rows = [[typed_value(text or "0") for text in row] for row in texts]
        return rows if self._is_matrix or table.columnCount() > 1 else [row[0] for row in rows]

    def _validate(self) -> None:
        self.fault.setText(self._check(self.value()))
        self.buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not self.fault.text())
