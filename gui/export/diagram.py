"""Draw a diagram to a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...graph import files
from ...graph.diagram import Diagram
from ...graph.errors import InputError, unknown
from ..application import application
from ..canvas.scene import DiagramScene
from ..model.analysis import Analysis
from .pictures import save_picture


def scene_of(diagram: Diagram, path: str = "", analysis: Analysis | None = None) -> DiagramScene:
    """The drawing of a diagram, or of the subsystem at `path`."""
    application(windowless=True)
    analysis = analysis or Analysis(diagram)
    level = analysis.level(path)
    if path and level is None:
        raise InputError(unknown("subsystem", path, filter(None, analysis.flat.levels)))
    scene = DiagramScene()
    scene.show_level(level.data if path and level else diagram.data, path, analysis)
    return scene


def save_diagram(
    diagram: Diagram, file: files.PathLike, path: str = "", parameters: Mapping[str, Any] | None = None
) -> None:
    """Draw a diagram, or the subsystem at `path`, to a PNG, SVG or PDF file."""
    scene = scene_of(diagram, path, Analysis(diagram, parameters))
    box = scene.extent()
    save_picture(file, box.width(), box.height(), lambda painter, page: scene.render(painter, page, box))
