"""Couplings. Each takes the members' states, a row for each, and gives what to add to their rates.

For a delay, wire the states to `heard` as well and put the delay on that wire: each member then
compares its own present state with the others' earlier ones.
"""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    SAME,
    Block,
    Choice,
    Data,
    Flag,
    IndexMatrix,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    Vector,
    compiled,
    output,
)
from ...graph.language.units import SECOND, times
from .population import wrap
from .topology import TOPOLOGIES, links_of

PLAIN, WRAPPED, SINE = range(3)


@compiled(checked=False, inline=True)
def _pull(difference: float, law: int) -> float:
    return difference if law == PLAIN else wrap(difference) if law == WRAPPED else math.sin(difference)


class Coupling(Block, abstract=True):
    """A pull of each member towards others."""

    gain = Parameter(1.0, size=ANY, help="k, in 1/s unless it has a unit: one, or one for each column of u.")
    u = Input(unit=SAME, help="The members' states: a value or a row for each.")
    y = Output(help="What to add to their rates.")
    gains = Data()

    def setup(self) -> None:
        unit = self.unit_of("gain")
        self.y = self.y.with_unit(times(self.u.unit, unit) if unit else times(self.u.unit, SECOND, -1))

    @property
    def members(self) -> int:
        """How many are coupled."""
        return int(self.u.shape[0]) if self.u.shape else 1

    def check(self) -> None:
        width = self.u.size // self.members
        if np.size(self.gain) not in (1, width):
            raise InputError(f"expected one gain, or {width}: one for each column of u", key="gain")
        self.gains = np.full(width, np.ravel(self.gain))


@compiled(checked=False)
def _couple(
    ends: IndexMatrix,
    weights: Vector,
    gains: Vector,
    law: int,
    lag: float,
    u: Vector,
    heard: Vector,
    y: Vector,
) -> None:
    width = gains.size
    for i in range(y.size):
        y[i] = 0.0
    for link in range(ends.shape[0]):
        sender, receiver = ends[link, 0] * width, ends[link, 1] * width
        bias = lag if sender < receiver else -lag
        for k in range(width):
            y[receiver + k] += (
                gains[k] * weights[link] * _pull(heard[sender + k] - u[receiver + k] - bias, law)
            )


class GraphCoupling(Coupling, abstract=True):
    """A coupling along the links of a graph."""

    source = "Mukovskiy's thesis, section 4.3"

    topology = Choice(None, TOPOLOGIES, help="The graph. Complete if unset, unless there are `links`.")
    links = Parameter(
        None, size=ANY, help="Your own graph: rows of [from, to] or [from, to, weight], from 0."
    )
    directed = Flag(False, help="Links act one way: along a chain or ring, and out from a hub.")
    heard = Input(unit=SAME, default=0.0, help="The states as the others get them, if that is not u.")
    ends = Data()
    weights = Data()
    law = Data()
    lag = Data()

    @property
    def graph(self) -> str:
        """The name of the graph."""
        return str(self.topology or ("complete" if self.links is None else "custom"))

    def caption(self) -> str:
        return f"{self.symbol}\n{self.graph}"

    def link_table(self) -> Matrix:
        """Rows of (sender, receiver, weight)."""
        return links_of(self.graph, self.members, self.links, self.directed)

    def check(self) -> None:
        super().check()
        if self.graph == "custom" and self.links is None:
            raise InputError("this topology needs a list of 'links'", key="topology")
        links = self.link_table()
        self.ends, self.weights = links[:, :2].astype(int), links[:, 2].copy()
        self.law, self.lag = PLAIN, 0.0

    @output(Coupling.y, when=lambda block: not block.is_wired("heard"))
    def couple(
        ends: IndexMatrix, weights: Vector, gains: Vector, law: int, lag: float, u: Vector, y: Vector
    ) -> None:
        _couple(ends, weights, gains, law, lag, u, u, y)

    @output(Coupling.y, when=lambda block: block.is_wired("heard"))
    def couple_heard(
        ends: IndexMatrix, weights: Vector, gains: Vector, law: int, lag: float, u: Vector, heard: Vector,
        y: Vector,
    ) -> None:  # fmt: skip
        _couple(ends, weights, gains, law, lag, u, heard, y)


