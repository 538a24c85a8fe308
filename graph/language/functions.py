"""The functions and operators of expressions, and what each does to units."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError, unknown
from .units import ONE, RADIAN, Unit, describe, fits, times


class Quantity(NamedTuple):
    """A value in SI units. A `literal` is a number written in place: as a factor it is pure."""

    value: Any
    unit: Unit | None = None
    literal: bool = False


class Function(NamedTuple):
    apply: Callable[..., Any]
    arity: int
    units: str


def _family(units: str, arity: int, members: dict[str, Callable[..., Any]]) -> dict[str, Function]:
    return {name: Function(apply, arity, units) for name, apply in members.items()}


FUNCTIONS: dict[str, Function] = {
    **_family("same", 2, {"+": np.add, "-": np.subtract, "min": np.minimum, "max": np.maximum}),
    **_family("same", 2, {"mod": np.mod, "hypot": np.hypot}),
    **_family("same", 1, {"negative": np.negative, "abs": np.abs, "floor": np.floor}),
    **_family("same", 1, {"ceil": np.ceil, "round": np.rint}),
    **_family("same", 3, {"clip": np.clip}),
    **_family("product", 2, {"*": np.multiply, "/": np.divide}),
    **_family("power", 2, {"^": np.power}),
    **_family("power", 1, {"sqrt": np.sqrt}),
    **_family("compare", 2, {"<": np.less, "<=": np.less_equal, "==": np.equal}),
    **_family("compare", 2, {">": np.greater, ">=": np.greater_equal, "!=": np.not_equal}),
    **_family("compare", 2, {"atan2": np.arctan2}),
    **_family("test", 2, {"and": np.logical_and, "or": np.logical_or}),
    **_family("test", 1, {"not": np.logical_not, "sign": np.sign}),
    **_family("pure", 1, {"sin": np.sin, "cos": np.cos, "tan": np.tan, "tanh": np.tanh}),
    **_family("pure", 1, {"exp": np.exp, "log": np.log, "log10": np.log10}),
    **_family("pure", 1, {"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan}),
    **_family("choice", 3, {"if": np.where}),
    **_family("first", 1, {"sum": np.sum, "mean": np.mean, "norm": np.linalg.norm}),
}
CONSTANTS = {"pi": np.pi, "π": np.pi, "inf": np.inf, "true": 1.0, "false": 0.0}


def function_named(name: str, count: int) -> Function:
    """The function `name`, checked against the number of arguments it was given."""
    if name not in FUNCTIONS:
        raise InputError(unknown("function", name, filter(str.isidentifier, FUNCTIONS)))
    if FUNCTIONS[name].arity != count:
        raise InputError(f"{name}() takes {FUNCTIONS[name].arity} argument(s), not {count}")
    return FUNCTIONS[name]


def common_unit(arguments: Sequence[Quantity]) -> Unit | None:
    """The unit that all of `arguments` share."""
    known = [argument.unit for argument in arguments if argument.unit is not None]
    for unit in known[1:]:
        if not fits(known[0], unit):
            raise InputError(f"one value is {describe(known[0])} but another is {describe(unit)}")
    return known[0] if known else None


def unit_of(name: str, arguments: Sequence[Quantity]) -> Unit | None:
    """The unit of a function's result. An argument's value is None where it is not a constant."""
    if all(argument.literal for argument in arguments):
        return None
    rule, first = FUNCTIONS[name].units, arguments[0]
    if rule in ("same", "first"):
        return common_unit(arguments)
    if rule == "choice":
        return common_unit(arguments[1:])
    if rule == "product":
        a, b = (ONE if argument.literal else argument.unit for argument in arguments)
        return times(a, b, -1 if name == "/" else 1)
    if rule == "power":
        exponent = 0.5 if name == "sqrt" else arguments[1].value
        return times(ONE, first.unit, exponent) if isinstance(exponent, float) else None
    if rule == "compare":
        common_unit(arguments)
    if rule == "pure" and first.unit is not None and any(first.unit[:3]):
        raise InputError(f"{name}() needs a pure number or an angle, not a value in {first.unit}")
    return RADIAN if name in ("asin", "acos", "atan", "atan2") else None
