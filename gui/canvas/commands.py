"""The commands that act on what is selected on the canvas."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QApplication

from ...graph import schema
from ...graph.diagram import Diagram, plain
from ...graph.errors import InputError
from ...graph.tomltext import rewrite
from ..layout.figures import snapped
from ..layout.sheet import Sheet
from ..model import grouping, storage
from ..model.analysis import joined
from ..model.catalogue import Offer
from ..model.edits import Draft, put, unused_name
from .annotation_item import TEXT_KEYS

if TYPE_CHECKING:
    from .view import Canvas


class Commands:
    """Each method is one step of undo. A refusal is shown on the canvas."""

    def __init__(self, canvas: Canvas) -> None:
        self.canvas = canvas
        self.scene = canvas.diagram_scene

    @contextmanager
    def edit(self, text: str) -> Iterator[Draft]:
        """Edit the level on the canvas. Blocks that were placed by themselves stay where they are."""
        canvas = self.canvas
        try:
            if canvas.document.is_editable(canvas.path):
                with canvas.document.edit(text, canvas.path) as draft:
                    yield self._pinned(draft)
            else:
                yield self._scratch()
                raise InputError(
                    "This subsystem is defined elsewhere. Choose Make editable to change it here."
                )
        except InputError as error:
            canvas.say(error.message)
            canvas.redraw()

    def _pinned(self, draft: Draft) -> Draft:
        for name, item in self.scene.blocks.items():
            if not item.figure.is_placed and name in draft.blocks:
                draft.place(name, at=[item.figure.x, item.figure.y], flip=item.figure.flip)
        return draft

    def _scratch(self) -> Draft:
        document = self.canvas.document
        return self._pinned(Draft(plain(document.diagram.data), plain(document.level(self.canvas.path))))

    def insert(self, offer: Offer, point: QPointF) -> None:
        """Add a block from the palette."""
        name = ""
        with self.edit(f"Add {offer.title}") as draft:
            name = draft.add(offer.name, offer.table(), (snapped(point.x() - 20), snapped(point.y() - 20)))
        self.scene.select([name])

    def annotate(self, part: str, point: QPointF) -> None:
        """Add a note, or a region round the selected blocks."""
        box = QRectF(point.x(), point.y(), 220, 140)
        if part == "regions" and self.scene.selected_blocks():
            box = QRectF()
            for name in self.scene.selected_blocks():
                box = box.united(self.scene.blocks[name].sceneBoundingRect().adjusted(-10, -30, 10, 10))
        at, size = [snapped(box.x()), snapped(box.y())], [snapped(box.width()), snapped(box.height())]
        with self.edit(f"Add {part[:-1]}") as draft:
            draft.layout(part).append({TEXT_KEYS[part]: part[:-1].title(), "at": at, "size": size})
        if added := [item for item in self.scene.annotations if item.part == part]:
            self.canvas.edit_in_place(added[-1])

    def move(self, names: list[str], dx: int, dy: int) -> None:
        """Move blocks, the bends of the wires between them, and the selected annotations."""
        if not (dx or dy):
            return
        with self.edit("Move") as draft:
            for name in names:
                figure = self.scene.blocks[name].figure
                draft.place(name, at=[figure.x + dx, figure.y + dy])
            for link in (item.link for item in self.scene.wires):
                if link.bends and link.source[0] in names and link.target[0] in names:
                    draft.layout("bends")[link.key] = [v + (dx, dy)[k % 2] for k, v in enumerate(link.bends)]
            for item in self.scene.annotations:
                if item.isSelected():
                    draft.layout(item.part)[item.index]["at"] = [int(item.x()) + dx, int(item.y()) + dy]

    def delete(self) -> None:
        """Delete what is selected."""
        if not self.scene.selectedItems():
            return
        with self.edit("Delete") as draft:
            draft.remove(self.scene.selected_blocks(), self.scene.selected_wires())
            for item in reversed(self.scene.annotations):
                if item.isSelected():
                    del draft.layout(item.part)[item.index]

    def _arrange(self, text: str, change: Callable[[Any], dict[str, Any]]) -> None:
        if names := self.scene.selected_blocks():
            with self.edit(text) as draft:
                for name in names:
                    draft.place(name, **change(self.scene.blocks[name].figure))

    def flip(self) -> None:
        """Turn the selected blocks to face the other way."""
        self._arrange("Flip", lambda figure: {"flip": not figure.flip})

    def toggle_ports(self) -> None:
        """Show or hide the selected blocks' unused ports."""
        self._arrange("Show all ports", lambda figure: {"all_ports": not figure.shows_all})

    def align(self, axis: int, share: float) -> None:
        """Line blocks up along x (0) or y (1) by their near edges (0), middles (0.5) or far edges (1)."""

        def mark(figure: Any) -> float:
            return float((figure.x, figure.y)[axis] + share * (figure.width, figure.height)[axis])

        marks = sorted(mark(self.scene.blocks[name].figure) for name in self.scene.selected_blocks())

        def aligned(figure: Any) -> dict[str, Any]:
            at = [figure.x, figure.y]
            at[axis] = snapped(at[axis] + marks[int(share * (len(marks) - 1))] - mark(figure))
            return {"at": at}

        self._arrange("Align", aligned)

    def tidy(self) -> None:
        """Forget all positions and bends, so that the level lays itself out."""
        with self.edit("Lay out") as draft:
            draft.layout("blocks").clear()
            draft.forget_bends()
        self.canvas.fit()

    def rename(self, old: str, new: str) -> None:
        """Give a block a new name."""
        if new != old and old in self.canvas.document.level(self.canvas.path).get("blocks", {}):
            with self.edit("Rename") as draft:
                draft.rename(old, new)
            self.scene.select([new, old])

    def set_on_wires(self, key: str, value: Any, wires: list[int] | None = None) -> None:
        """Set or remove an entry of some wires, by default the selected ones."""
        with self.edit(f"Change {key}") as draft:
            for index in self.scene.selected_wires() if wires is None else wires:
                put(draft.wires[index], key, value)

    def toggle_cut(self) -> None:
        """Cut the selected wires, or restore them if all are cut."""
        links = [self.scene.wires[index].link for index in self.scene.selected_wires()]
        if links:
            self.set_on_wires("cut", None if all(link.cut for link in links) else True)

    def straighten(self) -> None:
        """Let the selected wires route themselves again."""
        with self.edit("Reroute") as draft:
            for index in self.scene.selected_wires():
                draft.forget_bends(self.scene.wires[index].link.key)

    def record(self) -> None:
        """Add what the selected wires carry to [record]."""
        with self.edit("Record") as draft:
            record = draft.top.setdefault("record", {})
            for index in self.scene.selected_wires():
                block, port = self.scene.wires[index].link.source
                record[unused_name(port if len(port) > 2 else block, record)] = joined(
                    self.canvas.path, block, port
                )

    def copy(self) -> None:
        """Put the selected blocks on the clipboard, as the text of a diagram."""
        if names := self.scene.selected_blocks():
            QApplication.clipboard().setText(rewrite("", grouping.fragment(self._scratch(), names)))

    def cut(self) -> None:
        """Copy, then delete."""
        self.copy()
        self.delete()

    def paste(self) -> None:
        """Add the diagram on the clipboard, at the pointer if that is over the canvas."""
        try:
            part = Diagram.from_text(QApplication.clipboard().text()).data
        except InputError:
            part = {}
        if not part.get("blocks"):
            self.canvas.say("The clipboard holds no blocks.")
            return
        part["layout"] = {"blocks": Sheet(part, "?", self.canvas.document.analysis).places()}
        point = self.canvas.pointer()
        self._add(part, "Paste", None if point is None else (snapped(point.x()), snapped(point.y())))

    def duplicate(self) -> None:
        """Add a copy of the selected blocks beside them."""
        if names := self.scene.selected_blocks():
            self._add(grouping.fragment(self._scratch(), names), "Duplicate", None)

    def _add(self, part: dict[str, Any], text: str, at: tuple[int, int] | None) -> None:
        names: dict[str, str] = {}
        with self.edit(text) as draft:
            names = grouping.paste(draft, part, at)
        self.scene.select(list(names.values()))

    def group(self) -> None:
        """Put the selected blocks into a subsystem."""
        name = ""
        with self.edit("Group") as draft:
            name = grouping.group(draft, self.scene.selected_blocks())
        self.scene.select([name])

    def _subsystem(self) -> tuple[str, dict[str, Any]]:
        names = [name for name in self.scene.selected_blocks() if self.scene.blocks[name].figure.is_subsystem]
        if len(names) != 1:
            raise InputError("select one subsystem first")
        return names[0], self.canvas.document.level(joined(self.canvas.path, names[0]))

    def ungroup(self) -> None:
        """Replace the selected subsystem by what is in it."""
        names: list[str] = []
        with self.edit("Ungroup") as draft:
            name, contents = self._subsystem()
            path = joined(self.canvas.path, name)
            if not self.canvas.document.is_editable(path):
                self.canvas.document.copy_inline(draft, name)
            names = grouping.ungroup(
                draft, name, Sheet(contents, path, self.canvas.document.analysis).places()
            )
        self.scene.select(names)

    def save_to_library(self, title: str) -> None:
        """Keep the selected subsystem in the personal library, with the parameters that it uses."""
        name, contents = self._subsystem()
        used = grouping.fragment(self._scratch(), [name])["parameters"]
        kept = {key: contents[key] for key in schema.SUBSYSTEM_KEYS if key in contents}
        storage.save_to_library(title, kept | {"parameters": used | contents.get("parameters", {})})
