"""Open the editor."""

from __future__ import annotations

import argparse

from ...gui.export.pictures import require_qt


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("diagram", nargs="?", metavar="DIAGRAM", help="the gallery opens if left out")


def execute(options: argparse.Namespace) -> int:
    require_qt()
    from ...gui.desk import launch

    return launch(options.diagram)
