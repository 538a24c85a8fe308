"""A parallel projection that orbits a point."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QRectF

from ...graph.contract import Matrix, Vector
from ...graph.views import Shape

PRESETS = {"Oblique": (-55.0, 18.0), "Front": (0.0, 0.0), "Side": (-90.0, 0.0), "Top": (-90.0, 90.0)}


def _points(shapes: Sequence[Shape]) -> Matrix:
    """The points that should be in view. The ground, or the path walked, may be far larger than a body."""
    ignored = ("arrow", "trace") if any(shape.colour == "bone" for shape in shapes) else ("arrow",)
    wanted = [s for s in shapes if s.colour != "ground" and s.kind not in ignored] or shapes
    return np.vstack([np.zeros((0, 3)), *(shape.points for shape in wanted)])


@dataclass
class Camera:
    """Angles are in degrees. `reach` is half of what fits across the narrower side of the view."""

    azimuth: float = -55.0
    elevation: float = 18.0
    centre: Vector = field(default_factory=lambda: np.zeros(3))
    reach: float = 1.0

    @property
    def axes(self) -> Matrix:
        """Rows: the directions of the screen's right, its up, and towards the viewer."""
        a, e = math.radians(self.azimuth), math.radians(self.elevation)
        towards = np.array([math.cos(e) * math.cos(a), math.cos(e) * math.sin(a), math.sin(e)])
        right = np.array([-math.sin(a), math.cos(a), 0.0])
        up = np.array([-math.sin(e) * math.cos(a), -math.sin(e) * math.sin(a), math.cos(e)])
        return np.array([right, up, towards])

    def scale(self, view: QRectF) -> float:
        """Pixels to the metre."""
        return min(view.width(), view.height()) / (2 * self.reach)

    def project(self, points: Matrix, view: QRectF) -> Matrix:
        """Rows of x and y on the screen, and nearness to the viewer."""
        seen = (points - self.centre) @ self.axes.T * self.scale(view)
        return np.asarray(
            np.clip(seen * (1, -1, 1), -1e5, 1e5) + np.array([view.center().x(), view.center().y(), 0])
        )

    def shift(self, dx: float, dy: float, view: QRectF) -> Vector:
        """The movement in space that shows as a movement on the screen."""
        return np.asarray((dx * self.axes[0] - dy * self.axes[1]) / self.scale(view))

    def frame(self, shapes: Sequence[Shape], turn: bool = True) -> None:
        """Take in all the shapes. With `turn`, look straight at a scene that is flat."""
        points = _points(shapes)
        if not len(points):
            return
        low, high = points.min(axis=0), points.max(axis=0)
        if turn:
            is_flat = high - low < 0.02 * (high - low).max()
            self.azimuth, self.elevation = PRESETS[
                "Top" if is_flat[2] else "Side" if is_flat[1] else "Oblique"
            ]
        self.centre = (low + high) / 2
        seen = np.abs((points - self.centre) @ self.axes[:2].T).max()
        self.reach = 1.25 * float(seen) + max(shape.radius for shape in shapes) or 1.0

    def follow(self, shapes: Sequence[Shape]) -> None:
        """Move just enough to keep the bodies in view, and widen the view if they no longer fit."""
        points = _points([shape for shape in shapes if shape.colour == "bone" or shape.handle])
        if len(points):
            seen = (points - self.centre) @ self.axes[:2].T
            low, high = seen.min(axis=0), seen.max(axis=0)
            self.reach = max(self.reach, 0.6 * float((high - low).max()))
            room = 0.85 * self.reach
            self.centre = (
                self.centre + (np.maximum(high - room, 0) + np.minimum(low + room, 0)) @ self.axes[:2]
            )
