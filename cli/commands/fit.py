"""Train a network or fit a model to data."""

from __future__ import annotations

import argparse

from .. import fits
from ..subcommands import add_subcommands


def configure(parser: argparse.ArgumentParser) -> None:
    add_subcommands(parser, fits, "MODEL")
