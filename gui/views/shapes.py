"""Paint shapes from back to front with QPainter, so that the 3-D view needs no OpenGL."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen, QRadialGradient

from ...graph.contract import Matrix
from ...graph.views import Shape
from ..application import font
from ..icons import round_pen
from ..theme import faded, theme
from .camera import Camera

_RESTING, _ACTIVE = np.array([110, 140, 205]), np.array([232, 30, 45])
_MANY = 400


def _colour(shape: Shape) -> QColor:
    t = theme()
    if shape.level is not None:
        share = math.sqrt(min(max(shape.level, 0.0), 1.0))
        return QColor(*(_RESTING + min(1.0, 1.3 * share) * (_ACTIVE - _RESTING)).astype(int).tolist())
    roles = {"bone": "#d9cdb4", "muscle": t.error, "target": t.good, "force": t.efferent, "trace": t.accent}
    return QColor({**roles, "ground": t.line, "obstacle": "#9aa3b5"}.get(shape.colour, shape.colour))


def paint_scene(painter: QPainter, view: QRectF, camera: Camera, shapes: Sequence[Shape]) -> None:
    """The ground's grid, the shapes and a scale."""
    _paint_grid(painter, view, camera)
    if not shapes:
        return
    ends = np.cumsum([len(shape.points) for shape in shapes])
    seen = np.split(camera.project(np.vstack([shape.points for shape in shapes]), view), ends[:-1])
    scale = camera.scale(view)

    def nearness(index: int) -> float:
        shape = shapes[index]
        if shape.colour == "ground" or not len(shape.points):
            return -math.inf
        # Muscles lie inside the rods that stand for the segments, and have to show all the same.
        lift = (
            0.12 * camera.reach if shape.colour == "muscle" else shape.radius if shape.kind == "ball" else 0.0
        )
        return (
            math.inf if shape.kind in ("arrow", "label") else float(seen[index][:, 2].mean()) + lift * scale
        )

    for index in sorted(range(len(shapes)), key=nearness):
        if len(seen[index]):
            shape = shapes[index]
            _PAINTERS.get(shape.kind, _line)(
                painter, shape, seen[index], _colour(shape), shape.radius * scale
            )


def _paint_grid(painter: QPainter, view: QRectF, camera: Camera) -> None:
    pitch = 10 ** math.floor(math.log10(camera.reach / 1.2))
    pitch *= 2 if camera.reach > 6 * pitch else 1
    count = min(30, math.ceil(1.6 * camera.reach / pitch))
    steps, origin = (
        pitch * np.arange(-count, count + 1),
        np.append(np.round(camera.centre[:2] / pitch) * pitch, 0),
    )
    lines = [[(s, e, 0) if along else (e, s, 0) for e in steps[[0, -1]]] for s in steps for along in (0, 1)]
    seen = camera.project(np.reshape(lines, (-1, 3)) + origin, view)
    painter.strokePath(
        pg.arrayToQPath(seen[:, 0], seen[:, 1], connect="pairs"), QPen(faded(theme().line, 0.7), 0)
    )
    corner, length = view.bottomLeft() + QPointF(12, -12), pitch * camera.scale(view)
    painter.setPen(QPen(QColor(theme().faint), 1.5))
    painter.drawLine(corner, corner + QPointF(length, 0))
    painter.setFont(font(11))
    painter.drawText(
        corner + QPointF(length + 6, 4), f"{pitch:g} m" if pitch >= 0.1 else f"{pitch * 1e3:g} mm"
    )


def _limb(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    a, b = QPointF(*seen[0, :2]), QPointF(*seen[-1, :2]) + QPointF(1e-3, 0)
    radius = max(radius, 1.0)
    angle = math.atan2(b.y() - a.y(), b.x() - a.x())
    across = QPointF(-math.sin(angle), math.cos(angle)) * math.copysign(
        radius, math.cos(angle) - math.sin(angle)
    )
    shading = QLinearGradient(a - across, a + across)
    for position, shade in ((0.0, colour), (0.3, colour.lighter(114)), (1.0, colour.darker(135))):
        shading.setColorAt(position, shade)
    painter.setPen(round_pen(colour.darker(170), 2 * radius + 1.4))
    painter.drawLine(a, b)
    painter.setPen(QPen(shading, 2 * radius, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    painter.drawLine(a, b)


def _line(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    path = pg.arrayToQPath(seen[:, 0], seen[:, 1], connect="pairs" if shape.kind == "segments" else "all")
    if shape.kind == "segments" and shape.colour == "bone" and not theme().is_dark:
        colour = colour.darker(190)
    if len(seen) > _MANY + 1:
        painter.strokePath(path, QPen(colour, 0))
    elif shape.kind == "trace":
        painter.strokePath(path, QPen(faded(colour, 0.8), 1.0))
    else:
        painter.strokePath(path, round_pen(colour, max(2 * radius, 2.0 + 3.0 * (shape.level or 0.0) ** 0.5)))


def _ball(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    radius = max(radius, 1.5 if len(seen) > 50 else 3.0)
    painter.setPen(QPen(colour.darker(140), 1) if radius > 2 else Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for x, y, _ in seen.tolist():
        if radius > 4:
            shading = QRadialGradient(QPointF(x - radius / 3, y - radius / 3), 1.3 * radius)
            shading.setColorAt(0, colour.lighter(150))
            shading.setColorAt(1, colour)
            painter.setBrush(shading)
        painter.drawEllipse(QPointF(x, y), radius, radius)


def _arrow(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    tail, tip = seen[0, :2], seen[-1, :2]
    length = float(np.linalg.norm(tip - tail))
    if length > 1:
        back = (tail - tip) * min(9.0, length / 2) / length
        side = 0.45 * np.array([-back[1], back[0]])
        points = np.array([tail, tip, tip + back + side, tip, tip + back - side, tip])
        painter.strokePath(
            pg.arrayToQPath(points[:, 0], points[:, 1], connect="pairs"), round_pen(colour, 2.2)
        )


def _polygon(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    painter.setPen(QPen(colour.darker(125), 1))
    painter.setBrush(faded(colour, 0.35))
    painter.drawPolygon([QPointF(x, y) for x, y, _ in seen.tolist()])


def _label(painter: QPainter, shape: Shape, seen: Matrix, colour: QColor, radius: float) -> None:
    painter.setPen(QColor(theme().ink))
    painter.setFont(font(12))
    painter.drawText(QPointF(seen[0, 0] + 6, seen[0, 1] - 6), shape.text)


_PAINTERS = {"limb": _limb, "ball": _ball, "arrow": _arrow, "polygon": _polygon, "label": _label}
