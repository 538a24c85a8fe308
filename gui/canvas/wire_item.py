"""The drawing of a wire."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPainterPathStroker, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem

from ..application import font, guarded
from ..icons import round_pen
from ..layout.figures import LABEL_SIZE, Link
from ..layout.routing import Point, label_box
from ..theme import faded, theme
from .block_item import LEGIBLE, plain_tip

_DASHES = {"afferent": [7.0, 4.0], "efferent": [12.0, 3.0, 2.0, 3.0]}
_CORNER = 5.0


def rounded_path(points: list[Point], short_by: float = 0.0) -> QPainterPath:
    """A path through points, with its corners rounded and its end drawn back."""
    corners = [QPointF(*point) for point in dict.fromkeys(points)]
    path = QPainterPath(corners[0])

    def towards(a: QPointF, b: QPointF, distance: float) -> QPointF:
        length = (b - a).manhattanLength()
        return a + (b - a) * (min(distance, length) / length)

    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        path.lineTo(towards(corner, before, _CORNER))
        path.quadTo(corner, towards(corner, after, _CORNER))
    if len(corners) > 1:
        path.lineTo(towards(corners[-1], corners[-2], short_by))
    return path


class WireItem(QGraphicsItem):
    """Shows a Link: its path, an arrow, its width and the points at which it branches off."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self.setFlag(QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.link = link
        self.junctions: list[Point] = []
        self._drawn: object = None
        self._shape: QPainterPath | None = None
        self.tag = LabelItem(self)
        self.show_link(link)

    def show_link(self, link: Link, junctions: list[Point] | None = None) -> None:
        """Take a new state of the wire."""
        self.link, self.junctions = link, junctions or []
        state = repr((link, self.junctions))
        if state != self._drawn:
            self.prepareGeometryChange()
            self._drawn, self._shape = state, None
            self._path = rounded_path(link.points, 8)
            self._bounds = self._path.boundingRect().adjusted(-14, -16, 14, 10)
            self.setToolTip(plain_tip(link.problem))
            self.setZValue(0.9 if link.pathway or link.cut else 1)
            self.tag.follow()

    @property
    def colour(self) -> QColor:
        """Red for a fault, pale if cut, else the pathway's."""
        if self.link.problem:
            return QColor(theme().error)
        return faded(theme().pathway(self.link.pathway), 0.45 if self.link.cut else 1.0)

    def segment_at(self, point: QPointF) -> int:
        """The number of the stretch that is nearest to a point."""

        def distance(ends: tuple[Point, Point]) -> float:
            box = QRectF(QPointF(*ends[0]), QPointF(*ends[1])).normalized()
            return max(
                box.left() - point.x(),
                point.x() - box.right(),
                box.top() - point.y(),
                point.y() - box.bottom(),
            )

        distances = [distance(ends) for ends in pairwise(self.link.points)]
        return distances.index(min(distances))

    def boundingRect(self) -> QRectF:
        return self._bounds

    def shape(self) -> QPainterPath:
        if self._shape is None:
            self._shape = QPainterPathStroker(QPen(Qt.GlobalColor.black, 9)).createStroke(self._path)
        return self._shape

    @guarded
    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        link, colour = self.link, self.colour
        if painter.worldTransform().m11() < LEGIBLE and widget is not None:
            painter.strokePath(self._path, QPen(colour, 0))
            return
        if self.isSelected():
            painter.strokePath(self._path, round_pen(faded(theme().accent, 0.35), 8))
        pen = QPen(colour, 2.4 if link.width else 1.3, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
        if dashes := [2.0, 4.0] if link.cut else _DASHES.get(link.pathway):
            pen.setDashPattern([length / pen.widthF() for length in dashes])
        painter.strokePath(self._path, pen)
        (x, y), (x0, y0) = link.points[-1], link.points[0]
        inward = 1 if x >= self._path.currentPosition().x() else -1
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour)
        head = [(x - 3 * inward, y), (x - 11 * inward, y - 4), (x - 11 * inward, y + 4)]
        painter.drawPolygon(QPolygonF([QPointF(*corner) for corner in head]))
        for junction in self.junctions:
            painter.drawEllipse(QPointF(*junction), 3.4, 3.4)
        if link.width:
            leaves_right = link.points[1][0] >= x0
            painter.setPen(QColor(theme().faint))
            painter.setFont(font(8))
            side = Qt.AlignmentFlag.AlignLeft if leaves_right else Qt.AlignmentFlag.AlignRight
            painter.drawText(QRectF(x0 + (5 if leaves_right else -45), y0 - 12, 40, 11), side, link.width)


class LabelItem(QGraphicsItem):
    """A wire's delay. It is an item of its own so that it lies above every wire."""

    def __init__(self, wire: WireItem) -> None:
        super().__init__()
        self.wire = wire
        self._box = QRectF()
        self.setZValue(3)
        self.setToolTip("Double-click to change the delay")

    def follow(self) -> None:
        """Move to where the wire now wants its label."""
        self.prepareGeometryChange()
        left, top, right, bottom = label_box(self.wire.link)
        self._box = QRectF(left, top, right - left, bottom - top)
        self.setVisible(bool(self.wire.link.label))

    def boundingRect(self) -> QRectF:
        return self._box.adjusted(-1, -1, 1, 1)

    @guarded
    def paint(self, painter: QPainter, option: Any, widget: Any = None) -> None:
        if painter.worldTransform().m11() < LEGIBLE and widget is not None:
            return
        link = self.wire.link
        painter.setPen(QPen(QColor(theme().error) if link.cut else self.wire.colour, 1.1))
        painter.setBrush(QColor(theme().paper))
        painter.drawRoundedRect(self._box, 8, 8)
        painter.setFont(font(LABEL_SIZE))
        painter.drawText(self._box, Qt.AlignmentFlag.AlignCenter, link.label)


def junctions_of(links: list[Link]) -> dict[int, list[Point]]:
    """For each wire, the point at which it leaves the earlier wires from the same port."""
    trunks: dict[tuple[str, str], list[Link]] = {}
    found: dict[int, list[Point]] = {}
    for link in links:
        earlier = trunks.setdefault(link.source, [])
        partings = [_parting(link.points, other.points) for other in earlier[-12:]]
        if partings:
            found[link.index] = [max(partings)[1]]
        earlier.append(link)
    return found


def _parting(a: list[Point], b: list[Point]) -> tuple[int, Point]:
    """How far two paths from one point run together, and where they part."""
    shared, here = 0, a[0]
    for p, q in zip(a[1:], b[1:], strict=False):
        step_p, step_q = (p[0] - here[0], p[1] - here[1]), (q[0] - here[0], q[1] - here[1])
        if step_p[0] * step_q[0] + step_p[1] * step_q[1] <= 0:
            break
        length, here = min((abs(sum(step_p)), p), (abs(sum(step_q)), q))
        shared += length
        if p != q:
            break
    return shared, here
