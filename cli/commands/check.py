"""Compile a diagram without running it."""

from __future__ import annotations

import argparse

import numpy as np

from ...graph.compiler.program import Plan
from ...graph.diagram import load
from ...studies.verify import variants
from .. import options as shared
from ..console import print_table


def configure(parser: argparse.ArgumentParser) -> None:
    shared.add_diagram(parser)
    shared.add_overrides(parser)
    parser.add_argument("--schedule", action="store_true", help="print the order and every delay")


def execute(options: argparse.Namespace) -> None:
    diagram = load(options.diagram)
    overrides = shared.parameters(options), shared.run_settings(options)
    plan = Plan(diagram, *overrides)
    variants(diagram, *overrides)
    states = sum(slot.signal.size for slot in plan.flow.slots if slot.role == "state")
    print(f"{diagram.title}: {len(plan.flat.blocks)} blocks, {len(plan.flat.wires)} wires, {states} states")
    if options.schedule:
        _print_order(plan)
        _print_delays(plan)


def _print_order(plan: Plan) -> None:
    orders = plan.schedule.orders
    moments = {"stage": "every stage", "step": "every step", "observe": "when recorded"}
    members = {name: {call for _, call in orders[name]} for name in moments}
    rows = [("order", "block: kernel", "runs")]
    for level, call in sorted(orders["event"], key=lambda item: item[0]):
        when = next((text for name, text in moments.items() if call in members[name]), "at events")
        for inner in call.inner or [call]:
            rate = f"every {inner.clock[0] * 1e3:g} ms" if inner.clock else when
            rows.append((str(level), inner.name, rate + ", in an algebraic loop" * bool(call.inner)))
    rows += [("rates", call.name, "every stage") for _, call in orders["rates"]]
    for _, call in orders["updates"]:
        rows.append(
            ("update", call.name, f"every {call.clock[0] * 1e3:g} ms" if call.clock else "every step")
        )
    print()
    print_table(rows)


def _print_delays(plan: Plan) -> None:
    rows = [("wire", "delay", "pathway")]
    for wire in plan.flat.wires.values():
        if wire.cut or wire.delay is not None:
            delay = "cut" if wire.cut else ", ".join(f"{d * 1e3:.10g} ms" for d in np.ravel(wire.delay))
            rows.append((wire.name, delay, wire.pathway))
    if len(rows) > 1:
        print()
        print_table(rows)
