"""Make a sub-command of each module in a package."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
from types import ModuleType


def add_subcommands(
    parser: argparse.ArgumentParser, package: ModuleType, metavar: str, only: str = ""
) -> None:
    """A module's docstring is its help. If `only` names one of them, no other is imported."""
    children = parser.add_subparsers(metavar=metavar, required=True)
    names = [module.name for module in pkgutil.iter_modules(package.__path__)]
    for name in [only] if only in names else names:
        module = importlib.import_module(f"{package.__name__}.{name}")
        summary = (module.__doc__ or "").strip()
        child = children.add_parser(name.replace("_", "-"), help=summary.splitlines()[0], description=summary)
        module.configure(child)
        if hasattr(module, "execute"):
            child.add_argument(
                "--plugin", action="append", default=[], metavar="FILE.py", help="load your own block types"
            )
            child.set_defaults(execute=module.execute)
