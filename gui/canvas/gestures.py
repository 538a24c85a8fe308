"""What a drag on the canvas does. Each gesture shows its progress, and makes one edit at its end."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QGraphicsPathItem, QMenu

from ..icons import round_pen
from ..layout.figures import GRID, Port, snapped
from ..layout.routing import bends_of, elbow, through
from ..model.analysis import joined
from ..theme import theme
from .annotation_item import AnnotationItem
from .block_item import BlockItem
from .wire_item import WireItem, rounded_path

if TYPE_CHECKING:
    from .view import Canvas


class Gesture:
    """A drag that began at `origin`, in the scene's coordinates."""

    def __init__(self, canvas: Canvas, origin: QPointF) -> None:
        self.canvas, self.scene, self.origin = canvas, canvas.diagram_scene, origin

    def move(self, point: QPointF) -> None:
        """Follow the pointer."""

    def finish(self, point: QPointF) -> None:
        """Make the edit."""

    def clean_up(self) -> None:
        """Take away what was shown. It is called before `finish`, and on Escape."""

    def _shift(self, point: QPointF) -> tuple[int, int]:
        return snapped(point.x() - self.origin.x()), snapped(point.y() - self.origin.y())


class Move(Gesture):
    """Move the selection. A region takes along the blocks in it."""

    def __init__(self, canvas: Canvas, origin: QPointF) -> None:
        super().__init__(canvas, origin)
        self.annotations = [(item, item.pos()) for item in self.scene.annotations if item.isSelected()]
        regions = [item.sceneBoundingRect() for item, _ in self.annotations if item.part == "regions"]
        self.figures = {
            name: item.figure
            for name, item in self.scene.blocks.items()
            if item.isSelected() or any(box.contains(item.mapRectToScene(item.body)) for box in regions)
        }
        ends = ((item, {item.link.source[0], item.link.target[0]}) for item in self.scene.wires)
        self.wires = [
            (item, item.link, names <= self.figures.keys())
            for item, names in ends
            if names & self.figures.keys()
        ]

    def move(self, point: QPointF) -> None:
        dx, dy = self._shift(point)
        blocks = self.scene.blocks
        for name, figure in self.figures.items():
            blocks[name].show_figure(replace(figure, x=figure.x + dx, y=figure.y + dy))
        for annotation, position in self.annotations:
            annotation.setPos(position + QPointF(dx, dy))
        for item, link, is_inside in self.wires:
            start = blocks[link.source[0]].figure.anchor(link.source[1], False)
            end = blocks[link.target[0]].figure.anchor(link.target[1], True)
            if is_inside or not (dx or dy):
                points, at = (
                    [(x + dx, y + dy) for x, y in link.points],
                    (link.label_at[0] + dx, link.label_at[1] + dy),
                )
            else:
                points = through(start[:2], link.bends, end[:2]) if link.bends else elbow(start, end)
                a, b = points[len(points) // 2 - 1 : len(points) // 2 + 1]
                at = ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2)
            item.show_link(replace(link, points=points, label_at=at))

    def finish(self, point: QPointF) -> None:
        self.move(self.origin)
        self.canvas.commands.move(list(self.figures), *self._shift(point))


class Resize(Gesture):
    """Resize a note or a region."""

    def __init__(self, canvas: Canvas, origin: QPointF, item: AnnotationItem) -> None:
        super().__init__(canvas, origin)
        self.item = item

    def move(self, point: QPointF) -> None:
        size = point - self.item.pos()
        self.item.resize(snapped(size.x()), snapped(size.y()))

    def finish(self, point: QPointF) -> None:
        item = self.item
        with self.canvas.commands.edit("Resize") as draft:
            draft.layout(item.part)[item.index]["size"] = [
                snapped(item.box.width()),
                snapped(item.box.height()),
            ]


class Bend(Gesture):
    """Move one stretch of a wire sideways. One that ends at a port gets a step in it."""

    def __init__(self, canvas: Canvas, origin: QPointF, item: WireItem) -> None:
        super().__init__(canvas, origin)
        self.item, self.link = item, item.link
        points, segment = item.link.points, item.segment_at(origin)
        self.bends, self.index = bends_of(points), segment - 1

        def stub(port: tuple[int, int], next_point: tuple[int, int]) -> int:
            return port[0] + 2 * GRID * (1 if next_point[0] > port[0] else -1)

        if len(points) < 4:
            self.bends, self.index = (
                [stub(points[0], points[-1]), points[0][1], stub(points[-1], points[0])],
                1,
            )
        elif segment == 0:
            self.bends, self.index = [stub(points[0], points[1]), points[0][1], *self.bends], 1
        elif segment == len(points) - 2:
            self.bends += [points[-1][1], stub(points[-1], points[-2])]

    def _bends_at(self, point: QPointF) -> list[int]:
        bends = list(self.bends)
        bends[self.index] += self._shift(point)[self.index % 2]
        return bends

    def move(self, point: QPointF) -> None:
        ends = self.link.points
        self.item.show_link(replace(self.link, points=through(ends[0], self._bends_at(point), ends[-1])))

    def finish(self, point: QPointF) -> None:
        self.item.show_link(self.link)
        if self._bends_at(point) != self.bends:
            with self.canvas.commands.edit("Bend wire") as draft:
                draft.layout("bends")[self.link.key] = self._bends_at(point)


