"""Run a kernel in Python: one that takes `self`, or a user's that numba cannot compile."""

from __future__ import annotations

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import header
from .jit import keep_exception

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class Argument(NamedTuple):
    """Where an argument lies. `sources` are the cells to copy there first, if any."""

    form: str
    offset: int
    shape: tuple[int, ...] = ()
    sources: Sequence[int] | None = None


def python_entry(function: Callable[..., Any], arguments: Sequence[Argument], size: Callable[[], int]) -> Any:
    """A C function that calls `function` on the memory it is given, of `size()` cells."""
    bound: dict[int, tuple[Any, Any, list[Any]]] = {}

    def bind(address: int) -> tuple[Any, Any, list[Any]]:
        floats = np.ctypeslib.as_array((ctypes.c_double * size()).from_address(address))
        ints = floats.view(np.int64)
        views = []
        for form, offset, shape, _ in arguments:
            base = floats if form in ("float", "Vector", "Matrix") else ints
            views.append(base[offset : offset + int(np.prod(shape))].reshape(shape))
        if len(bound) > 64:
            bound.clear()
        return bound.setdefault(address, (floats, ints, views))

    def entry(address: int, row: int, count: int) -> int:
        try:
            floats, ints, views = bound.get(address) or bind(address)
            ints[header.CURRENT_CALL] = row
            for argument, view in zip(arguments, views, strict=True):
                if argument.sources is not None:
                    view.flat = floats[argument.sources]
            flags = function(*[view if view.ndim else view.item() for view in views])
            return header.SUCCEEDED | int(flags or 0)
        except BaseException as error:
            keep_exception(error)
            return 0

    return _ENTRY(entry)


def address_of(entry: Any) -> int:
    """The address of a function from `python_entry`."""
    return ctypes.cast(entry, ctypes.c_void_p).value or 0
