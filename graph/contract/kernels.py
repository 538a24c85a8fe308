"""Mark a block's functions as its equations.

A kernel's arguments are the block's fields, by name, and any of these:

- `t`: the time.
- `t_side`: the time nudged into the current step. Compare it with an edge that the block declares.
- `dt`: a sampled block's period, or the length of the step that has just ended.
- `tick`: the number of a sampled block's current sample, from 0.
- `implicit_step`: in a `derivative`, the step of the implicit solver and 0 under the others.
  A stiff block returns rate / (1 - implicit_step * d rate / d state).

The annotation of each argument says how it arrives. A kernel that takes `self` runs in Python.

The markers take `when`, a test of the block that says whether it uses this kernel; `checked=False`,
which drops bounds checks; and `channelwise=True`, for a kernel whose fields are all Vectors
that it treats channel by channel, so that one call can serve many blocks.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from .fields import Field

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]
Indices = NDArray[np.int64]
IndexMatrix = NDArray[np.int64]

JUMPED = 1
"""Returned by an `update` that changed what the block's outputs show."""
STOP = 2
"""Returned by an `update` to end the run."""

TIMES = ("t", "t_side", "dt", "tick", "implicit_step")
_FORMS = ("float", "int", "bool", "Vector", "IndexMatrix", "Matrix", "Indices")

F = TypeVar("F", bound=Callable[..., Any])
When = Callable[[Any], object] | None


class Kernel:
    """One equation of a block: when it runs, what it writes and how its arguments arrive."""

    def __init__(
        self,
        function: Callable[..., Any],
        stage: str,
        targets: tuple[Field, ...],
        when: When = None,
        checked: bool = True,
        channelwise: bool = False,
    ) -> None:
        self.function = function
        self.stage = stage
        self.targets = targets
        self.when = when
        self.checked = checked
        self.channelwise = channelwise
        code = function.__code__
        names = code.co_varnames[: code.co_argcount]
        self.in_python = names[:1] == ("self",)
        self.arguments = {name: self._form(name) for name in names[self.in_python :]}
        self.returns = function.__annotations__.get("return") not in (None, "None")

    def _form(self, name: str) -> str:
        annotation = self.function.__annotations__.get(name, "float" if name in TIMES else "Vector")
        if not isinstance(annotation, str | type):
            # Vector and Matrix are one type once evaluated, so only the source tells them apart.
            source = inspect.getsource(self.function)
            annotation = next((f for f in _FORMS if re.search(rf"\b{name}: *[\w.]*{f}", source)), "Vector")
        form = str(getattr(annotation, "__name__", annotation)).rpartition(".")[2]
        if form not in _FORMS:
            where = self.function.__qualname__
            raise TypeError(f"{where}: annotate '{name}' as one of {', '.join(_FORMS)}")
        return form


def _marker(stage: str) -> Callable[..., Callable[[Callable[..., Any]], Any]]:
    def mark(
        *targets: Any, when: When = None, checked: bool = True, channelwise: bool = False
    ) -> Callable[[Callable[..., Any]], Any]:
        return lambda function: Kernel(function, stage, targets, when, checked, channelwise)

    return mark


output = _marker("output")
"""`@output(y)` computes outputs, and changes nothing else. The inputs it names feed through."""

derivative = _marker("derivative")
"""`@derivative(x)` writes the rate of x to `out`, or of several states to `d_x`, `d_v`, ..."""

update = _marker("update")
"""`@update(x)` changes Memory or State after each sample, or each step if there is no period."""

initial = _marker("initial")
"""`@initial(x)` sets starting states from the inputs at t = 0."""


@overload
def compiled(function: F) -> F: ...
@overload
def compiled(*, checked: bool = True, inline: bool = False) -> Callable[[F], F]: ...
def compiled(function: Any = None, *, checked: bool = True, inline: bool = False) -> Any:
    """Mark a function that kernels call. Called from Python, it stays plain Python.

    `checked=False` drops bounds checks and reference counts, so it may not allocate arrays.
    """

    def mark(target: Any) -> Any:
        target.compile_options = {"checked": checked, "inline": inline}
        return target

    return mark(function) if function else mark
