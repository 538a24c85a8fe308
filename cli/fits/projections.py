"""Run a diagram of neural fields, and save the weights that its projections have learned."""

from __future__ import annotations

import argparse

from ...graph import files
from ...graph.simulation import Simulation
from ...library.learned import learned_projections, save_projections
from .. import options as shared
from ..console import ProgressBar, say


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_diagram(parser)
    shared.add_overrides(parser)
    parser.add_argument("-o", "--output", metavar="FILE.npz", required=True, help="the file to write")


def execute(options: argparse.Namespace) -> None:
    files.check_writable(options.output)
    simulation = Simulation(options.diagram, shared.parameters(options), **shared.run_settings(options))
    learned_projections(simulation)
    with ProgressBar(simulation.diagram.title) as progress:
        simulation.run(progress=progress)
    say(f"saved {', '.join(save_projections(simulation, options.output))}")