class Connect(Gesture):
    """Draw a wire from a port, or take the end of one (`moved`) to another input."""

    def __init__(
        self, canvas: Canvas, origin: QPointF, item: BlockItem, port: Port, moved: WireItem | None = None
    ) -> None:
        super().__init__(canvas, origin)
        self.item, self.port, self.moved = item, port, moved
        self.preview = QGraphicsPathItem()
        self.preview.setZValue(5)
        self.scene.addItem(self.preview)
        if moved:
            moved.setOpacity(0.2)
        for other in self.scene.blocks.values():
            ports = (key for key in other.figure.ports if key[1] != port.is_input)
            other.lit = {key: not self._refusal(other, key[0]) for key in ports}
            other.update()

    def _ends(self, other: BlockItem, port: str) -> tuple[tuple[str, str], tuple[str, str]]:
        own, theirs = (self.item.figure.name, self.port.name), (other.figure.name, port)
        return (theirs, own) if self.port.is_input else (own, theirs)

    def _refusal(self, other: BlockItem, port: str) -> str:
        source, target = ((joined(self.canvas.path, name), end) for name, end in self._ends(other, port))
        reason = self.canvas.document.analysis.refusal(source, target)
        return f"{'.'.join(source)} does not fit {'.'.join(target)}: {reason}" if reason else ""

    def _verdict(self, point: QPointF) -> tuple[tuple[BlockItem, Port] | None, str]:
        hit = self.scene.port_at(point)
        if hit is None or hit == (self.item, self.port):
            return None, ""
        if hit[1].is_input == self.port.is_input:
            return hit, "a wire runs from an output to an input"
        return hit, self._refusal(hit[0], hit[1].name)

    def move(self, point: QPointF) -> None:
        hit, refusal = self._verdict(point)
        start = self.item.figure.anchor(self.port.name, self.port.is_input)
        end = (
            hit[0].figure.anchor(hit[1].name, hit[1].is_input)
            if hit
            else (int(point.x()), int(point.y()), -start[2])
        )
        self.preview.setPath(rounded_path(elbow(start, end)))
        self.preview.setPen(round_pen(theme().error if refusal else theme().accent, 1.8))
        self.canvas.say(refusal, point)

    def clean_up(self) -> None:
        self.scene.removeItem(self.preview)
        if self.moved:
            self.moved.setOpacity(1.0)
        for other in self.scene.blocks.values():
            other.lit = {}
            other.update()

    def finish(self, point: QPointF) -> None:
        hit, refusal = self._verdict(point)
        self.canvas.say(refusal, point)
        under = [item for item in self.scene.items(point) if isinstance(item, BlockItem)]
        if hit and not refusal:
            self._join(hit[0], hit[1].name)
        elif not hit and under and (under[0] is not self.item or self.moved):
            self._offer_ports(under[0], point)
        elif not hit and self.moved:
            with self.canvas.commands.edit("Delete wire") as draft:
                draft.remove((), [self.moved.link.index])

    def _offer_ports(self, other: BlockItem, point: QPointF) -> None:
        """A wire that is dropped on a block's body may go to any of its ports, hidden ones too."""
        taken = {item.link.target for item in self.scene.wires}
        names = [
            n for n, is_input in (*other.figure.ports, *other.figure.hidden) if is_input != self.port.is_input
        ]
        free = [name for name in names if self.port.is_input or (other.figure.name, name) not in taken]
        fitting = [name for name in free if not self._refusal(other, name)]
        shown = [name for name in fitting if (name, not self.port.is_input) in other.figure.ports]
        if len(fitting) == 1 or (len(shown) == 1 and len(names) <= 3):
            self._join(other, (shown or fitting)[0])
        elif not fitting:
            self.canvas.say(
                self._refusal(other, free[0]) if free else f"{other.figure.name} has no free port for it",
                point,
            )
        else:
            menu = QMenu(self.canvas)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for name in free:
                menu.addAction(name, partial(self._join, other, name)).setEnabled(name in fitting)
            menu.popup(QCursor.pos())

    def _join(self, other: BlockItem, port: str) -> None:
        source, target = self._ends(other, port)
        replaced = [
            item.link for item in self.scene.wires if item.link.target == target and item is not self.moved
        ]
        with self.canvas.commands.edit("Connect") as draft:
            if self.moved:
                draft.forget_bends(self.moved.link.key)
                draft.wires[self.moved.link.index]["to"] = ".".join(target)
                draft.remove((), [link.index for link in replaced])
            else:
                draft.connect(".".join(source), replaced[0].key if replaced else ".".join(target))
