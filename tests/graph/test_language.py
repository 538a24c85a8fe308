import math

import numpy as np
import pytest

from motorloop import InputError
from motorloop.graph.errors import Place
from motorloop.graph.language.scope import Binding, Scope


def scope_with(**parameters):
    scope = Scope()
    for name, raw in parameters.items():
        scope.bind(name, Binding(raw, scope, Place()))
    return scope


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("25ms", 0.025, "s"),
        ("9 ms", 0.009, "s"),
        ("40°", math.radians(40), "rad"),
        ("2 * lag + 5 ms", 0.065, "s"),
        ("10 N/m", 10, "N/m"),
        ("10 N / m", 5, "m/s^2"),
        ("3 N m", 3, "N*m"),
        ("0.5/deg", 0.5 * 180 / math.pi, "1/rad"),
        ("9.81 m/s²", 9.81, "m/s^2"),
        ("1 kg*m^2", 1, "kg*m^2"),
        ("-2^2", -4, "None"),
        ("2^3^2", 512, "None"),
        ("2^-1", 0.5, "None"),
        ("1 - 2 - 3", -4, "None"),
        ("if(lag > 1 ms and not 0, 3, 4)", 3, "None"),
        ("[30, 60] deg", np.radians([30, 60]), "rad"),
        ("[1 m, 2 m][1]", 2, "m"),
        ("50 %", 0.5, "1"),
    ],
)
def test_values(text, value, unit):
    quantity = scope_with(lag="30 ms", m="2 kg").quantity(text)
    np.testing.assert_allclose(quantity.value, value, rtol=1e-15)
    assert str(quantity.unit) == unit


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1 +",
        "1 m + 1 s",
        "1/0",
        "g",
        "2 (3)",
        "0,5",
        "(" * 500,
        "1+" * 500 + "1",
        "sin(1 m)",
        "[1,[2,3]]",
        "[1,2][inf]",
        "[1,2][0.5]",
        "a.b",
    ],
)
def test_bad_values(text):
    with pytest.raises(InputError):
        scope_with().quantity(text)


def test_hertz_are_not_radians_a_second():
    with pytest.raises(InputError, match="must be in Hz"):
        scope_with().quantity("2 rad/s", "Hz")
