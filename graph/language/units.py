"""Units: their dimensions, their sizes in SI, and their names.

`None` stands for a unit that is not known, such as that of a bare number. It fits any other.
"""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import Any, NamedTuple

from ..errors import InputError, unknown


class Unit(NamedTuple):
    """Powers of the base units. Radians and cycles are pure numbers, but not each other."""

    m: float = 0
    kg: float = 0
    s: float = 0
    rad: float = 0
    cycle: float = 0

    def __str__(self) -> str:
        if self in _NAMES:
            return _NAMES[self]
        powers = dict(zip(("N", "kg", "m", "rad", "s"), _with_newtons(self), strict=True))
        above = [_raised(name, power) for name, power in powers.items() if power > 0]
        below = [_raised(name, -power) for name, power in powers.items() if power < 0]
        return "/".join(["*".join(above) or "1", *below])


def _with_newtons(unit: Unit) -> tuple[float, ...]:
    if unit.kg and unit.s * unit.kg < 0:
        return (unit.kg, 0, unit.m - unit.kg, unit.rad, unit.s + 2 * unit.kg)
    return (0, unit.kg, unit.m, unit.rad, unit.s)


def _raised(name: str, power: float) -> str:
    return name if power == 1 else f"{name}^{power:g}"


ONE = Unit()
SECOND = Unit(s=1)
METRE = Unit(m=1)
RADIAN = Unit(rad=1)
_NEWTON = Unit(m=1, kg=1, s=-2)
_JOULE = Unit(m=2, kg=1, s=-2)
_HERTZ = Unit(s=-1, cycle=1)
_WATT = Unit(m=2, kg=1, s=-3)
_PASCAL = Unit(m=-1, kg=1, s=-2)
_NAMES = {_HERTZ: "Hz", _WATT: "W"}

UNITS: dict[str, tuple[float, Unit]] = {
    **{p + "m": (k, METRE) for p, k in (("", 1.0), ("k", 1e3), ("c", 1e-2), ("m", 1e-3))},
    **{p + "m": (1e-6, METRE) for p in "uµμ"},
    **{p + "s": (k, SECOND) for p, k in (("", 1.0), ("m", 1e-3), ("n", 1e-9))},
    **{p + "s": (1e-6, SECOND) for p in "uµμ"},
    "min": (60.0, SECOND),
    "h": (3600.0, SECOND),
    **{p + "g": (k, Unit(kg=1)) for p, k in (("k", 1.0), ("", 1e-3), ("m", 1e-6))},
    **{p + "N": (k, _NEWTON) for p, k in (("", 1.0), ("k", 1e3), ("m", 1e-3))},
    **{p + "Pa": (k, _PASCAL) for p, k in (("", 1.0), ("k", 1e3), ("M", 1e6))},
    "Nm": (1.0, _JOULE),
    "Nmm": (1e-3, _JOULE),
    "Ns": (1.0, Unit(m=1, kg=1, s=-1)),
    "Nms": (1.0, Unit(m=2, kg=1, s=-1)),
    "J": (1.0, _JOULE),
    "W": (1.0, _WATT),
    "Hz": (1.0, _HERTZ),
    "kHz": (1e3, _HERTZ),
    "rad": (1.0, RADIAN),
    "mrad": (1e-3, RADIAN),
    "deg": (math.pi / 180, RADIAN),
    "°": (math.pi / 180, RADIAN),
    "%": (0.01, ONE),
}

_FACTOR = re.compile(r"\s*([*/·]?)\s*(1|[^\W\d²³]+|[°%])(?:\^(-?\d{1,2}(?:\.\d+)?)|([²³]))?")


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> tuple[float, Unit]:
    """The size in SI and the dimension of a unit such as 'N*m/deg'."""
    scale, unit, position = 1.0, ONE, 0
    text = text.strip()
    while position < len(text):
        factor = _FACTOR.match(text, position)
        if not factor:
            raise InputError(f"cannot read the unit '{text[:80]}'")
        operator, name, exponent, raised = factor.groups()
        position = factor.end()
        if name == "1":
            continue
        if name not in UNITS:
            raise InputError(unknown("unit", name, UNITS))
        n = float(exponent or {"²": 2, "³": 3}.get(raised, 1)) * (-1 if operator == "/" else 1)
        if abs(n) > 12:
            raise InputError(f"the power in the unit '{text[:80]}' is too large")
        scale *= UNITS[name][0] ** n
        unit = Unit(*(a + n * b for a, b in zip(unit, UNITS[name][1], strict=True)))
    return scale, unit


def in_si(value: Any, scale: float) -> Any:
    """A number or an array times `scale`, such that 9 ms is the same number as 0.009."""
    inverse = 1 / scale if 1e-12 < scale < 1 else 0.0
    return value / round(inverse) if inverse and abs(inverse - round(inverse)) < 1e-6 else value * scale


def unit_named(text: str | None) -> Unit | None:
    """The dimension of a declared unit."""
    return None if text is None else parse_unit(text)[1]


def times(a: Unit | None, b: Unit | None, exponent: float = 1) -> Unit | None:
    """The unit of a * b ** exponent."""
    if a is None or b is None:
        return None
    return Unit(*(x + exponent * y for x, y in zip(a, b, strict=True)))


def fits(a: Unit | None, b: Unit | None) -> bool:
    """Whether a value in `a` may stand where `b` is expected."""
    if a is None or b is None:
        return True
    return a[:3] == b[:3] and not (a.rad and b.cycle) and not (a.cycle and b.rad)


def describe(unit: Unit | None) -> str:
    """A unit as it reads after 'is' or 'needs' in a message."""
    return "a pure number" if unit == ONE else f"in {unit}"
