"""Blocks that users write."""

import decimal
import random
import subprocess
import sys

import numpy as np
import pytest
from support import respond

import motorloop
from motorloop import Block, Input, Output, Parameter, State, Vector, derivative, output


class Leak(Block):
    """y' = (u - y) / tau."""

    tau = Parameter(0.1, "s", positive=True)
    u = Input()
    y = State(output=True)

    @derivative(y)
    def rate(y: Vector, u: Vector, tau: float, out: Vector) -> None:
        out[:] = (u - y) / tau


class Exotic(Block):
    """Uses what numba cannot compile."""

    u = Input()
    y = Output()

    @output(y)
    def double(u: Vector, y: Vector) -> None:
        y[0] = float(decimal.Decimal(u[0]) * 2)


class Careless(Block):
    """Writes past the end of its output after half a second."""

    y = Output()

    @output(y)
    def overrun(t: float, y: Vector) -> None:
        y[int(2 * t)] = 1.0


def test_a_users_block_is_compiled_and_takes_the_size_of_its_input():
    time, y = respond("Leak", {"tau": "200 ms"}, {"u": [1, 2]})
    np.testing.assert_allclose(y, np.outer(1 - np.exp(-time / 0.2), [1, 2]), atol=1e-9)


def test_what_numba_cannot_compile_runs_in_python():
    with pytest.warns(UserWarning, match="Exotic.double runs in Python"):
        time, y = respond("Exotic", {}, {"u": ("Ramp", {})})
    np.testing.assert_allclose(y, 2 * time)


def test_a_write_out_of_range_stops_the_run():
    with pytest.raises(motorloop.SimulationError, match=r"block: IndexError.*t = 0.5 s"):
        respond("Careless", {}, {})


def test_a_cached_kernel_follows_a_change_in_what_it_calls(tmp_path):
    plugin = tmp_path / "plugin.py"
    source = (
        "from motorloop import *\n"
        "@compiled\ndef helper(): return {}\n"
        "class Changing(Block):\n    y = Output()\n"
        "    @output(y)\n    def emit(y: Vector): y[0] = helper()\n"
    )
    for value in (1.0, 22.0):
        plugin.write_text(source.format(value))
        motorloop.load_plugin(plugin)
        assert respond("Changing", {}, {})[1][0] == value


FAILING = """
import motorloop
from motorloop import Block, Output, output

class Failing(Block):
    "Raises with a number that is known only when it runs."
    y = Output(1)

    @output(y)
    def fail(t: float, y):
        raise ValueError(t + {number})

diagram = motorloop.Diagram()
diagram.add("failing", "Failing")
try:
    motorloop.simulate(diagram)
except motorloop.SimulationError as error:
    print(error)
"""


def test_a_kernel_can_raise_a_computed_value_in_the_run_that_compiles_it(tmp_path):
    number = random.randrange(10**9)  # so that no cache has it
    (script := tmp_path / "failing.py").write_text(FAILING.format(number=number))
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=240, check=True)
    assert f"failing: {number}.0" in done.stdout
