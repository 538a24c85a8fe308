"""The dynamics of a movement that happens once."""

from __future__ import annotations

from ...graph.contract import Block, Input, Output, Parameter, State, Vector, derivative, output


class PointAttractor(Block):
    """x' = u x(1 - x), with u = ±rate: a move from 0 to 1, or back, with a bell-shaped speed.

    x stops `margin` short of either fixed point, so that a trigger starts it at once and a move
    always takes 2 ln(1/margin - 1) / rate. There is one attractor for each channel of `trigger`.
    """

    source = "Mukovskiy's thesis, eq. 3.12"
    symbol = "icon:0,0 .2,.03 .35,.15 .5,.5 .65,.85 .8,.97 1,1"

    rate = Parameter(8.0, "1/s", size="n", positive=True, help="|u|.")
    margin = Parameter(0.01, "1", minimum=1e-9, maximum=0.4, help="How near x comes to 0 and to 1.")
    trigger = Input(help="Above one half it moves to 1, and otherwise back to 0.")
    y = Output(unit="1", help="x, stretched to run from exactly 0 to exactly 1.")
    x = State(unit="1", initial="margin")

    @derivative(x)
    def move(rate: Vector, margin: float, trigger: Vector, x: Vector, out: Vector) -> None:
        for i in range(x.size):
            within = min(max(x[i], margin), 1.0 - margin)
            has_arrived = x[i] >= 1.0 - margin if trigger[i] > 0.5 else x[i] <= margin
            speed = 0.0 if has_arrived else rate[i] * within * (1.0 - within)
            out[i] = speed if trigger[i] > 0.5 else -speed

    @output(y)
    def stretch(margin: float, x: Vector, y: Vector) -> None:
        for i in range(x.size):
            y[i] = min(max((x[i] - margin) / (1.0 - 2 * margin), 0.0), 1.0)
