"""Compile the plain Python functions that an entry point calls, as cheaply as numba allows.

numba's own `register_jitable` compiles a function again for each set of its callers' options. It
also optimises every function and makes machine code for it, although only the entry point that it
is linked into ever runs. Both add to the time of a first run.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global

_TESTED_NUMBA = ("0.68.",)
"""`_Unlinked` overrides numba's private methods. Other versions take the slower, public way."""

_twins: list[Any] = []  # numba's types refer to them only weakly
_unplaced: dict[str, tuple[Any, Any]] = {}


class _WithoutEngine:
    """A code generator for code that never reaches the execution engine."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        """It has no address until `place_environments`."""
        _unplaced[name] = self._codegen, environment

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _Unlinked(JITCodeLibrary):
    """Code that stays as it was generated, until it is linked into an entry point."""

    @property
    def codegen(self) -> Any:
        return _WithoutEngine(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Pipeline(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, _Unlinked(target.codegen(), "helper"), *others)


class _Twin(CPUDispatcher):
    """Compiles once for an argument's type, not again for each constant that is passed."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def place_environments() -> None:
    """Call this once an entry point is compiled. Code needs its environment to raise a computed value."""
    for name, (codegen, environment) in list(_unplaced.items()):
        if codegen._engine.get_global_value_address(name):
            codegen.set_env(name, environment)
            del _unplaced[name]


def compiled_twin(function: Any, options: dict[str, Any]) -> Any:
    """`function` for compiled code to call. Python cannot call it."""
    pipeline = _Pipeline if numba.__version__.startswith(_TESTED_NUMBA) else Compiler
    _twins.append(_Twin(function, targetoptions={"nopython": True, **options}, pipeline_class=pipeline))
    return _twins[-1]


def register_helper(function: Any, options: dict[str, Any]) -> None:
    """Have numba see `function`, wherever it is a global, as its compiled twin."""
    infer_global(function, numba.types.Dispatcher(compiled_twin(function, options)))
