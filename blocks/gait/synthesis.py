"""From an oscillator to joint angles: the anechoic mixture, run forwards."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    REQUIRED,
    ByName,
    Data,
    Indices,
    Input,
    InputError,
    Matrix,
    Output,
    Signal,
    Vector,
    compiled,
    output,
)
from ...graph.errors import unknown
from ...graph.language.units import RADIAN
from .model import Learned, for_each


@compiled(checked=False)
def _blend(examples: Matrix, runs: Indices, shares: Vector, out: Vector, adds: bool) -> None:
    """Each walker's row of `out` becomes, or gains, its shares' sum of the examples.

    The examples from one entry of `runs` to the next are alike, and are taken together.
    """
    count, width = examples.shape
    for i in range(out.size // width):
        row, first = out[i * width : (i + 1) * width], i * count % shares.size
        for k in range(0 if adds else width):
            row[k] = 0.0
        for run in range(runs.size - 1):
            share, example = 0.0, examples[runs[run]]
            for n in range(runs[run], runs[run + 1]):
                share += shares[first + n]
            if share != 0.0:
                for k in range(width):
                    row[k] += share * example[k]


class Mixing(Learned, abstract=True):
    """A block whose signals have a value for each joint angle, or for each angle and source."""

    def prepare(self) -> None:
        super().prepare()
        channels = tuple(self.gait.rig.channels)
        self.angles = Signal.vector(channels, RADIAN)
        self.terms = Signal(self.gait.weights.shape[1:], None, (channels, None))


class MixtureMorph(Mixing):
    """The means, weights and delays of a walk: each is Σₙ shareₙ × that of example n."""

    source = "Mukovskiy's thesis, eqs. 3.19 to 3.21"
    symbol = "Σ αₙ"
    main_ports = ("means", "weights", "delays")

    shares = Input(ANY, help="How much of each example.")
    ramp = Input(ANY, default="_no_ramp", help="The non-periodic source, from ActionTransition.")
    means = Output(1, "rad", help="With the non-periodic source's part added.")
    weights = Output(1)
    delays = Output(1)
    all_means, all_ramps, all_weights, all_delays = Data(), Data(), Data(), Data()
    each, ties = Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        gait = self.gait
        self._no_ramp = np.zeros(len(gait.means))
        self.all_means, self.all_ramps = gait.means, gait.ramps
        self.all_weights, self.all_delays = gait.weights, gait.delays
        self.each = np.arange(len(gait.means) + 1)
        self.ties = np.flatnonzero(np.r_[True, np.diff(gait.delays, axis=0).any(axis=(1, 2)), True])

    def widths(self) -> dict[str, int]:
        return dict.fromkeys(("shares", "ramp"), len(self.gait.means))

    def setup(self) -> None:
        self.means = for_each(self.walkers, self.angles)
        self.weights = self.delays = for_each(self.walkers, self.terms._replace(unit=RADIAN))

    @output(means, weights, delays, checked=False)
    def morph(
        all_means: Matrix, all_ramps: Matrix, all_weights: Matrix, all_delays: Matrix, each: Indices,
        ties: Indices, shares: Vector, ramp: Vector, means: Vector, weights: Vector, delays: Vector,
    ) -> None:  # fmt: skip
        _blend(all_means, each, shares, means, False)
        _blend(all_ramps, each, ramp, means, True)
        _blend(all_weights, each, shares, weights, False)
        _blend(all_delays, ties, shares, delays, False)


class SourceMap(Mixing):
    """sₖ(t - τ) = fₖ(M x): the oscillator's state, turned back by each delay and mapped to each source.

    fₖ is the support vector regression, read from a table round the unit circle and scaled by the
    state's radius.
    """

    source = "Mukovskiy's thesis, eqs. 3.14 and 3.15"
    symbol = "fₖ(Mx)"

    oscillator = Input(ANY, help="A point in the plane, which goes round once in a gait cycle.")
    delays = Input(ANY, "rad")
    sources = Output(1, help="Each source as each joint angle gets it.")
    table = Data()
    width = Data()

    def widths(self) -> dict[str, int]:
        return {"oscillator": 2, "delays": self.terms.size}

    def setup(self) -> None:
        self.table, self.width = self.gait.table, self.terms.size
        self.sources = for_each(self.walkers, self.terms)

    @output(sources, checked=False)
    def look_up(table: Matrix, width: int, oscillator: Vector, delays: Vector, sources: Vector) -> None:
        count, size = table.shape[0], table.shape[1] - 1
        for i in range(sources.size // width):
            x, y = oscillator[2 * i % oscillator.size], oscillator[(2 * i + 1) % oscillator.size]
            radius, phase, first = math.hypot(x, y), math.atan2(y, x), i * width % delays.size
            for k in range(count):
                for term in range(k, width, count):
                    place = (phase - delays[first + term]) * (size / (2 * math.pi))
                    whole = np.floor(place)
                    at = int(whole) & (size - 1)
                    value = table[k, at] + (place - whole) * (table[k, at + 1] - table[k, at])
                    sources[i * width + term] = radius * value


class SourceMixer(Mixing):
    """The joint angles: ξᵢ = meanᵢ + Σₖ weightᵢₖ sourceᵢₖ."""

    source = "Mukovskiy's thesis, eq. 3.3"
    symbol = "m + Σ ws"

    means = Input(ANY, "rad")
    weights = Input(ANY, "rad")
    sources = Input(ANY)
    pose = Output(1, "rad", help="A rotation vector for each moving joint.")
    count = Data()

    def widths(self) -> dict[str, int]:
        return {"means": self.angles.size, "weights": self.terms.size, "sources": self.terms.size}

    def setup(self) -> None:
        self.pose, self.count = for_each(self.walkers, self.angles), self.terms.shape[1]

    @output(pose, checked=False)
    def mix(count: int, means: Vector, weights: Vector, sources: Vector, pose: Vector) -> None:
        mean = weight = source = 0
        for i in range(pose.size):
            total = means[mean]
            for k in range(count):
                total += weights[weight + k] * sources[source + k]
            pose[i] = total
            mean = mean + 1 if mean + 1 < means.size else 0
            weight = weight + count if weight + count < weights.size else 0
            source = source + count if source + count < sources.size else 0


class Gesture(Learned):
    """Move some joint angles from the walk to a posture: y = (1 - amount) pose + amount posture."""

    symbol = "gesture"

    posture = ByName(REQUIRED, "rad", help='Angles by name, such as { LeftArm_x = "60 deg" }.')
    pose = Input(ANY, "rad")
    amount = Input(ANY, help="From 0 to 1, such as the output of a PointAttractor.")
    y = Output(1, "rad")
    columns, values, width = Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        channels = self.gait.rig.channels
        if not isinstance(self.posture, dict):
            raise InputError("expected a table of angles by name", key="posture")
        for name in self.posture:
            if name not in channels:
                raise InputError(unknown("angle", name, channels), key="posture")
        self.columns = np.array([channels.index(name) for name in self.posture], int)
        self.values, self.width = self.spread("posture", channels)[self.columns], len(channels)

    def widths(self) -> dict[str, int]:
        return {"pose": self.width, "amount": 1}

    def setup(self) -> None:
        self.y = for_each(self.walkers, Signal.vector(self.gait.rig.channels, RADIAN))

    @output(y)
    def overlay(
        columns: Indices, values: Vector, width: int, pose: Vector, amount: Vector, y: Vector
    ) -> None:
        for i in range(y.size // width):
            for k in range(width):
                y[i * width + k] = pose[i * width % pose.size + k]
            for k in range(columns.size):
                at = i * width + columns[k]
                y[at] += amount[i % amount.size] * (values[k] - y[at])
