"""Run diagrams and compare them with their expectations."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...graph import resources
from ...graph.diagram import load
from ...studies.verify import Verdict, verify
from .. import options as shared
from ..console import ProgressBar, print_table, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("diagrams", nargs="*", metavar="DIAGRAM", help="every shipped one if left out")
    shared.add_overrides(parser)


def execute(options: argparse.Namespace) -> int:
    shipped = resources.available("diagram").values()
    diagrams = [load(source) for source in options.diagrams or shipped]
    rows = [("diagram", "expectation", "published", "bounds", "ours", "verdict")]
    notes: dict[str, None] = {}
    for diagram in diagrams:
        name = Path(diagram.path or "").stem
        with ProgressBar(name) as progress:
            verdicts = verify(
                diagram, shared.parameters(options), progress=progress, **shared.run_settings(options)
            )
        for verdict in verdicts:
            rows.append((name, *_cells(verdict)))
            if not verdict.met and (why := verdict.failure or verdict.expectation.known_miss):
                notes[f"{name}: {why}"] = None
    print_table(rows)
    missed = sum(row[-1] != "met" for row in rows[1:])
    for note in notes:
        say(note)
    say(f"{len(rows) - 1 - missed} met, {missed} missed")
    return int(missed > 0)


def _cells(verdict: Verdict) -> tuple[str, str, str, str, str]:
    entry = verdict.expectation
    published = "" if entry.published is None else str(entry.published)
    if entry.source:
        published = f"{published} ({entry.source})".strip()
    ours = "run failed" if verdict.failure else entry.show(verdict.value)
    return entry.label, published or "-", entry.bounds, ours, "met" if verdict.met else "MISSED"
