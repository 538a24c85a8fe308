"""List the shipped diagrams and the block types."""

from __future__ import annotations

import argparse
import textwrap

from ...graph import registry, resources
from ...graph.diagram import load
from ..console import print_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", nargs="?", choices=("diagrams", "blocks"), help="both if left out")


def execute(options: argparse.Namespace) -> None:
    if options.what != "blocks":
        shipped = resources.available("diagram")
        rows = [(name, path.parent.name, load(path).title) for name, path in shipped.items()]
        print_table([("diagram", "topic", "title"), *rows])
    if options.what is None:
        print()
    if options.what != "diagrams":
        types = sorted(registry.block_types().items(), key=lambda item: (item[1].family, item[0]))
        rows = [(name, kind.family, textwrap.shorten(kind.summary(), 100)) for name, kind in types]
        rows.append(("Subsystem", "structure", "Another diagram, as one block."))
        print_table([("block", "family", "what it does"), *rows])
