"""Call a `@compiled` function from Python as machine code, for heavy work outside a kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from ..contract.kernels import compiled
from . import jit

F = TypeVar("F", bound=Callable[..., Any])


def _machine_code(function: Callable[..., Any], example: tuple[Any, ...]) -> Any:
    import numba

    arguments = ", ".join(f"a{k}" for k in range(len(example)))
    text = f"def entry({arguments}):\n    return kernel({arguments})\n"
    with jit.entry_module(function, text, function.__name__.lstrip("_"), False) as module:
        entry = numba.njit(cache=True)(module.entry)
        entry.compile(tuple(map(numba.typeof, example)))
        return entry


def native(function: F) -> F:
    """Run `function` as machine code, which is made on first use and cached like a kernel's.

    It may call `@compiled` helpers. Like those with `checked=False`, it may not allocate arrays.
    """
    compiled(checked=False)(function)
    made: list[Any] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if not made:
            made.append(_machine_code(function, arguments))
        return made[0](*arguments)

    return cast(F, call)
