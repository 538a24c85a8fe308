"""Comparisons and switches. A signal is true where it is not 0, and a true result is 1."""

from __future__ import annotations

from ...graph.contract import (
    SAME,
    STOP,
    Block,
    Choice,
    Input,
    Inputs,
    Matrix,
    Output,
    Parameter,
    Vector,
    output,
    update,
)


class Compare(Block):
    """y = 1 where u1 compares with u2 as asked, else 0. Without a wire, u2 is `threshold`."""

    operator = Choice(">", (">", ">=", "<", "<=", "==", "!="), help="The comparison.")
    threshold = Parameter(0.0, SAME, size="n", help="Stands for u2 while that has no wire.")
    u1 = Input(unit=SAME)
    u2 = Input(unit=SAME, default="threshold")
    y = Output(unit="1", held=True)

    def caption(self) -> str:
        return f"{self.operator} {self.given.get('threshold', '')}".strip()

    @output(y)
    def compare(operator: int, u1: Vector, u2: Vector, y: Vector) -> None:
        for i in range(y.size):
            a, b = u1[i], u2[i]
            y[i] = (a > b, a >= b, a < b, a <= b, a == b, a != b)[operator]


class Logic(Block):
    """A logical operation on the inputs, channel by channel."""

    symbol = "{operator}"

    operator = Choice("and", ("and", "or", "xor", "nand", "nor", "not"), help="The operation.")
    count = Parameter(2, minimum=1, integer=True, help="The number of inputs; 'not' has one.")
    u = Inputs()
    y = Output(unit="1", held=True)

    def prepare(self) -> None:
        self.name_ports("u", 1 if self.operator == "not" else self.count)

    @output(y)
    def combine(operator: int, u: Matrix, y: Vector) -> None:
        for i in range(y.size):
            true = 0
            for k in range(u.shape[0]):
                true += u[k, i] != 0
            every = true == u.shape[0]
            y[i] = (every, true > 0, true % 2 == 1, not every, true == 0, true == 0)[operator]


class Switch(Block):
    """y = u1 where the condition is above the threshold, else u2."""

    symbol = "icon:0,.8 .3,.8 .7,.5 1,.5;0,.2 .3,.2"

    threshold = Parameter(0.5, size="n", help="The value that the condition must pass.")
    u1 = Input(unit=SAME, help="Passed on while the condition holds.")
    condition = Input()
    u2 = Input(unit=SAME, default=0.0, help="Passed on otherwise.")
    y = Output(unit=SAME)

    @output(y)
    def choose(threshold: Vector, u1: Vector, condition: Vector, u2: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u1[i] if condition[i] > threshold[i] else u2[i]


class Stop(Block):
    """End the run after the first step at which any channel of u is true."""

    symbol = "stop"
    outline = "pill"

    u = Input()

    @update()
    def watch(u: Vector) -> int:
        for i in range(u.size):
            if u[i] != 0:
                return STOP
        return 0
