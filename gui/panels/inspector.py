"""The settings of whatever is selected on the canvas."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ...graph import registry, schema
from ...graph.contract import Block, Structure
from ...graph.contract.parameters import Setting
from ...graph.contract.timeline import Timeline
from ...graph.language.scope import Scope
from ...graph.settings import WireSettings
from ..canvas.view import Canvas
from ..model.analysis import joined
from ..model.edits import Draft, Table, put
from .form import CheckedLine, SettingsForm, fault_of
from .timeline import TimelineEditor
from .widgets import Page, button, label


class Inspector(Page):
    """A block's or a wire's form, built from its declaration."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.canvas, self.document = canvas, canvas.document
        self.form: SettingsForm | None = None
        self.timelines: list[TimelineEditor] = []
        self._subject: object = ()
        canvas.diagram_scene.selectionChanged.connect(self.refresh)
        self.document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Show the selection. The form is rebuilt only for another subject."""
        scene, path = self.canvas.diagram_scene, self.canvas.path
        level, found = self.document.level(path), self.document.analysis.level(path)
        scope = found.scope if found else Scope()
        names, wires = scene.selected_blocks(), scene.selected_wires()
        table: Mapping[str, Any] = {}
        subject: object = None
        if len(names) == 1 and names[0] in level.get("blocks", {}):
            table = level["blocks"][names[0]]
            subject = (
                path,
                names[0],
                table.get("type"),
                table.get("file"),
                list(self._settings(names[0], table)),
            )
        elif not names and len(wires) == 1 and wires[0] < len(level.get("wires", [])):
            table = level["wires"][wires[0]]
            subject = (path, wires[0], table.get("from"), table.get("to"))
        block = self.document.analysis.flat.blocks.get(joined(path, names[0])) if names else None
        if subject != self._subject:
            self._subject, self.form, self.timelines = subject, None, []
            self.start_again()
            if subject is None:
                self.column.addWidget(label("Select a block or a wire to see its settings.", "faint"))
            elif names:
                self._build_block(names[0], table, scope, block)
            else:
                self._build_wire(wires[0], table, scope)
        elif self.form:
            self.form.show_table(table, scope, block)
        for timeline in self.timelines:
            timeline.show_table(table, scope, self.document.is_editable(path))

    def _settings(self, name: str, table: Mapping[str, Any]) -> dict[str, Setting]:
        """The declared settings. Keys that are not among them are listed too, so that they can be removed."""
        kind = registry.block_types().get(str(table.get("type")))
        settings = dict(kind.settings) if kind else {}
        skipped = ["type", "note"]
        if table.get("type") == "Subsystem":
            skipped += schema.SUBSYSTEM_KEYS
            for key, entry in (
                self.document.level(joined(self.canvas.path, name)).get("parameters", {}).items()
            ):
                settings[key] = Structure(
                    schema.value_of(entry), str(entry.get("help", "")) if isinstance(entry, dict) else ""
                )
        return settings | {
            key: Structure(None) for key in table if key not in settings and key not in skipped
        }

    def _add_form(self, form: SettingsForm, owner: Callable[[Draft], Table], prefix: str) -> None:
        def change(key: str, value: Any) -> None:
            with self.canvas.commands.edit(f"Change {key}") as draft:
                put(owner(draft), key, value)

        def promote(key: str, value: Any) -> None:
            with self.canvas.commands.edit("Make a parameter") as draft:
                wanted = f"{prefix}_{key}" if prefix.isidentifier() and prefix != key else key
                draft.promote(owner(draft), key, value, wanted)

        for key, setting in form.settings.items():
            if isinstance(setting, Timeline):
                self.timelines.append(TimelineEditor(key, setting))
                self.timelines[-1].edited.connect(change)
                self.column.addWidget(self.timelines[-1])
        form.edited.connect(change)
        form.promoted.connect(promote)
        form.setEnabled(self.document.is_editable(self.canvas.path))
        self.form = form
        self.column.addWidget(form)

    def _build_block(self, name: str, table: Mapping[str, Any], scope: Scope, block: Block | None) -> None:
        path, add = joined(self.canvas.path, name), self.column.addWidget
        kind = registry.block_types().get(str(table.get("type")))
        add(label(str(table.get("type", "No type")), "heading"))
        paragraphs = (
            inspect.cleandoc(kind.__doc__ or "").split("\n\n")
            if kind
            else [str(self.document.level(path).get("description", ""))]
        )
        summary, *details = (" ".join(paragraph.split()).replace("`", "") for paragraph in paragraphs)
        if summary:
            add(label(summary))
        line = CheckedLine(
            name,
            lambda text: fault_of(lambda: schema.check_block_name(text)),
            lambda text: self.canvas.commands.rename(name, text),
        )
        line.setToolTip("The block's name")
        add(line)
        add(line.fault)
        if kind is None and table.get("type") != "Subsystem":
            add(
                label(
                    "This type is not installed. Its settings are kept; to use it, start with --plugin.",
                    "error",
                )
            )
        self._add_form(
            SettingsForm(self._settings(name, table), table, scope, block),
            lambda draft: draft.blocks[name],
            name,
        )
        if self.document.analysis.level(path):
            add(button("Open this subsystem", lambda: self.canvas.enter(path)))
        for paragraph in (
            *details,
            str(table.get("note", "")),
            f"Source: {kind.source}" if kind and kind.source else "",
        ):
            if paragraph:
                add(label(paragraph, "faint"))
        for title, ports in (("Inputs", block.inputs), ("Outputs", block.outputs)) if block else ():
            if block and ports:
                lines = [f"{port}: {block.signal_of(port)}. {field.help}" for port, field in ports.items()]
                add(label(title, "heading"))
                add(label("\n".join(lines[:40]), "faint"))

    def _build_wire(self, index: int, table: Mapping[str, Any], scope: Scope) -> None:
        link = self.canvas.diagram_scene.wires[index].link
        signal = self.document.analysis.signal(
            joined(self.canvas.path, link.source[0]), link.source[1], "output"
        )
        self.column.addWidget(label("Wire", "heading"))
        self.column.addWidget(
            label(f"{table.get('from')} → {table.get('to')}" + f"\n{signal}" * (signal is not None))
        )
        extra = {key: Structure(None) for key in table if key not in ("from", "to", *WireSettings.settings)}
        form = SettingsForm(WireSettings.settings | extra, table, scope)
        self._add_form(form, lambda draft: draft.wires[index], link.pathway or link.source[0])
