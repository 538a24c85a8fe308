"""Run a diagram and write what it records."""

from __future__ import annotations

import argparse
import sys

from ...graph import writers
from ...graph.errors import SimulationError
from ...graph.result import Result
from ...graph.simulation import Simulation
from .. import options as shared
from ..console import ProgressBar, print_table, say

_SUMMARY_ROWS = 30


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_diagram(parser)
    shared.add_overrides(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the recording; - for stdout")
    parser.add_argument("--plot", metavar="FILE", help="draw the recording to .png, .svg or .pdf")


def execute(options: argparse.Namespace) -> None:
    if options.output not in (None, "-"):
        writers.check_target(options.output)
    if options.plot:
        from ...gui.export.pictures import check_picture

        check_picture(options.plot)
    simulation = Simulation(options.diagram, shared.parameters(options), **shared.run_settings(options))
    try:
        with ProgressBar(simulation.diagram.title) as progress:
            simulation.run(progress=progress)
    except (SimulationError, KeyboardInterrupt):
        if options.output or options.plot:
            _write(simulation.result, options)
            say(f"kept what was recorded up to t = {simulation.result.time[-1]:g} s")
        raise
    _write(simulation.result, options)


def _write(result: Result, options: argparse.Namespace) -> None:
    if options.output == "-":
        writers.write_csv(result, sys.stdout)
    elif options.output:
        result.save(options.output)
    if options.plot:
        from ...gui.export.plots import save_plot

        save_plot(result, options.plot)
    if not options.output and not options.plot:
        _summarise(result)


def _summarise(result: Result) -> None:
    rows = [("signal", "first", "last", "min", "max")]
    for name, column in zip(result.columns[:_SUMMARY_ROWS], result.rows.T, strict=False):
        rows.append((name, *(f"{x:.6g}" for x in (column[0], column[-1], column.min(), column.max()))))  # type: ignore[arg-type]
    print_table(rows)
    hidden = len(result.columns) - _SUMMARY_ROWS
    say(f"{hidden} more channels; " * (hidden > 0) + "use -o FILE.csv or --plot FILE.png to keep the run")
