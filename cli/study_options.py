"""The options that the studies share."""

from __future__ import annotations

import argparse
from typing import Any

from . import options as shared


def add_common(parser: argparse.ArgumentParser, drawn: str) -> None:
    """The diagram, its overrides and --plot."""
    shared.add_diagram(parser)
    shared.add_overrides(parser)
    parser.add_argument("--plot", metavar="FILE", help=f"draw {drawn} to .png, .svg or .pdf")


def add_batch(parser: argparse.ArgumentParser) -> None:
    """Where many runs are done, and whether they go on from earlier ones."""
    parser.add_argument("--seed", type=int, default=0, help="the seed of all random choices")
    parser.add_argument("--restart", action="store_true", help="discard the runs of an earlier attempt")
    parser.add_argument("-j", "--workers", type=int, metavar="N", help="runs at a time; one a core if unset")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--threads", action="store_true", help="use threads rather than processes")
    where.add_argument("--cluster", metavar="ADDRESS", help="use a Dask scheduler, as tcp://HOST:PORT")


def batch_settings(options: argparse.Namespace) -> dict[str, Any]:
    """What those options and the overrides say, as keywords of `sweep` and `tune`."""
    own = {key: getattr(options, key) for key in ("seed", "restart", "workers", "cluster")}
    own |= {
        "executor": "threads" if options.threads else "processes",
        "parameters": shared.parameters(options),
    }
    return own | shared.run_settings(options)


def check_plot(options: argparse.Namespace) -> None:
    """Refuse a picture that could not be drawn, before the study."""
    if options.plot:
        from ..gui.export.pictures import check_picture

        check_picture(options.plot)


def draw(study: Any, options: argparse.Namespace) -> None:
    """Draw the study, if that was asked for."""
    if options.plot:
        from ..gui.studies.charts import save_charts

        save_charts(study, options.plot)
