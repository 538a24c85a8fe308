"""The 3-D view as a still picture or an animated GIF."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from ...graph import files
from ...graph.compiler.program import Plan
from ...graph.diagram import Diagram
from ...graph.errors import InputError
from ...graph.result import Result
from ...graph.simulation import Progress, Simulation
from ..application import application, font
from ..theme import theme
from ..views.camera import Camera
from ..views.shapes import paint_scene
from ..views.stage import Stage
from .pictures import render, save_picture

SIZE = (640, 480)
_FRAMES_A_SECOND, _MOST_FRAMES = 25, 300


def staged_run(
    diagram: Diagram,
    parameters: Mapping[str, Any],
    run: Mapping[str, Any],
    until: str | float | None = None,
    progress: Progress | None = None,
) -> tuple[Stage, Result]:
    """Run a diagram, recording what its 3-D view needs."""
    stage = Stage(Plan(diagram, parameters, run))
    if not stage.blocks:
        raise InputError("no block of this diagram draws anything in 3-D", diagram.place)
    return stage, Simulation(diagram, parameters, watch=stage.ports, **run).run(until, progress)


def painting(stage: Stage, result: Result, row: int, camera: Camera) -> Callable[[QPainter, QRectF], None]:
    """What paints one moment."""

    def paint(painter: QPainter, box: QRectF) -> None:
        paint_scene(painter, box, camera, [shape for _, shape in stage.shapes(result, row)])
        painter.setPen(QColor(theme().faint))
        painter.setFont(font(13))
        painter.drawText(box.topLeft() + QPointF(12, 22), f"{result.time[row]:.2f} s")

    return paint


def camera_for(stage: Stage, result: Result, row: int) -> Camera:
    """A camera that takes in one moment."""
    camera = Camera()
    camera.frame([shape for _, shape in stage.shapes(result, row)])
    return camera


def save_still(stage: Stage, result: Result, path: files.PathLike) -> None:
    """Draw the last moment of a run."""
    application(windowless=True)
    row = len(result.time) - 1
    save_picture(path, *SIZE, painting(stage, result, row, camera_for(stage, result, row)))


def save_animation(
    stage: Stage,
    result: Result,
    path: files.PathLike,
    camera: Camera | None = None,
    progress: Progress | None = None,
) -> None:
    """Write a run as a GIF: in real time, or faster if it is long."""
    from PIL import Image

    application(windowless=True)
    files.check_writable(path)
    camera = copy.deepcopy(camera) if camera else camera_for(stage, result, 0)
    count = min(_MOST_FRAMES, int(result.time[-1] * _FRAMES_A_SECOND) + 1)
    frames = []
    for row in np.searchsorted(result.time, np.linspace(0, result.time[-1], count)).tolist():
        camera.follow([shape for _, shape in stage.shapes(result, row)])
        image = render(*SIZE, painting(stage, result, row, camera), 1.0).convertToFormat(
            QImage.Format.Format_RGB888
        )
        frames.append(
            Image.frombytes("RGB", SIZE, bytes(image.constBits())).quantize(128, Image.Quantize.FASTOCTREE)
        )
        if progress:
            progress(len(frames), count)
    with files.replacing(path) as temporary:
        frames[0].save(
            temporary,
            "GIF",
            save_all=True,
            append_images=frames[1:],
            duration=1000 // _FRAMES_A_SECOND,
            loop=0,
        )
