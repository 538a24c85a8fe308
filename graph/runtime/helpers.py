"""Let compiled code call a plain Python function that is marked `@compiled`.

numba's own `register_jitable` compiles a function again for each set of its callers' options,
which more than doubles the time of a first run.
"""

from __future__ import annotations

from typing import Any

import numba
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import infer_global


class _Helper(CPUDispatcher):
    """Compiles once for an argument's type, not again for each constant that is passed."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def register_helper(function: Any, options: dict[str, Any]) -> None:
    """Have numba see `function`, wherever it is a global, as its compiled twin."""
    twin = _Helper(function, targetoptions={"nopython": True, **options})
    infer_global(function, numba.types.Dispatcher(twin))
    _twins.append(twin)


_twins: list[Any] = []  # numba's types refer to them only weakly
