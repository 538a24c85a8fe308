"""Find the parameters at which a cost is least, by CMA-ES, and write them as a new diagram."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from ...graph import files
from ...graph.errors import InputError, Place, unknown
from .. import study_options
from ..console import ProgressBar, say


def configure(parser: argparse.ArgumentParser) -> None:
    study_options.add_common(parser, "the convergence")
    add = parser.add_argument
    add(
        "--vary", action="extend", nargs="+", default=[], metavar="NAME[=LOW:HIGH]",
        help="what to tune, with :log for even ratios; the marked parameters if unset",
    )  # fmt: skip
    add(
        "--cost", action="append", default=[], metavar="MEASURE(SIGNAL)",
        help='a term in place of the [[cost]] entries, such as "rms(force, data=force.csv, weight=2)"',
    )  # fmt: skip
    add("--generations", type=int, default=100, metavar="N", help="the most generations (100)")
    add("--population", type=int, metavar="N", help="runs a generation; 4 + 3 ln(parameters) if unset")
    add("--spread", type=float, default=0.25, metavar="SHARE", help="the first step, of each range (0.25)")
    add("--goal", type=float, default=-math.inf, metavar="COST", help="end once the cost is this low")
    add("-o", "--output", metavar="FILE.toml", help="the tuned diagram; NAME_tuned.toml if unset")
    add("--log", metavar="FILE.csv", help="every run, from which tuning resumes; beside the output if unset")
    study_options.add_batch(parser)


def execute(options: argparse.Namespace) -> None:
    from ...studies.findings import describe_tuning
    from ...studies.tune import tune

    study_options.check_plot(options)
    output = Path(options.output or f"{Path(options.diagram).stem}_tuned.toml")
    if output.suffix.lower() != ".toml":
        raise InputError(unknown("file ending", output.suffix, [".toml"]), Place(str(output)))
    files.check_writable(output)
    log = options.log or output.with_suffix(".log.csv")
    search = {key: getattr(options, key) for key in ("generations", "population", "spread", "goal")}
    try:
        with ProgressBar("tuning", "runs") as progress:
            found = tune(
                options.diagram, options.vary, options.cost, log=log, progress=progress, **search,
                **study_options.batch_settings(options),
            )  # fmt: skip
    except KeyboardInterrupt:
        say(f"the finished runs are in {log}; the same command goes on from there")
        raise
    found.save(output)
    print(*describe_tuning(found), sep="\n")
    say(f"wrote {output}, and the runs to {log}")
    study_options.draw(found, options)
