"""What belongs to the diagram as a whole: its title, run settings, recordings and expectations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from ...graph.contract import Entry, Text
from ...graph.settings import RunSettings
from ...studies.expectation import Expectation
from ...studies.lessons import Lesson
from ...studies.verify import Verdict, verify
from ..model.document import Document
from ..model.edits import Draft, Table, put, unused_name
from ..running.job import Job
from ..theme import theme
from .form import CheckedLine, SettingsForm, fault_of
from .widgets import Page, button, label


class _About(Entry, abstract=True):
    title = Text("", help="Shown in the gallery.")
    description = Text("", help="What the diagram shows.")


def _row(*widgets: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    for widget in widgets:
        row.addWidget(widget, widget.inherits("QLabel") or widget.inherits("QLineEdit"))
    return row


def verdict_label(verdict: Verdict, prefix: str = "") -> QWidget:
    """A tick or a cross, with what was measured and what was wanted."""
    expectation, value, met, failure = verdict
    found = failure or expectation.show(value)
    widget = label(f"{'✓' if met else '✗'} {prefix}{found} (wanted {expectation.bounds})")
    widget.setStyleSheet(f"color: {theme().good if met else theme().error};")
    return widget


class _FormPage(Page):
    """A page that is rebuilt when its outline changes, and otherwise only shows new values."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.forms: list[tuple[SettingsForm, Callable[[Table], Table]]] = []
        self._outline: object = None
        document.model_changed.connect(self.refresh)

    def outline(self) -> object:
        raise NotImplementedError

    def build(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def refresh(self) -> None:
        """Match the document."""
        if not self.isVisible():
            return
        if self.outline() != self._outline:
            self._outline, self.forms = self.outline(), []
            self.start_again()
            self.build()
        for form, owner in self.forms:
            form.show_table(owner(dict(self.document.diagram.data)), self.document.analysis.flat.scope, None)

    def add_form(self, kind: type[Entry], owner: Callable[[Table], Table], promotes: bool = False) -> None:
        table = owner(dict(self.document.diagram.data))
        form = SettingsForm(kind.settings, table, self.document.analysis.flat.scope, promotes=promotes)
        form.edited.connect(
            lambda key, value: self.change(f"Change {key}", lambda draft: put(owner(draft.top), key, value))
        )
        form.promoted.connect(
            lambda key, value: self.change(
                "Make a parameter", lambda d: d.promote(owner(d.top), key, value, key)
            )
        )
        self.forms.append((form, owner))
        self.column.addWidget(form)

    def change(self, text: str, action: Callable[[Draft], object]) -> None:
        with self.document.edit(text) as draft:
            action(draft)


class DiagramPage(_FormPage):
    """The title, [run], [record] and [lesson]."""

    def outline(self) -> object:
        return list(self.document.diagram.data.get("record", {}).items())

    def build(self) -> None:
        self.add_form(_About, lambda top: top)
        self.column.addWidget(label("Run", "heading"))
        self.add_form(RunSettings, lambda top: top.setdefault("run", {}), promotes=True)
        self.column.addWidget(label("Recorded signals", "heading"))
        for name, port in self.document.diagram.data.get("record", {}).items():
            key = CheckedLine(name, partial(self._name_fault, name), partial(self._rename, name))
            value = CheckedLine(str(port), self._port_fault, partial(self._record, name))
            self.column.addLayout(_row(key, value, button("✕", partial(self._record, name, None), "Remove")))
            self.column.addWidget(key.fault)
            self.column.addWidget(value.fault)
        self.column.addWidget(label("To record another, right-click its wire.", "faint"))
        self.column.addWidget(label("Lesson", "heading"))
        self.add_form(Lesson, lambda top: top.setdefault("lesson", {}))

    def _name_fault(self, old: str, new: str) -> str:
        return (
            "choose another name"
            if new != old and new in ("", "time", *self.document.diagram.data["record"])
            else ""
        )

    def _port_fault(self, port: str) -> str:
        return fault_of(lambda: self.document.analysis.flat.end(port, "any"))

    def _record(self, name: str, port: str | None) -> None:
        self.change("Change recording", lambda draft: put(draft.top["record"], name, port))

    def _rename(self, old: str, new: str) -> None:
        with self.document.edit("Rename recording") as draft:
            draft.top["record"] = {
                new if key == old else key: port for key, port in draft.top["record"].items()
            }
            for entry in draft.top.get("expect", []):
                entry.update({key: new for key in ("signal", "minus") if entry.get(key) == old})


class ExpectationPage(_FormPage):
    """The [[expect]] entries, and a button that checks them in the background."""

    verdicts_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.verdicts: list[Verdict] = []
        self.job: Job | None = None
        self._opened: int | None = None
        self.status = ""
        document.model_changed.connect(lambda: self._show([], ""))

    def outline(self) -> object:
        entries = self.document.diagram.data.get("expect", [])
        return (
            [(e.get("name"), e.get("signal")) for e in entries],
            self._opened,
            [v[1:] for v in self.verdicts],
            self.status,
        )

    def build(self) -> None:
        self.column.addLayout(
            _row(button("▶ Check", self.check), label(self.status, "faint"), button("+ Add", self._add))
        )
        for index, entry in enumerate(self.document.diagram.data.get("expect", [])):
            title = label(
                str(entry.get("name") or f"{entry.get('measure', 'final')} of {entry.get('signal')}")
            )
            remove = button("✕", partial(self._remove, index), "Remove")
            self.column.addLayout(
                _row(button("▾" if index == self._opened else "▸", partial(self._open, index)), title, remove)
            )
            if index < len(self.verdicts):
                self.column.addWidget(verdict_label(self.verdicts[index]))
            if index == self._opened:
                self.add_form(Expectation, partial(lambda index, top: top["expect"][index], index))

    def check(self) -> None:
        """Run the diagram against its expectations."""
        diagram = self.document.diagram
        self._show([], "Running…")
        self.job = Job(lambda progress: verify(diagram, progress=progress), self)
        self.job.finished.connect(
            lambda found: self._show(found, f"{sum(v.met for v in found)} of {len(found)} met")
        )
        self.job.failed.connect(lambda message: self._show([], message))
        self.job.start()

    def _show(self, verdicts: list[Verdict], status: str) -> None:
        if self.job:
            self.job.cancel()
        self.verdicts, self.status = verdicts, status
        self.refresh()
        self.verdicts_changed.emit()

    def _open(self, index: int) -> None:
        self._opened = None if index == self._opened else index
        self.refresh()

    def _add(self) -> None:
        data = self.document.diagram.data
        self._opened = len(data.get("expect", []))
        name = unused_name("expectation", [entry.get("name") for entry in data.get("expect", [])])
        entry = {"name": name, "signal": next(iter(data.get("record", {})), ""), "max": 1.0}
        self.change("Add an expectation", lambda draft: draft.top.setdefault("expect", []).append(entry))

    def _remove(self, index: int) -> None:
        self._opened = None
        self.change("Remove an expectation", lambda draft: draft.top["expect"].pop(index))
