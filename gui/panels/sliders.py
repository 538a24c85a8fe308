"""The diagram's parameters, with sliders that act during a run."""

from __future__ import annotations

import math
import re
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QInputDialog,
    QMenu,
    QSlider,
    QToolButton,
    QWidget,
)

from ...graph.errors import InputError
from ...graph.language.scope import Scope
from ...graph.schema import value_of
from ...graph.typed import typed_text, typed_value
from ..canvas.block_item import plain_tip
from ..model.document import Document
from ..model.edits import put
from .form import CheckedLine, fault_of
from .widgets import Page, button, label

_NOTCHES = 200
_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([^\d\s.+*(-][^ +]*|1/\S+)?\s*")


class ParameterRow(QWidget):
    """One parameter: its name, its value, and a slider if it is a plain quantity."""

    def __init__(self, document: Document, name: str) -> None:
        super().__init__()
        self.document, self.name = document, name
        entry = self._entry()
        self._gesture = object()
        self._span: tuple[float, float, str] | None = None
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_NOTCHES)
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(lambda: setattr(self, "_gesture", object()))
        self.editor = self._editor(entry)
        more = button("⋯")
        more.setMenu(menu := QMenu(more))
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        for key, text in (("min", "Least value"), ("max", "Greatest value"), ("help", "Help")):
            menu.addAction(f"{text}…", partial(self._ask, key, text))
        menu.addAction("Delete", self._delete)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(1)
        grid.setColumnStretch(0, 1)
        for column, widget in enumerate((label(name), self.editor, more)):
            grid.addWidget(widget, 0, column)
        grid.addWidget(self.slider, 1, 0, 1, 3)
        if isinstance(self.editor, CheckedLine):
            grid.addWidget(self.editor.fault, 2, 0, 1, 3)
        self.setToolTip(plain_tip(str(entry.get("help", ""))))
        self.refresh()

    def _entry(self) -> dict[str, Any]:
        entry = self.document.diagram.data.get("parameters", {}).get(self.name)
        return entry if isinstance(entry, dict) else {"value": entry}

    def _editor(self, entry: dict[str, Any]) -> QWidget:
        if isinstance(entry.get("choices"), list):
            box = QComboBox()
            box.addItems([typed_text(choice) for choice in entry["choices"]])
            box.activated.connect(lambda index: self._set(entry["choices"][index]))
            return box
        if isinstance(entry.get("value"), bool):
            check = QCheckBox()
            check.clicked.connect(self._set)
            return check
        line = CheckedLine("", self._fault, lambda text: self._set(typed_value(text)))
        line.setFixedWidth(110)
        return line

    def _fault(self, text: str) -> str:
        """A parameter that holds a number has to go on holding one. Others may be names of files."""
        scope = self.document.analysis.flat.scope
        if fault_of(lambda: scope.quantity(self._entry().get("value"))):
            return "" if text.strip() else "this needs a value"
        return fault_of(lambda: scope.quantity(typed_value(text)))

    def _set(self, value: Any, gesture: object = None) -> None:
        with self.document.edit(f"Change {self.name}", gesture=gesture) as draft:
            draft.set_parameter(self.name, value)

    def refresh(self) -> None:
        """Show the present value."""
        entry = self._entry()
        raw = entry.get("value")
        if isinstance(self.editor, CheckedLine):
            self.editor.show_text(typed_text(raw))
        elif isinstance(self.editor, QComboBox):
            self.editor.setCurrentText(typed_text(raw))
        elif isinstance(self.editor, QCheckBox):
            self.editor.setChecked(raw is True)
        written = _QUANTITY.fullmatch(str(raw)) if isinstance(self.editor, CheckedLine) else None
        try:
            value = self._fit_range(entry, float(written[1]), written[2] or "") if written else None
        except (InputError, ValueError):
            value = None
        self.slider.setVisible(value is not None)
        if value is not None and not self.slider.isSliderDown():
            self.slider.blockSignals(True)
            self.slider.setValue(round(min(max(value, 0.0), 1.0) * _NOTCHES))
            self.slider.blockSignals(False)

    def _fit_range(self, entry: dict[str, Any], value: float, unit: str) -> float:
        """Work out the slider's range in the unit of the value, and return where the value lies in it."""
        scope = Scope(parent=self.document.analysis.flat.scope)
        scale = scope.number(f"1 {unit}")
        kept = (
            self._span
            if self._span and self._span[2] == unit and self._span[0] <= value <= self._span[1]
            else None
        )
        low, high = kept[:2] if kept else sorted((0.0, 4 * value or 1.0))
        low, high = (
            scope.number(entry[key]) / scale if key in entry else x
            for key, x in (("min", low), ("max", high))
        )
        if not -math.inf < low < high < math.inf:
            raise ValueError
        self._span = (low, high, unit)
        return (value - low) / (high - low)

    def _slide(self, notch: int) -> None:
        if self._span:
            low, high, unit = self._span
            digits = -math.floor(math.log10((high - low) / _NOTCHES))
            entry = self._entry()
            is_count = all(type(entry.get(key)) is int for key in ("value", "min", "max")) and high - low > 4
            value = round(low + (high - low) * notch / _NOTCHES, min(digits, 0) if is_count else digits)
            self._set(f"{value:g} {unit}" if unit else int(value) if is_count else value, self._gesture)

    def _ask(self, key: str, title: str) -> None:
        text, accepted = QInputDialog.getText(self, self.name, title, text=typed_text(self._entry().get(key)))
        if accepted:
            with self.document.edit(f"Change {self.name}") as draft:
                entry = draft.top["parameters"][self.name] = dict(self._entry())
                put(entry, key, (text if key == "help" else typed_value(text)) if text.strip() else None)

    def _delete(self) -> None:
        with self.document.edit(f"Delete {self.name}") as draft:
            del draft.top["parameters"][self.name]


class ParameterPanel(Page):
    """What the diagram shows, in its author's words, and a row for each parameter."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.rows: dict[str, ParameterRow] = {}
        self._form: object = None
        document.model_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Match the document. Rows are rebuilt only if more than their values has changed."""
        diagram = self.document.diagram
        entries = diagram.data.get("parameters", {})
        ranges = [
            (n, type(value_of(e)) is bool, {**e, "value": 0} if isinstance(e, dict) else 0)
            for n, e in entries.items()
        ]
        if (diagram.description, ranges) != self._form:
            self._form = (diagram.description, ranges)
            self.start_again()
            self.rows = {name: ParameterRow(self.document, name) for name in entries}
            for widget in (
                *self.rows.values(),
                button("+ Add a parameter", self._add),
                label(diagram.description, "faint"),
            ):
                self.column.addWidget(widget)
        for row in self.rows.values():
            row.refresh()

    def _add(self) -> None:
        name, accepted = QInputDialog.getText(self, "Add a parameter", "Name (letters, digits and _)")
        if accepted and name.strip().isidentifier():
            with self.document.edit("Add a parameter") as draft:
                draft.top.setdefault("parameters", {}).setdefault(name.strip(), 1.0)
