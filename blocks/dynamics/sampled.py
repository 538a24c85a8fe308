"""Samplers and delays that are blocks rather than wires."""

from __future__ import annotations

import math

from ...graph.contract import (
    ANY,
    SAME,
    Block,
    Data,
    Input,
    Matrix,
    Memory,
    Output,
    Parameter,
    SampledBlock,
    Signal,
    Vector,
    initial,
    output,
    update,
)
from ...graph.runtime.interpolation import lagrange_weights


class SampleHold(SampledBlock):
    """y = u at the last sample. Before the first it is 0."""

    symbol = "icon:0,0 .25,0 .25,.55 .5,.55 .5,1 .75,1 .75,.6 1,.6"

    u = Input(unit=SAME)
    y = Output(unit=SAME)

    @output(y)
    def sample(u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[i]


class UnitDelay(SampledBlock):
    """y = u at the sample before the last."""

    symbol = "z⁻¹"

    initial = Parameter(0.0, SAME, size="n", help="The output until the second sample.")
    u = Input(unit=SAME)
    y = Output(unit=SAME, initial="initial")
    stored = Memory(unit=SAME, initial="initial")

    @output(y)
    def release(stored: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = stored[i]

    @update(stored)
    def store(u: Vector, stored: Vector) -> None:
        for i in range(u.size):
            stored[i] = u[i]


class VariableDelay(Block):
    """y = u(t - delay), where the delay is a signal. Before t = 0, u is as it is at t = 0.

    u is kept once a step and read by cubic interpolation, so a jump is smeared over a few steps.
    A constant delay belongs on a wire, where edges stay sharp.
    """

    symbol = "u(t − τ)"

    max_delay = Parameter(1.0, "s", positive=True, help="The longest delay that may be asked for.")
    u = Input(unit=SAME)
    delay = Input(1, "s", help="From one step up to max_delay.")
    y = Output(unit=SAME)
    first = Memory(help="The input at t = 0.")
    past = Memory(ANY)
    step = Data()

    def setup(self) -> None:
        self.step = self.run_step
        self.past = Signal((math.ceil(self.max_delay / self.step) + 6, self.u.size))

    @output(y)
    def recall(
        t: float, step: float, max_delay: float, delay: float, first: Vector, past: Matrix, y: Vector
    ) -> None:
        if not step * (1 - 1e-9) <= delay <= max_delay * (1 + 1e-9):
            raise ValueError("the delay must lie between one step and max_delay")
        position = max((t - delay) / step, 0.0)
        newest = max(math.ceil(t / step - 1e-6) - 1, 0)
        last = min(max(int(position) + 2, 3), newest)
        a = max(last - 3, 0)
        b, c, size = min(a + 1, last), min(a + 2, last), past.shape[0]
        wb, wc, wd = lagrange_weights(position, float(a), float(b), float(c), float(last))
        for i in range(y.size):
            base = past[a % size, i] if a else first[i]
            y[i] = base + wb * (past[b % size, i] - base) + wc * (past[c % size, i] - base)
            y[i] += wd * (past[last % size, i] - base)

    @update(past)
    def keep(t: float, tick: int, step: float, u: Vector, past: Matrix) -> None:
        if t < (tick + 1e-6) * step:
            for i in range(u.size):
                past[tick % past.shape[0], i] = u[i]

    @initial(first)
    def begin(u: Vector, first: Vector) -> None:
        for i in range(u.size):
            first[i] = u[i]
