"""Report whether each coupling of a diagram is sure to synchronise, and how fast."""

from __future__ import annotations

import argparse

from ...graph.compiler.program import Plan
from ...graph.diagram import load
from ...graph.errors import InputError
from .. import options as shared
from ..console import print_table


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_diagram(parser)
    shared.add_overrides(parser)


def execute(options: argparse.Namespace) -> None:
    from ...studies.contraction import contractions, gait_of, speed_evenness

    diagram = load(options.diagram)
    plan = Plan(diagram, shared.parameters(options), shared.run_settings(options))
    found = contractions(plan)
    if not found:
        raise InputError("the diagram has no coupling block", diagram.place)
    gait = gait_of(plan)
    evenness = speed_evenness(gait) if gait else None
    rows = [["coupling", "graph", "N", "λ₂", "λmax", "k", "kλ₂", "condition", "holds"]]
    for item in found:
        condition, holds = f"k > {item.sufficient_gain:.4g}", item.gain > item.sufficient_gain
        if evenness is not None and not item.on_phases:
            index = item.crowd_index(evenness)
            condition, holds = f"k > 0 and index {index:.3f} < 1", item.gain > 0 and index < 1
        numbers = [f"{x:.4g}" for x in (item.least, item.greatest, item.gain, item.rate)]
        rows.append(
            [item.block, item.graph, str(item.members), *numbers, condition, "yes" if holds else "no"]
        )
    print_table(rows)
    if evenness is not None:
        print(
            f"index = ((1 - α)/(1 + α))² + ((1 - β)/(1 + β))², α = λ₂/λmax, β = min g/max g = {evenness:.3f}"
        )
    print("The conditions are sufficient, not necessary, and leave out delays.")
