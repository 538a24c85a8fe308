"""Evaluate the values in a diagram file against the parameters that they may name."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import limits
from ..errors import InputError, Place, unknown
from .functions import CONSTANTS, Quantity, common_unit, function_named, unit_of
from .syntax import Apply, Name, Node, Number, Word, parse
from .units import UNITS, describe, fits, unit_named


class Binding(NamedTuple):
    """A parameter as written, the scope in which it was written, and where."""

    raw: Any
    scope: Scope
    place: Place
    is_text: bool = False


class Scope:
    """The parameters of one diagram or subsystem, and the folder that its paths start from."""

    def __init__(self, folder: Path = Path(), parent: Scope | None = None) -> None:
        self.folder = folder
        self.parent = parent
        self._bindings: dict[str, Binding] = {}
        self._values: dict[str, Quantity] = {}
        self._open: list[str] = []
        self.shadowed: frozenset[str] = parent.shadowed if parent else frozenset()

    def bind(self, name: str, binding: Binding) -> None:
        """Define a parameter."""
        self._bindings[name] = binding
        if name in UNITS:
            self.shadowed |= {name}

    def names(self) -> Iterator[str]:
        """Every parameter that is visible here."""
        yield from self._bindings
        if self.parent:
            yield from self.parent.names()

    def _owner(self, name: str) -> Scope | None:
        if name in self._bindings:
            return self
        return self.parent._owner(name) if self.parent else None

    def __contains__(self, name: str) -> bool:
        return self._owner(name) is not None

    def follow(self, raw: Any) -> tuple[Any, Scope]:
        """What `raw` stands for, if it is a parameter's name, and the scope that wrote it."""
        scope = self
        seen = set()
        while isinstance(raw, str) and (owner := scope._owner(raw)) and (owner, raw) not in seen:
            seen.add((owner, raw))
            raw, scope, _, is_text = owner._bindings[raw]
            if is_text and scope is owner:
                break
        return raw, scope

    def parameter(self, name: str) -> Quantity:
        """The value of a parameter or a constant."""
        owner = self._owner(name)
        if owner is None:
            if name in CONSTANTS:
                return Quantity(CONSTANTS[name], None, True)
            raise InputError(unknown("parameter", name, self.names()))
        if name not in owner._values:
            owner._values[name] = owner._resolve(name)
        return owner._values[name]

    def _resolve(self, name: str) -> Quantity:
        raw, scope, place, is_text = self._bindings[name]
        if is_text:
            return Quantity(self.follow(name)[0])
        if name in self._open:
            path = " -> ".join([*self._open[self._open.index(name) :], name])
            raise InputError(f"the parameter depends on itself: {path}", place)
        if len(self._open) > limits.NESTING:
            raise InputError(f"parameters may build on each other {limits.NESTING} deep", place)
        self._open.append(name)
        try:
            return scope.evaluate(raw)._replace(literal=False)
        except InputError as error:
            raise error.within(place) from None
        finally:
            self._open.pop()

    def evaluate(self, raw: Any) -> Quantity:
        """A number, a quantity, arithmetic on parameters, or a list of those."""
        if isinstance(raw, float):
            return Quantity(raw, None, True)
        try:
            if isinstance(raw, int | np.number | np.bool_):
                return Quantity(float(raw), None, True)
            if isinstance(raw, str):
                return self.evaluate_tree(parse(raw, self.shadowed))
            if isinstance(raw, list | tuple | np.ndarray):
                return _stack([self.evaluate(item) for item in raw])
        except OverflowError:
            raise InputError("the number is too large") from None
        except RecursionError:
            raise InputError("the value is nested too deeply") from None
        kind = "a table" if isinstance(raw, dict) else f"'{raw}'"
        raise InputError(f"expected a number, a quantity or a list, not {kind}")

    def quantity(self, raw: Any, unit: str | None = None) -> Quantity:
        """`raw` as a number or an array, checked against `unit`."""
        quantity = self.evaluate(raw)
        if isinstance(quantity.value, str):
            raise InputError(f"expected a number, not the text '{quantity.value}'")
        value = quantity.value
        if value != value if isinstance(value, float) else np.isnan(value).any():
            raise InputError(f"'{raw}' is not a number")
        if quantity.unit is not None and not fits(quantity.unit, wanted := unit_named(unit)):
            raise InputError(f"'{raw}' is {describe(quantity.unit)} but must be {describe(wanted)}")
        return quantity

    def number(self, raw: Any, unit: str | None = None) -> float:
        """`raw` as one number in SI units."""
        value = self.quantity(raw, unit).value
        if not isinstance(value, float):
            raise InputError(f"expected one number, not a list of {len(value)}")
        return value

    def evaluate_tree(self, node: Node) -> Quantity:
        """The value of a parsed expression."""
        if isinstance(node, Number):
            return Quantity(node.value, node.unit, node.unit is None)
        if isinstance(node, Name):
            return self.parameter(node.name)
        if isinstance(node, Word):
            return Quantity(node.text)
        return _apply(node, [self.evaluate_tree(argument) for argument in node.arguments])


def _apply(node: Apply, arguments: list[Quantity]) -> Quantity:
    name, values = node.function, [argument.value for argument in arguments]
    if name == "[]":
        return _stack(arguments)
    if any(isinstance(value, str) for value in values):
        if name not in ("==", "!=") or not all(isinstance(value, str) for value in values):
            raise InputError("text can only be compared with text, by == or !=")
        return Quantity(float((values[0] == values[1]) == (name == "==")), None, True)
    if name == "@":
        try:
            position = tuple(map(int, values[1:]))
            if list(position) != values[1:]:
                raise IndexError
            return Quantity(_plain(values[0][position]), arguments[0].unit)
        except (IndexError, OverflowError, TypeError, ValueError):
            raise InputError(f"there is no element {values[1:]}; they count from 0") from None
    function = function_named(name, len(arguments))
    try:
        if np.prod(np.broadcast_shapes(*map(np.shape, values))) > limits.CHANNELS:
            raise InputError(f"a value may have {limits.CHANNELS:,} elements")
        with np.errstate(all="ignore"):
            value = _plain(function.apply(*values))
    except ValueError:
        sizes = " and ".join(str(np.size(value)) for value in values)
        raise InputError(f"'{name}' cannot combine lists of {sizes} values") from None
    if name == "/" and np.any(values[1] == 0):
        raise InputError("division by zero")
    return Quantity(value, unit_of(name, arguments), all(item.literal for item in arguments))


def _plain(value: Any) -> Any:
    return float(value) if np.ndim(value) == 0 else np.asarray(value, float)


def _stack(items: list[Quantity]) -> Quantity:
    if any(isinstance(item.value, str) for item in items):
        raise InputError("expected numbers in the list, not text")
    if sum(getattr(item.value, "size", 1) for item in items) > limits.CHANNELS:
        raise InputError(f"a value may have {limits.CHANNELS:,} elements")
    try:
        value = np.array([item.value for item in items], float)
    except ValueError:
        raise InputError("the rows of a matrix must have the same length") from None
    try:
        unit = common_unit(items)
    except InputError:
        unit = None
    return Quantity(value, unit, all(item.literal for item in items))
