"""Run a diagram over grids, lists, Latin hypercubes and seeds, with a row for each run."""

from __future__ import annotations

import argparse
import csv
import sys

from .. import study_options
from ..console import ProgressBar, say


def configure(parser: argparse.ArgumentParser) -> None:
    study_options.add_common(parser, "curves or heat maps")
    add = parser.add_argument
    add(
        "--vary", action="extend", nargs="+", default=[], metavar="NAME=START:STOP:COUNT",
        help="a grid, with :log for even ratios; a list, as NAME=A,B,C; or START:STOP, with --samples",
    )  # fmt: skip
    add("--samples", type=int, metavar="N", help="a Latin hypercube over the ranges that have no count")
    add("--seeds", type=int, metavar="N", help="repeat each run with so many seeds of the noise")
    add(
        "--measure", action="append", default=[], metavar="MEASURE(SIGNAL)",
        help='what to take from each run, such as "error=rms(angles, minus=target, start=1 s)"',
    )  # fmt: skip
    add("-o", "--output", metavar="FILE.csv", help="the table, from which the sweep resumes; else stdout")
    study_options.add_batch(parser)


def execute(options: argparse.Namespace) -> None:
    from ...studies.findings import describe_sweep
    from ...studies.sweep import sweep

    study_options.check_plot(options)
    output = None if options.output == "-" else options.output
    try:
        with ProgressBar("sweeping", "runs") as progress:
            found = sweep(
                options.diagram, options.vary, options.measure, samples=options.samples, seeds=options.seeds,
                output=output, progress=progress, **study_options.batch_settings(options),
            )  # fmt: skip
    except KeyboardInterrupt:
        if output:
            say(f"the finished runs are in {output}; the same command goes on from there")
        raise
    if not output:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(found.table.columns)
        writer.writerows(found.table.rows())
    say("\n".join(describe_sweep(found)))
    study_options.draw(found, options)
