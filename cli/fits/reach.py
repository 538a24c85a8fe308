"""Learn a reach for a model of walking, from examples that an MMC net makes."""

from __future__ import annotations

import argparse

from ...graph import files, resources
from ..console import ProgressBar, print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="REACH", help="the .npz file to write")
    parser.add_argument("--model", default="cmu_walk", help="from `motorloop fit primitives` (cmu_walk)")
    parser.add_argument(
        "--arm", nargs=3, default=["LeftArm", "LeftForeArm", "LeftFingerBase"],
        metavar=("SHOULDER", "ELBOW", "HAND"), help="the joints' names (LeftArm LeftForeArm LeftFingerBase)",
    )  # fmt: skip


def execute(options: argparse.Namespace) -> None:
    from ...blocks.gait.model import load_model
    from ...library.primitives.reach_examples import fit_reach
    from ...library.readers.weights import write_weights

    files.check_writable(options.output)
    gait = load_model(resources.find("weights", options.model))
    with ProgressBar("reaching", "examples") as progress:
        arrays, errors = fit_reach(gait, options.arm, progress)
    write_weights(options.output, arrays)
    print_table(
        [("regression", "mean error at new goals"), *((k, f"{100 * v:.2f} cm") for k, v in errors.items())]
    )
