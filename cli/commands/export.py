"""Draw a diagram to .svg, .png or .pdf, or its 3-D view to .gif. It needs no display."""

from __future__ import annotations

import argparse

from ...graph.diagram import load
from ...gui.export.pictures import check_picture, require_qt
from .. import options as shared
from ..console import ProgressBar


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_diagram(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="the file to write")
    parser.add_argument("--subsystem", metavar="PATH", default="", help="draw this subsystem instead")
    parser.add_argument("--scene", metavar="T", help="draw the 3-D view at this time of a run instead")
    shared.add_overrides(parser)


def execute(options: argparse.Namespace) -> None:
    diagram = load(options.diagram)
    require_qt()
    from ...gui.export import animation
    from ...gui.export.diagram import save_diagram

    is_film = options.output.lower().endswith(".gif")
    if not is_film:
        check_picture(options.output)
    if not is_film and options.scene is None:
        save_diagram(diagram, options.output, options.subsystem, shared.parameters(options))
        return
    with ProgressBar(diagram.title) as progress:
        stage, result = animation.staged_run(
            diagram, shared.parameters(options), shared.run_settings(options), options.scene, progress
        )
    (animation.save_animation if is_film else animation.save_still)(stage, result, options.output)
