"""The 3-D view."""

from __future__ import annotations

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QHBoxLayout, QToolButton, QWidget

from ...graph.contract import Vector
from ...graph.views import Handle, Shape
from ..theme import theme
from .base import Frame
from .camera import PRESETS, Camera
from .shapes import paint_scene
from .stage import Stage


class BodyView(QWidget):
    """Drag to orbit, with the right button to pan, and on a target or a body to move or push it."""

    setting_dragged = Signal(str, str, object, object)
    """A block's path, one of its settings, the new point, and a token for this one drag."""
    memory_written = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.camera = Camera()
        self.stage: Stage | None = None
        self.shapes: list[tuple[str, Shape]] = []
        self.message = ""
        self._is_framed = False
        self._follows = True
        self._last = QPointF()
        self._grip: tuple[str, Handle, Vector, QPointF] | None = None
        self.setMinimumSize(220, 170)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setToolTip(self.__doc__ or "")
        buttons = QHBoxLayout(self)
        buttons.setContentsMargins(4, 2, 4, 2)
        buttons.setSpacing(0)
        buttons.setAlignment(Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignRight)
        for name in PRESETS:
            button = QToolButton(self)
            button.setText(name)
            button.clicked.connect(lambda _=False, name=name: self.look_from(name))
            buttons.addWidget(button)

    def look_from(self, preset: str) -> None:
        """Turn to a preset view and take in everything."""
        self.camera.azimuth, self.camera.elevation = PRESETS[preset]
        self.camera.frame([shape for _, shape in self.shapes], turn=False)
        self._follows = True
        self.update()

    def show_frame(self, frame: Frame) -> None:
        """Show one moment of a run."""
        self.shapes = self.stage.shapes(frame.result, frame.row) if self.stage else []
        shapes = [shape for _, shape in self.shapes]
        if shapes and not self._is_framed:
            self.camera.frame(shapes)
            self._is_framed = True
        elif self._follows and self._grip is None:
            self.camera.follow(shapes)
        self.update()

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(theme().paper))
            if self.shapes:
                paint_scene(painter, QRectF(self.rect()), self.camera, [shape for _, shape in self.shapes])
            else:
                painter.setPen(QColor(theme().faint))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.message
                )

    def _handle_at(self, position: QPointF) -> tuple[str, Handle, Vector] | None:
        """The target, or else the limb, that is under the pointer, and the point on it."""
        view, pointer = QRectF(self.rect()), np.array([position.x(), position.y()])
        hits = []
        for path, shape in self.shapes:
            if shape.handle:
                a, b = self.camera.project(shape.points[[0, -1]], view)[:, :2]
                share = np.clip((pointer - a) @ (b - a) / max((b - a) @ (b - a), 1e-9), 0, 1)
                distance = np.linalg.norm(a + share * (b - a) - pointer)
                if distance <= shape.radius * self.camera.scale(view) + 6:
                    point = shape.points[0] + share * (shape.points[-1] - shape.points[0])
                    hits.append(((not shape.handle.setting, distance), (path, shape.handle, point)))
        return min(hits, key=lambda hit: hit[0])[1] if hits else None

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._last = event.position()
        hit = self._handle_at(self._last) if event.button() == Qt.MouseButton.LeftButton else None
        self._grip = (*hit, self._last) if hit else None

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        view, position = QRectF(self.rect()), event.position()
        step, self._last = position - self._last, position
        if self._grip:
            path, handle, grabbed, pressed = self._grip
            pointer = grabbed + self.camera.shift(
                position.x() - pressed.x(), position.y() - pressed.y(), view
            )
            if handle.pull:
                self.memory_written.emit(f"{path}.{handle.memory}", handle.pull(grabbed, pointer))
            else:
                self.setting_dragged.emit(path, handle.setting, pointer, self._grip)
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self.camera.azimuth -= 0.5 * step.x()
            self.camera.elevation = min(max(self.camera.elevation + 0.5 * step.y(), -90.0), 90.0)
        elif event.buttons():
            self.camera.centre = self.camera.centre - self.camera.shift(step.x(), step.y(), view)
            self._follows = False
        else:
            self.setCursor(
                Qt.CursorShape.OpenHandCursor if self._handle_at(position) else Qt.CursorShape.ArrowCursor
            )
            return
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip and self._grip[1].pull:
            self.memory_written.emit(f"{self._grip[0]}.{self._grip[1].memory}", 0.0)
        self._grip = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.camera.reach = min(max(self.camera.reach / 1.0015 ** event.angleDelta().y(), 1e-4), 1e5)
        self._follows = False
        self.update()
