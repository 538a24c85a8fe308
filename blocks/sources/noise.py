"""Seeded noise. Each number is a hash of its seed, sample and channel, so there is no state."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable

import numpy as np

from ...graph.contract import SAME, Block, Data, Input, Output, Parameter, Vector, compiled, output
from .waveforms import Source


@compiled(checked=False)
def _mix(x: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x += np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@compiled(checked=False)
def uniform(stream: int, sample: int, channel: int) -> float:
    """A random number between 0 and 1, the same for the same arguments."""
    bits = _mix(_mix(_mix(np.uint64(stream)) ^ np.uint64(sample)) ^ np.uint64(channel))
    return (float(bits >> np.uint64(12)) + 0.5) / 2.0**52


@compiled(checked=False)
def gaussian(stream: int, sample: int, channel: int) -> float:
    """A standard normal number, by the Box-Muller transform."""
    radius = math.sqrt(-2.0 * math.log(uniform(stream, sample, 2 * channel)))
    return radius * math.cos(2 * math.pi * uniform(stream, sample, 2 * channel + 1))


class Seeded(Block, abstract=True):
    """A block with its own stream of random numbers."""

    seed = Parameter(
        None, minimum=0, integer=True, help="Equal seeds give equal noise. If unset, each block differs."
    )
    stream = Data()

    def setup(self) -> None:
        key = f"{self.run_seed} {self.identity if self.seed is None else self.seed}"
        self.stream = int.from_bytes(hashlib.sha256(key.encode()).digest()[:7], "little")


class Noise(Seeded, Source):
    """Gaussian noise, drawn once a period and held: y = mean + std ξ."""

    symbol = "icon:0,.5 .1,.8 .2,.2 .3,.6 .4,.1 .5,1 .6,.4 .7,.7 .8,0 .9,.6 1,.4"

    std = Parameter(1.0, SAME, size="n", minimum=0, help="The standard deviation.")
    period = Parameter(0.01, "s", positive=True, help="Time between draws.")
    mean = Parameter(0.0, SAME, size="n", help="The mean.")
    y = Output(unit=SAME)

    def sampling(self) -> tuple[float, float]:
        return self.period, 0.0

    @output(y)
    def draw_sample(tick: int, stream: int, std: Vector, mean: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = mean[i] + std[i] * gaussian(stream, tick, i)


class SignalDependentNoise(Seeded):
    """Noise that grows with the signal: y = u + ξ √(std² + (variation u)²), with ξ held for a period."""

    source = "Harris and Wolpert (1998), Nature 394"
    symbol = "u(1 + kξ)"

    variation = Parameter(0.1, "1", size="n", minimum=0, help="The coefficient of variation.")
    std = Parameter(0.0, SAME, size="n", minimum=0, help="The noise that remains at u = 0.")
    period = Parameter(0.01, "s", positive=True, help="Time between draws.")
    u = Input(unit=SAME)
    y = Output(unit=SAME)

    def repeating_edges(self) -> Iterable[tuple[float, float]]:
        return [(self.period, 0.0)]

    @output(y)
    def corrupt(
        t_side: float, period: float, stream: int, variation: Vector, std: Vector, u: Vector, y: Vector
    ) -> None:
        for i in range(y.size):
            spread = math.hypot(std[i], variation[i] * u[i])
            y[i] = u[i] + spread * gaussian(stream, int(t_side / period), i)
