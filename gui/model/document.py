"""One open diagram, with its undo history."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ...graph.diagram import Diagram, plain
from ...graph.errors import InputError
from .analysis import Analysis, joined
from .edits import Draft, Table, rebase_paths
from .grouping import inline


def _substance(data: Any) -> Any:
    """A level without its layout, which changes no number."""
    blocks = {name: _substance(t) if "blocks" in t else t for name, t in data.get("blocks", {}).items()}
    return {key: value for key, value in data.items() if key != "layout"} | {"blocks": blocks}


def _share(new: Any, old: Any) -> Any:
    """`new`, reusing the parts of `old` that are equal, so that a long history stays small."""
    if isinstance(new, dict) and isinstance(old, dict):
        shared = {key: _share(value, old.get(key)) for key, value in new.items()}
        return old if list(shared) == list(old) and all(shared[k] is old[k] for k in old) else shared
    return old if new == old and repr(new) == repr(old) else new


class _Change(QUndoCommand):
    def __init__(self, document: Document, text: str, after: Table, gesture: object) -> None:
        super().__init__(text)
        self.document, self.gesture = document, gesture
        self.before, self.after = document.diagram.data, after

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.gesture is not self.gesture:
            return False
        self.after = other.after
        return True

    def redo(self) -> None:
        self.document._show(self.after)

    def undo(self) -> None:
        self.document._show(self.before)


class Document(QObject):
    """Every edit, undo and reload replaces the diagram's data, and then says so."""

    changed = Signal()
    model_changed = Signal()
    """After `changed`, if more than the layout is different."""
    saved = Signal()

    def __init__(self, diagram: Diagram, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.diagram = diagram
        self.history = QUndoStack(self)
        self.analysis = Analysis(diagram)

    @property
    def is_modified(self) -> bool:
        """Whether there is work that is not saved."""
        return not self.history.isClean()

    def level(self, path: str) -> Table:
        """The tables of the top diagram or of a subsystem, to be read but not changed."""
        own = _inline_level(self.diagram.data, path)
        found = self.analysis.level(path)
        return own if own is not None else dict(found.data) if found else {}

    def is_editable(self, path: str) -> bool:
        """Whether a level is written in this file, rather than in another or by a block."""
        return _inline_level(self.diagram.data, path) is not None

    @contextmanager
    def edit(self, text: str, path: str = "", gesture: object = None) -> Iterator[Draft]:
        """Yield a copy to change. It becomes one step of undo, shared with edits of the same `gesture`."""
        data = plain(self.diagram.data)
        level = _inline_level(data, path)
        if level is None:
            raise InputError("this subsystem is defined elsewhere; make it inline to edit it here")
        yield Draft(data, level, path)
        data = _share(plain(data), self.diagram.data)
        if data is not self.diagram.data:
            self.history.push(_Change(self, text, data, gesture))

    def copy_inline(self, draft: Draft, name: str) -> None:
        """Within an edit, replace a subsystem that is defined elsewhere by a copy of it."""
        found = self.analysis.level(joined(draft.path, name))
        if found is None:
            raise InputError(f"'{name}' cannot be opened until its fault is mended")
        contents = plain(found.data)
        rebase_paths(contents, found.scope.folder, self.diagram.folder)
        inline(draft, name, contents)

    def _show(self, data: Table) -> None:
        is_model = repr(_substance(data)) != repr(_substance(self.diagram.data))
        self.diagram = copy.copy(self.diagram)
        self.diagram.data = data
        if is_model:
            self.analysis = Analysis(self.diagram)
        self.changed.emit()
        if is_model:
            self.model_changed.emit()

    def refresh(self) -> None:
        """Analyse again, because a file that the diagram names may have changed."""
        self.analysis = Analysis(self.diagram)
        self.changed.emit()
        self.model_changed.emit()

    def replace(self, diagram: Diagram, text: str) -> None:
        """Take the contents of another diagram, as a step that can be undone."""
        data, diagram.data = diagram.data, self.diagram.data
        self.diagram = diagram
        self.history.push(_Change(self, text, data, None))

    def save(self, path: Path) -> None:
        """Write the file. Paths in it are changed to start from its new folder."""
        old, new = self.diagram.folder, path.absolute().parent
        if old != new:
            with self.edit("Move to another folder") as draft:
                rebase_paths(draft.top, old, new)
        self.diagram.save(path)
        self.history.setClean()
        if old != new:
            self.refresh()
        self.saved.emit()


def _inline_level(data: Table, path: str) -> Table | None:
    for name in path.split(".") if path else ():
        data = data.get("blocks", {}).get(name, {})
        if data.get("type") != "Subsystem" or "file" in data:
            return None
    return data
