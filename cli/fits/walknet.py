"""Train Walknet's three swing nets and two target nets.

The same seed gives the same weights. The shipped ones come from seed 0.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from ...graph.errors import InputError, Place
from ...library.readers.weights import write_weights
from ...library.walknet.network import Trained
from ...library.walknet.steps import STEPS
from ...library.walknet.swing import train_swing_net
from ...library.walknet.target import train_target_net
from ..console import print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="FOLDER",
        help="where to write the five .npz files",
    )
    parser.add_argument("--seed", type=int, default=0, help="chooses the examples and the first weights")


def execute(arguments: argparse.Namespace) -> int:
    if arguments.seed < 0:
        raise InputError("--seed must not be negative")
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", Place(str(arguments.output))) from None
    nets: dict[str, Trained] = {f"swing_{name}": train_swing_net(name, arguments.seed) for name in STEPS}
    nets |= {f"target_{name}": train_target_net(name, arguments.seed) for name in list(STEPS)[1:]}
    rows = [["file", "weights not zero", "foot's rms error on unseen examples"]]
    for name, net in nets.items():
        path = arguments.output / f"walknet_{name}.npz"
        write_weights(path, net.arrays())
        rows.append([str(path), str(sum(map(np.count_nonzero, net.layers))), f"{1e3 * net.error:.2f} mm"])
    print_table(rows)
    return 0
