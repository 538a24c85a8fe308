"""A form for any declared settings: a block's, a wire's, the run's or an expectation's."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QFileDialog,
    QGridLayout,
    QInputDialog,
    QLineEdit,
    QMenu,
    QToolButton,
    QWidget,
)

from ...graph import resources
from ...graph.contract import REQUIRED, SAME, Block, Choice, File, Flag, Parameter, Structure, Text
from ...graph.contract.parameters import Setting
from ...graph.errors import InputError
from ...graph.language.scope import Scope
from ...graph.typed import typed_text, typed_value
from ..canvas.block_item import plain_tip
from .table_editor import TableEditor
from .widgets import button, label


class CheckedLine(QLineEdit):
    """A line that says what is wrong as it is typed, and hands on only what is right."""

    def __init__(self, text: str, check: Callable[[str], str], commit: Callable[[str], None]) -> None:
        super().__init__(text)
        self._check, self._commit, self._committed = check, commit, text
        self.fault = label("", "error")
        self.fault.hide()
        self.setCursorPosition(0)
        self.textEdited.connect(self.validate)
        self.editingFinished.connect(self._finish)

    def show_text(self, text: str) -> None:
        """Show a value that was changed elsewhere."""
        if text != self._committed:
            self._committed = text
            self.setText(text)
            self.setCursorPosition(0)
            self.validate()

    def validate(self) -> bool:
        """Show what is wrong, and return whether all is well."""
        message = self._check(self.text())
        self.fault.setText(message)
        self.fault.setVisible(bool(message))
        self.setProperty("wrong", bool(message))
        self.style().polish(self)
        return not message

    def _finish(self) -> None:
        if self.text() != self._committed and self.validate():
            self._committed = self.text()
            self._commit(self.text())


def fault_of(action: Callable[[], object]) -> str:
    """The message of the InputError that an action raises, or nothing."""
    try:
        action()
    except InputError as error:
        return error.message
    return ""


class SettingsForm(QWidget):
    """A row for each setting. An empty field means the default."""

    edited = Signal(str, object)
    """A key and its new value, or None to remove it."""
    promoted = Signal(str, object)

    def __init__(
        self,
        settings: Mapping[str, Setting],
        table: Mapping[str, Any],
        scope: Scope,
        block: Block | None = None,
        promotes: bool = True,
    ) -> None:
        super().__init__()
        self.settings, self.table, self.scope, self.block = settings, table, scope, block
        self.editors: dict[str, QWidget] = {}
        self._promotes = promotes
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        for index, (key, setting) in enumerate(settings.items()):
            name, editor = label(key.replace("_", " ")), self._editor(key, setting)
            name.setFixedWidth(118)
            self.editors[key] = editor
            unit = label("" if setting.unit in (None, SAME, "1") else str(setting.unit), "faint")
            unit.setMinimumWidth(1)
            for column, widget in enumerate((name, editor, unit, self._menu(key, setting))):
                widget.setToolTip(plain_tip(setting.help))
                grid.addWidget(widget, 2 * index, column)
            if isinstance(editor, CheckedLine):
                grid.addWidget(editor.fault, 2 * index + 1, 0, 1, 4)
                editor.validate()

    def show_table(self, table: Mapping[str, Any], scope: Scope, block: Block | None) -> None:
        """Show values that may have changed, without disturbing what is being typed."""
        self.table, self.scope, self.block = table, scope, block
        for key, editor in self.editors.items():
            editor.blockSignals(True)
            if isinstance(editor, CheckedLine):
                editor.show_text(self._text(key))
            elif isinstance(editor, QComboBox):
                if editor.findText(text := typed_text(self._raw(key))) < 0:
                    editor.addItem(text)
                editor.setCurrentText(text)
            elif isinstance(editor, QCheckBox):
                editor.setChecked(self._raw(key) is True)
            editor.blockSignals(False)

    def _raw(self, key: str) -> Any:
        raw = self.table.get(key, self.settings[key].default)
        return None if raw is REQUIRED else raw

    def _text(self, key: str) -> str:
        raw = self.table.get(key)
        return raw if isinstance(raw, str) and isinstance(self.settings[key], Text) else typed_text(raw)

    def _value(self, key: str, text: str) -> Any:
        if not text.strip():
            return None
        return text if isinstance(self.settings[key], Text) else typed_value(text)

    def _fault(self, key: str, raw: Any) -> str:
        if raw is None:
            return "this needs a value" if self.settings[key].default is REQUIRED else ""
        return fault_of(lambda: self.settings[key].read(raw, self.scope))

    def _editor(self, key: str, setting: Setting) -> QWidget:
        raw = self._raw(key)
        if isinstance(setting, Choice):
            box = QComboBox()
            box.addItems(
                list(dict.fromkeys([*[""] * (setting.default is None), *setting.options, typed_text(raw)]))
            )
            box.setCurrentText(typed_text(raw))
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            box.textActivated.connect(lambda text: self.edited.emit(key, text or None))
            return box
        if isinstance(setting, Flag) and isinstance(raw, bool):
            check = QCheckBox()
            check.setChecked(raw)
            check.clicked.connect(lambda on: self.edited.emit(key, None if on == setting.default else on))
            return check
        line = CheckedLine(
            self._text(key),
            lambda text: self._fault(key, self._value(key, text)),
            lambda text: self.edited.emit(key, self._value(key, text)),
        )
        line.setPlaceholderText("required" if setting.default is REQUIRED else typed_text(setting.default))
        names = resources.available(setting.kind) if isinstance(setting, File) else ()
        if not isinstance(setting, Text):
            line.setCompleter(QCompleter([*names, *self.scope.names()], line))
        return line

    def _menu(self, key: str, setting: Setting) -> QToolButton:
        more = button("⋯")
        menu = QMenu(more)
        if isinstance(setting, Structure) or (isinstance(setting, Parameter) and setting.size != ()):
            menu.addAction("Edit as a table…", lambda: self.edit_table(key))
        if isinstance(setting, Text):
            menu.addAction("Edit as a paragraph…", lambda: self._edit_text(key))
        if isinstance(setting, File):
            menu.addAction("Choose a file…", lambda: self._browse(key))
        if self._promotes and not isinstance(setting, Text):
            menu.addAction(
                "Make it a parameter",
                lambda: self.promoted.emit(key, 0 if self._raw(key) is None else self._raw(key)),
            )
        menu.addAction("Use the default", lambda: self.edited.emit(key, None))
        more.setMenu(menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return more

    def edit_table(self, key: str) -> TableEditor:
        """Open a setting in a table."""
        axes = self.block.bound_axes if self.block else {}
        axis = axes.get(str(self.settings[key].size))
        names = axis.channels if axis and len(axis.shape) == 1 else []
        raw, scope = self.scope.follow(self._raw(key))
        with suppress(InputError):
            # A formula for a whole vector has no cells, so its values stand in for it.
            value = np.asarray(scope.quantity(raw).value).tolist()
            if isinstance(value, list):
                pairs = zip(raw if isinstance(raw, list) else value, value, strict=True)
                raw = [row if isinstance(row, list) and isinstance(own, str) else own for own, row in pairs]
        dialog = TableEditor(self, key, raw, names, lambda raw: self._fault(key, raw))
        dialog.accepted.connect(lambda: self.edited.emit(key, dialog.value()))
        dialog.open()
        return dialog

    def _edit_text(self, key: str) -> None:
        text, accepted = QInputDialog.getMultiLineText(self, key, self.settings[key].help, self._text(key))
        if accepted:
            self.edited.emit(key, self._value(key, text))

    def _browse(self, key: str) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Choose a file", str(self.scope.folder))
        if name:
            same_drive = Path(name).anchor == self.scope.folder.absolute().anchor
            self.edited.emit(
                key, Path(os.path.relpath(name, self.scope.folder) if same_drive else name).as_posix()
            )