class DiffusiveCoupling(GraphCoupling):
    """yᵢ = k Σⱼ Aᵢⱼ(uⱼ - uᵢ), which is -kLu for the graph's Laplacian L. It vanishes in synchrony."""

    symbol = "k Σ(uⱼ − uᵢ)"


class PhaseCoupling(GraphCoupling):
    """yᵢ = k Σⱼ Aᵢⱼ f(φⱼ - φᵢ ∓ offset), where f is the shortest way round the circle, or its sine."""

    symbol = "k Σ(φⱼ − φᵢ)"

    function = Choice("linear", ("linear", "sine"), help="f. The sine gives Kuramoto's model.")
    offset = Parameter(0.0, "rad", help="How far each falls behind a neighbour that has a lower number.")

    def check(self) -> None:
        super().check()
        self.law, self.lag = WRAPPED if self.function == "linear" else SINE, self.offset


class LeaderCoupling(Coupling):
    """yᵢ = α(leader - uᵢ): each follows a leader that takes no notice of them."""

    source = "Mukovskiy's thesis, eq. 4.26"
    symbol = "α(u₀ − uᵢ)"

    angles = Flag(False, help="The states are angles: take the shortest way round.")
    leader = Input(ANY, SAME, help="The leader's state, or one for each follower.")

    @property
    def members(self) -> int:
        return 1 if self.u.shape == self.leader.shape else super().members

    def check(self) -> None:
        if self.leader.size not in (1, self.u.size) and self.leader.shape != self.u.shape[1:]:
            message = (
                f"it has {self.leader.describe_shape()}, which is not a row of u: {self.u.describe_shape()}"
            )
            raise InputError(message, key="leader")
        super().check()

    @output(Coupling.y)
    def follow(gains: Vector, angles: bool, leader: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = gains[i % gains.size] * _pull(leader[i % leader.size] - u[i], WRAPPED if angles else PLAIN)


@compiled
def _agree(angles: bool, heard: Vector, consensus: Vector) -> None:
    width = consensus.size
    for k in range(width):
        first = second = 0.0
        for i in range(k, heard.size, width):
            first += math.sin(heard[i]) if angles else heard[i]
            second += math.cos(heard[i]) if angles else 1.0
        consensus[k] = math.atan2(first, second) if angles else first / second


class QuorumCoupling(Coupling):
    """yᵢ = k(χ - uᵢ), where χ is the members' mean; for angles, k sin(χ - uᵢ) with their circular mean.

    It costs N operations where all-to-all links cost N².
    """

    source = "Mukovskiy's thesis, eq. 4.33"
    symbol = "k(χ − uᵢ)"

    angles = Flag(False, help="The states are angles.")
    heard = Input(unit=SAME, default=0.0, help="The states that make up χ, if that is not u.")
    consensus = Output(1, SAME, help="χ.")

    def setup(self) -> None:
        super().setup()
        self.consensus = Signal(self.u.shape[1:], self.u.unit)

    @output(consensus, when=lambda block: not block.is_wired("heard"))
    def sense(angles: bool, u: Vector, consensus: Vector) -> None:
        _agree(angles, u, consensus)

    @output(consensus, when=lambda block: block.is_wired("heard"))
    def sense_heard(angles: bool, heard: Vector, consensus: Vector) -> None:
        _agree(angles, heard, consensus)

    @output(Coupling.y)
    def follow(gains: Vector, angles: bool, consensus: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            k = i % gains.size
            y[i] = gains[k] * _pull(consensus[k] - u[i], SINE if angles else PLAIN)
