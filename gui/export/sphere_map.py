"""Draw a function on the sphere as two discs of equal-area projection, one a hemisphere."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from ...graph import files
from ...graph.contract import Matrix, Vector
from ..application import application
from ..theme import theme
from .pictures import save_picture

_DISC, _MARGIN, _CELLS = 340, 40, 240
_WIDTH, _HEIGHT = 2 * _DISC + 5 * _MARGIN, _DISC + 3 * _MARGIN


def _image(shares: Matrix, shown: Matrix | float = 1.0) -> QImage:
    colours = pg.colormap.get("viridis").map(np.clip(shares, 0, 1), mode="byte")
    colours[..., 3] = 255 * shown
    height, width = shares.shape
    return QImage(colours.tobytes(), width, height, 4 * width, QImage.Format.Format_RGBA8888).copy()


def save_sphere_map(
    path: files.PathLike,
    title: str,
    function: Callable[[Vector, Vector], Vector],
    outline: tuple[Vector, Vector],
) -> None:
    """Draw `function` of the angle from the pole and the azimuth, and a curve given in those angles."""
    application(windowless=True)
    right, up = np.meshgrid(np.linspace(-1, 1, _CELLS), np.linspace(1, -1, _CELLS))
    reach = np.hypot(right, up)
    angle, azimuth = 2 * np.arcsin(np.minimum(reach, 1) / np.sqrt(2)).ravel(), np.arctan2(up, right).ravel()
    halves = [function(a, azimuth).reshape(reach.shape) for a in (angle, np.pi - angle)]
    top = float(np.quantile([half[reach <= 1] for half in halves], 0.995)) or 1.0
    centred = Qt.AlignmentFlag.AlignCenter

    def paint(painter: QPainter, page: QRectF) -> None:
        for k, caption in enumerate(("towards the middle of the range", "away from it")):
            box = QRectF(_MARGIN + k * (_DISC + _MARGIN), 1.5 * _MARGIN, _DISC, _DISC)
            painter.drawImage(box, _image(halves[k] / top, (reach <= 1).astype(float)))
            polar = np.pi - outline[0] if k else outline[0]
            radii = _DISC * np.sin(polar / 2) / np.sqrt(2)
            points = [QPointF(z.real, -z.imag) + box.center() for z in radii * np.exp(1j * outline[1])]
            painter.setPen(QPen(QColor("white"), 1.5))
            for index in np.flatnonzero(np.maximum(polar[1:], polar[:-1]) <= np.pi / 2):
                painter.drawLine(points[index], points[index + 1])
            painter.setPen(QColor(theme().ink))
            painter.drawText(QRectF(box.left(), box.bottom(), _DISC, _MARGIN), centred, caption)
        painter.drawText(QRectF(0, 0, page.width(), 1.5 * _MARGIN), centred, title)
        bar = QRectF(2 * _DISC + 3 * _MARGIN, 1.5 * _MARGIN, 14, _DISC)
        painter.drawImage(bar, _image(np.linspace(1, 0, 256)[:, None]))
        for share in np.linspace(0, 1, 5):
            painter.drawText(QPointF(bar.right() + 6, bar.bottom() - share * _DISC + 4), f"{share * top:.2g}")

    save_picture(path, _WIDTH, _HEIGHT, paint)
