"""Import what only an optional extra installs."""

from __future__ import annotations

import importlib
from typing import Any

from .errors import InputError


class MissingExtra(InputError):
    """The input is sound, but needs a package that is not installed."""


def need(module: str, extra: str, purpose: str) -> Any:
    """A module, or an error with the command that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise MissingExtra(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f'In the folder of Motorloop, run: pip install ".[{extra}]"'
        ) from None
