"""Sources given by a formula of time."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ...graph.contract import SAME, Block, InputError, Names, Output, Parameter, Vector, output
from ...graph.language.units import SECOND, times


class Source(Block, abstract=True):
    """A block with no input, whose channels can be named."""

    channels = Names(None, help="Names for the channels.")

    def prepare(self) -> None:
        if self.channels:
            self.axis("n", [str(name) for name in self.channels])


class Constant(Source):
    """A value that does not change: y = value."""

    symbol = "{value}"

    value = Parameter(1.0, SAME, size="n", help="A number, a vector or a matrix.")
    y = Output(unit=SAME)

    @output(y)
    def hold(value: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = value[i]


class Step(Source):
    """A jump: y = before until `time`, and after from then on."""

    symbol = "icon:0,0 .5,0 .5,1 1,1"

    time = Parameter(1.0, "s", size="n", help="When it jumps.")
    before = Parameter(0.0, SAME, size="n", help="The value before.")
    after = Parameter(1.0, SAME, size="n", help="The value after.")
    y = Output(unit=SAME)

    def edges(self) -> Iterable[float]:
        return [self.time] if isinstance(self.time, float) else self.time.ravel().tolist()

    @output(y)
    def jump(t_side: float, time: Vector, before: Vector, after: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = after[i] if t_side >= time[i] else before[i]


class Ramp(Source):
    """A steady rise: y = initial + slope (t - start), from `start` on."""

    symbol = "icon:0,0 .3,0 1,1"

    slope = Parameter(1.0, size="n", help="The rise in a second.")
    start = Parameter(0.0, "s", help="When it starts to rise.")
    initial = Parameter(0.0, SAME, size="n", help="The value until then.")
    y = Output(unit=SAME)

    def setup(self) -> None:
        self.y = self.y.with_unit(self.y.unit or times(self.unit_of("slope"), SECOND))

    def edges(self) -> Iterable[float]:
        return [self.start]

    @output(y)
    def rise(t: float, slope: Vector, start: float, initial: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = initial[i] + slope[i] * max(t - start, 0.0)


class Sine(Source):
    """A sine wave: y = bias + amplitude sin(2π frequency t + phase)."""

    symbol = "icon:" + " ".join(
        f"{k / 24:.2f},{0.5 + 0.5 * math.sin(k * math.pi / 12):.2f}" for k in range(25)
    )

    amplitude = Parameter(1.0, SAME, size="n", help="Half the distance from trough to peak.")
    frequency = Parameter(1.0, "Hz", size="n", help="Cycles a second.")
    phase = Parameter(0.0, "rad", size="n", help="The phase at t = 0.")
    bias = Parameter(0.0, SAME, size="n", help="The mean value.")
    y = Output(unit=SAME)

    @output(y)
    def wave(t: float, amplitude: Vector, frequency: Vector, phase: Vector, bias: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = bias[i] + amplitude[i] * math.sin(2 * math.pi * frequency[i] * t + phase[i])


class Pulse(Source):
    """A rectangular pulse: y = bias + amplitude for `width` from `start`, once or every `period`."""

    symbol = "icon:0,0 .3,0 .3,1 .65,1 .65,0 1,0"

    amplitude = Parameter(1.0, SAME, size="n", help="The height above the bias.")
    start = Parameter(1.0, "s", minimum=0, help="When the first pulse begins.")
    width = Parameter(0.1, "s", minimum=0, help="How long a pulse lasts.")
    period = Parameter(math.inf, "s", positive=True, help="Time between pulses; inf for one only.")
    bias = Parameter(0.0, SAME, size="n", help="The value between pulses.")
    y = Output(unit=SAME)

    def setup(self) -> None:
        if self.width > self.period:
            raise InputError("a pulse cannot be wider than its period", key="width")

    def edges(self) -> Iterable[float]:
        return [self.start, self.start + self.width]

    def repeating_edges(self) -> Iterable[tuple[float, float]]:
        return [(self.period, edge) for edge in self.edges() if self.period < math.inf]

    @output(y)
    def pulse(
        t_side: float,
        amplitude: Vector,
        start: float,
        width: float,
        period: float,
        bias: Vector,
        y: Vector,
    ) -> None:
        is_on = t_side >= start and (t_side - start) % period < width
        for i in range(y.size):
            y[i] = bias[i] + amplitude[i] * is_on


class Chirp(Source):
    """A sine wave whose frequency moves linearly from one value to another, and then stays."""

    symbol = "icon:" + " ".join(f"{k / 60:.2f},{0.5 + 0.5 * math.sin(k * k / 190):.2f}" for k in range(61))

    amplitude = Parameter(1.0, SAME, size="n", help="Half the distance from trough to peak.")
    start_frequency = Parameter(0.1, "Hz", minimum=0, help="The frequency at t = 0.")
    end_frequency = Parameter(10.0, "Hz", minimum=0, help="The frequency at the end of the sweep.")
    duration = Parameter(10.0, "s", positive=True, help="How long the sweep takes.")
    y = Output(unit=SAME)

    @output(y)
    def sweep(
        t: float,
        amplitude: Vector,
        start_frequency: float,
        end_frequency: float,
        duration: float,
        y: Vector,
    ) -> None:
        swept = min(t, duration)
        mean_frequency = start_frequency + 0.5 * (end_frequency - start_frequency) * swept / duration
        wave = math.sin(2 * math.pi * (mean_frequency * swept + end_frequency * (t - swept)))
        for i in range(y.size):
            y[i] = amplitude[i] * wave
