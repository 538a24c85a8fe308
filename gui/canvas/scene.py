"""The items that show one level of a diagram. They are only ever made to match the diagram."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtWidgets import QGraphicsScene

from ..layout.figures import Port, layout_part
from ..layout.sheet import Sheet
from ..model.analysis import Analysis
from .annotation_item import TEXT_KEYS, AnnotationItem
from .block_item import BlockItem
from .wire_item import WireItem, junctions_of

_PORT_REACH = 9


class DiagramScene(QGraphicsScene):
    """Blocks by name, wires by position, and annotations."""

    def __init__(self, parent: Any = None) -> None:
        super().__init__(parent)
        self.blocks: dict[str, BlockItem] = {}
        self.wires: list[WireItem] = []
        self.annotations: list[AnnotationItem] = []
        self.sheet: Sheet | None = None

    def show_level(self, level: Mapping[str, Any], path: str, analysis: Analysis) -> None:
        """Make the items match a level. What is selected stays so."""
        self.sheet = sheet = Sheet(level, path, analysis, self.sheet)
        for name in self.blocks.keys() - sheet.figures.keys():
            self.removeItem(self.blocks.pop(name))
        for name, figure in sheet.figures.items():
            if name not in self.blocks:
                self.blocks[name] = BlockItem(figure)
                self.addItem(self.blocks[name])
            self.blocks[name].show_figure(figure)
        old = {(item.link.source, item.link.target): item for item in self.wires}
        unused, self.wires = set(self.wires), []
        junctions = junctions_of(sheet.links)
        for link in sheet.links:
            item = old.pop((link.source, link.target), None)
            if item is None:
                item = WireItem(link)
                self.addItem(item)
                self.addItem(item.tag)
            item.show_link(link, junctions.get(link.index))
            self.wires.append(item)
        for item in unused.difference(self.wires):
            self.removeItem(item.tag)
            self.removeItem(item)
        self._show_annotations(level)

    def _show_annotations(self, level: Mapping[str, Any]) -> None:
        selected = {(item.part, item.index) for item in self.annotations if item.isSelected()}
        gone, self.annotations = self.annotations, []
        for item in gone:
            self.removeItem(item)
        for part in TEXT_KEYS:
            for index, entry in enumerate(layout_part(level, part, list)):
                if isinstance(entry, dict):
                    self.annotations.append(item := AnnotationItem(part, index, entry))
                    self.addItem(item)
                    item.setSelected((part, index) in selected)

    def extent(self) -> QRectF:
        """All that is drawn, with a margin."""
        box = QRectF()
        for item in self.items():
            if item.isVisible():
                box = box.united(item.sceneBoundingRect())
        return box.adjusted(-14, -14, 14, 14) if not box.isNull() else QRectF(0, 0, 600, 400)

    def port_at(self, point: QPointF) -> tuple[BlockItem, Port] | None:
        """The port near a point."""
        for item in self.blocks.values():
            figure = item.figure
            x, y = point.x() - figure.x, point.y() - figure.y
            if 0 <= y <= figure.height and min(abs(x), abs(x - figure.width)) <= _PORT_REACH:
                for port in figure.ports.values():
                    if abs(item.port_point(port).x() - x) <= _PORT_REACH and abs(port.y - y) <= _PORT_REACH:
                        return item, port
        return None

    def selected_blocks(self) -> list[str]:
        """The names of the selected blocks."""
        return [name for name, item in self.blocks.items() if item.isSelected()]

    def selected_wires(self) -> list[int]:
        """The positions in the file of the selected wires."""
        return [item.link.index for item in self.wires if item.isSelected()]

    def select(self, names: list[str]) -> None:
        """Select these blocks and nothing else."""
        self.blockSignals(True)
        self.clearSelection()
        for name in names:
            if name in self.blocks:
                self.blocks[name].setSelected(True)
        self.blockSignals(False)
        self.selectionChanged.emit()
