"""Measures: numbers taken from a recorded signal. A module in this folder adds its own.

A measure gets the times and a column for each channel, cut to the window asked for, and any
`options` of the entry as keywords. It returns one number, or one for each channel.
"""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_measures: dict[str, Callable[..., Any]] = {}


def measure(unit: str | None = "=") -> Callable[[F], F]:
    """Make a function known by its name. Its unit is the signal's unless another is given."""

    def add(function: F) -> F:
        function.unit = unit  # type: ignore[attr-defined]
        _measures[function.__name__.rstrip("_")] = function
        return function

    return add


@cache
def measures() -> dict[str, Callable[..., Any]]:
    """Every measure, by name."""
    for module in pkgutil.iter_modules(__path__, f"{__name__}."):
        importlib.import_module(module.name)
    return _measures
