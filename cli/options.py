"""The options that several sub-commands share."""

from __future__ import annotations

import argparse
from typing import Any

from ..graph.errors import InputError
from ..graph.settings import SOLVERS
from ..graph.typed import typed_value


def add_diagram(parser: argparse.ArgumentParser) -> None:
    """The DIAGRAM argument."""
    parser.add_argument("diagram", metavar="DIAGRAM", help="a path, or the name of a shipped diagram")


def add_overrides(parser: argparse.ArgumentParser) -> None:
    """--set, --duration, --step and --solver."""
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE",
        help='change a parameter, such as lag="60 ms", or a block\'s value, such as reflex.gain=2',
    )  # fmt: skip
    parser.add_argument("--duration", metavar="T", help="how long to run, such as 2 or 500ms")
    parser.add_argument("--step", metavar="T", help="the step")
    parser.add_argument("--solver", metavar="S", help=f"one of {', '.join(SOLVERS)}")


def parameters(options: argparse.Namespace) -> dict[str, Any]:
    """What --set says."""
    found = {}
    for assignment in options.set:
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"--set needs NAME=VALUE, not '{assignment}'")
        found[name.strip()] = typed_value(text)
    return found


def run_settings(options: argparse.Namespace) -> dict[str, Any]:
    """What --duration, --step and --solver say."""
    given = {key: getattr(options, key) for key in ("duration", "step", "solver")}
    return {key: typed_value(text) for key, text in given.items() if text is not None}
