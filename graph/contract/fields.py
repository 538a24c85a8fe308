"""The ports, states and working arrays that a block declares.

A `size` is a number, the name of an axis, or a tuple of those for a matrix. Fields that name the
same axis share its length and channel names, and a scalar is repeated to fill it. ANY takes
whatever arrives. A `unit` is text such as "N*m", None for any, or SAME to share one unit.
"""

from __future__ import annotations

from typing import Any

from .signal import Signal

ANY = "*"
SAME = "="
Size = int | str | tuple[int | str, ...]


class Field:
    """One named part of a block. Kernels receive it as the argument of that name."""

    name = ""

    def __init__(self, size: Size = (), unit: str | None = None, help: str = "") -> None:
        self.size = size
        self.unit = unit
        self.help = help

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name


class Typed(Field):
    """A field that has a Signal. On a block it reads as that Signal, and `setup` may replace it."""

    def __init__(self, size: Size = "n", unit: str | None = None, help: str = "", kind: str = "") -> None:
        super().__init__(size, unit, help)
        self.kind = kind

    def __get__(self, block: object, owner: type | None = None) -> Any:
        return self if block is None else Signal()


class Input(Typed):
    """An input port. With a `default` (a value, or an attribute's name) it may stay unwired."""

    def __init__(
        self,
        size: Size = "n",
        unit: str | None = None,
        *,
        default: Any = None,
        help: str = "",
        kind: str = "",
    ) -> None:
        super().__init__(size, unit, help, kind)
        self.default = default


class Inputs(Input):
    """Several input ports, named by `Block.name_ports`. On a block it reads as a list of Signals.

    A kernel receives them as the rows of a Matrix, end to end as a Vector, or one by its name.
    """


class Output(Typed):
    """An output port. `held` marks steps between constant values, which are never interpolated.

    With `alias`, it is another name for that input and needs no kernel. `initial`, a value or the
    name of an attribute, is what a sampled block shows before its first sample.
    """

    def __init__(
        self,
        size: Size = "n",
        unit: str | None = None,
        *,
        held: bool = False,
        alias: str = "",
        initial: Any = 0.0,
        help: str = "",
        kind: str = "",
    ) -> None:
        super().__init__(size, unit, help, kind)
        self.held = held
        self.alias = alias
        self.initial = initial


class Outputs(Output):
    """Several output ports, named by `Block.name_ports`. A kernel writes them end to end."""


class Stored(Typed):
    """A value that lasts from step to step. `initial` is a value or the name of an attribute."""

    def __init__(
        self, size: Size = "n", unit: str | None = None, *, initial: Any = 0.0, help: str = ""
    ) -> None:
        super().__init__(size, unit, help)
        self.initial = initial


class State(Stored):
    """A continuous state, advanced by the solver. With `output`, it is a port as well."""

    def __init__(
        self,
        size: Size = "n",
        unit: str | None = None,
        *,
        initial: Any = 0.0,
        output: bool = False,
        help: str = "",
    ) -> None:
        super().__init__(size, unit, initial=initial, help=help)
        self.output = output


class Memory(Stored):
    """A discrete state, changed by `update` kernels."""


class Work(Typed):
    """A private array: a result shared between kernels if an `output` kernel lists it, else scratch."""


class Data(Field):
    """A constant number or array that `prepare` or `setup` works out for the kernels."""

    def __init__(self, help: str = "") -> None:
        super().__init__(ANY, None, help)

    def __get__(self, block: object, owner: type | None = None) -> Any:
        return self
