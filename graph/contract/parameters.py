"""What a user sets on a block. One declaration feeds validation, the inspector and the reference."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import limits, resources
from ..errors import InputError, unknown
from ..language.functions import Quantity
from ..language.scope import Scope
from .fields import ANY, SAME, Field, Size


class _Required:
    def __repr__(self) -> str:
        return "required"


REQUIRED: Any = _Required()


class Setting(Field):
    """A key of the block's table. A default of None makes it optional."""

    def __init__(self, default: Any, help: str = "") -> None:
        super().__init__((), None, help)
        self.default = default

    def __get__(self, block: object, owner: type | None = None) -> Any:
        return self

    def read(self, raw: Any, scope: Scope) -> Quantity:
        """Check the value as written and turn it into what the block sees."""
        raise NotImplementedError


class Parameter(Setting):
    """A number, or an array if it has a `size`. The block sees it in SI units."""

    def __init__(
        self,
        default: Any = REQUIRED,
        unit: str | None = None,
        *,
        size: Size = (),
        minimum: float = -np.inf,
        maximum: float = np.inf,
        positive: bool = False,
        integer: bool = False,
        infinite: bool = False,
        help: str = "",
    ) -> None:
        super().__init__(default, help)
        self.unit = unit
        self.size = size
        self.minimum = minimum
        self.maximum = maximum
        self.positive = positive
        self.integer = integer
        self.infinite = infinite or (isinstance(default, float) and np.isinf(default))

    def read(self, raw: Any, scope: Scope) -> Quantity:
        value, unit, _ = scope.quantity(raw, None if self.unit == SAME else self.unit)
        scalar = isinstance(value, float)
        if not scalar and self.size == ():
            raise InputError(f"expected one number, not a list of {len(value)}")
        if not scalar and not value.size:
            if self.size != ANY:
                raise InputError("the list is empty")
            return Quantity(value, unit)
        low, high = (value, value) if scalar else (value.min(), value.max())
        if not self.infinite and (low == -np.inf or high == np.inf):
            raise InputError("must be finite")
        if self.positive and low <= 0:
            raise InputError(f"must be above 0, not {low:g}")
        if low < self.minimum:
            raise InputError(f"must be at least {self.minimum:g}, not {low:g}")
        if high > self.maximum:
            raise InputError(f"must be at most {self.maximum:g}, not {high:g}")
        if self.integer:
            if np.any(value != np.rint(value)) or max(-low, high) > 2**53:
                raise InputError(f"must be a whole number, not {raw}")
            value = int(value) if scalar else value.astype(np.int64)
        return Quantity(value, unit)


class ByName(Parameter):
    """A value for each of some named things: one for all, a list, or a table such as {knee = 1}."""

    def __init__(self, default: Any = None, unit: str | None = None, **checks: Any) -> None:
        super().__init__(default, unit, size=ANY, **checks)

    def read(self, raw: Any, scope: Scope) -> Quantity:
        table, origin = scope.follow(raw)
        if not isinstance(table, dict):
            return super().read(raw, scope)
        read = super().read
        return Quantity({name: read(item, origin).value for name, item in table.items()})


class Choice(Setting):
    """One of a few words. A kernel receives its position among `options`, as an int."""

    def __init__(self, default: Any, options: Sequence[str], help: str = "") -> None:
        super().__init__(default, help)
        self.options = tuple(options)

    def read(self, raw: Any, scope: Scope) -> Quantity:
        word = raw if isinstance(raw, str) and raw in self.options else scope.follow(raw)[0]
        if not isinstance(word, str) or word not in self.options:
            raise InputError(unknown("choice", word, self.options))
        return Quantity(word)


class Flag(Setting):
    """True or false."""

    def read(self, raw: Any, scope: Scope) -> Quantity:
        value = scope.number(raw)
        if value not in (0, 1):
            raise InputError(f"must be true or false, not {raw}")
        return Quantity(bool(value))


class Text(Setting):
    """Text, taken as it is written."""

    def read(self, raw: Any, scope: Scope) -> Quantity:
        if not isinstance(raw, str):
            raise InputError(f"expected text in quotes, not {raw}")
        return Quantity(raw)


class Names(Setting):
    """A list of names or of positions from 0, such as channels or joints."""

    def read(self, raw: Any, scope: Scope) -> Quantity:
        value = scope.follow(raw)[0]
        items = list(value) if isinstance(value, list | tuple) else [value]
        if len(items) > limits.CHANNELS or not all(type(item) in (str, int) for item in items):
            raise InputError(f"expected a list of names or whole numbers, not {str(value)[:80]}")
        return Quantity(items)


class File(Setting):
    """A path from the diagram's folder, or the name of a shipped file of that `kind`."""

    def __init__(self, default: Any = REQUIRED, kind: str = "file", help: str = "") -> None:
        super().__init__(default, help)
        self.kind = kind

    def read(self, raw: Any, scope: Scope) -> Quantity:
        name, origin = scope.follow(raw)
        if not isinstance(name, str):
            raise InputError(f"expected the name of a file, not {name}")
        return Quantity(resources.find(self.kind, name, origin.folder))


class Structure(Setting):
    """Lists and tables as they are written. The block reads numbers in them with `scope_of`."""

    def read(self, raw: Any, scope: Scope) -> Quantity:
        return Quantity(scope.follow(raw)[0])
