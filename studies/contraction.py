"""What contraction theory says of a diagram's couplings: Mukovskiy's thesis, sections 4.3 and 4.4.2."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..blocks.gait.model import GaitModel, Learned
from ..blocks.gait.morphing import shares_for, walking_examples
from ..blocks.gait.travel import footwork
from ..blocks.oscillators.coupling import Coupling, GraphCoupling, LeaderCoupling, PhaseCoupling
from ..graph.compiler.program import Plan
from ..graph.contract import Matrix
from ..graph.errors import InputError

_MOST_MEMBERS = 5000


class Contraction(NamedTuple):
    """The bounds of one coupling. They are sufficient, not necessary, and take no account of delays."""

    block: str
    graph: str
    members: int
    gain: float
    least: float
    """λ₂: the least eigenvalue of the Laplacian's symmetric part, across the members' differences."""
    greatest: float
    on_phases: bool
    """Whether it couples angles, for which any gain above 0 will do."""

    @property
    def rate(self) -> float:
        """kλ₂: how fast the slowest difference of phase decays."""
        return self.gain * self.least

    @property
    def sufficient_gain(self) -> float:
        """The gain above which Hopf oscillators synchronise from anywhere (Table 4.1)."""
        return math.inf if self.least <= 0 else 0.0 if self.on_phases else 1 / self.least

    def crowd_index(self, evenness: float) -> float:
        """((1 - α)/(1 + α))² + ((1 - β)/(1 + β))², with α = λ₂/λmax. Below 1, distance control contracts."""
        ratio = max(self.least, 0.0) / self.greatest if self.greatest > 0 else 0.0
        return sum(((1 - x) / (1 + x)) ** 2 for x in (ratio, max(evenness, 0.0)))


def spectrum(links: Matrix, members: int) -> tuple[float, float]:
    """The extreme eigenvalues of a graph's symmetrised Laplacian, leaving out motion of all together."""
    if members > _MOST_MEMBERS:
        raise InputError(f"the report handles {_MOST_MEMBERS:,} members, not {members:,}")
    if members < 2:
        return 0.0, 0.0
    from scipy.linalg import helmert

    adjacency = np.zeros((members, members))
    np.add.at(adjacency, (links[:, 1].astype(int), links[:, 0].astype(int)), links[:, 2])
    laplacian, differences = np.diag(adjacency.sum(axis=1)) - adjacency, helmert(members)
    values = np.linalg.eigvalsh(differences @ (laplacian + laplacian.T) / 2 @ differences.T)
    values[np.abs(values) < 1e-11 * np.abs(values).max()] = 0.0
    return float(values[0]), float(values[-1])


def contractions(plan: Plan) -> list[Contraction]:
    """An entry for each coupling in a diagram. A leader or a quorum acts on every difference alike."""
    found = []
    for path, block in plan.flat.blocks.items():
        if isinstance(block, Coupling):
            graph, extremes = "leader" if isinstance(block, LeaderCoupling) else "quorum", (1.0, 1.0)
            if isinstance(block, GraphCoupling):
                graph, extremes = block.graph, spectrum(block.link_table(), block.members)
            on_phases = isinstance(block, PhaseCoupling) or getattr(block, "angles", False)
            found.append(Contraction(path, graph, block.members, block.gains.min(), *extremes, on_phases))
    return found


def speed_evenness(gait: GaitModel) -> float:
    """β = min g / max g, for the speed g(φ) of the pelvis within a usual gait cycle."""
    length, duration, _ = np.median(walking_examples(gait), axis=0)
    poses = gait.poses(shares_for(gait, length, duration), np.linspace(0, 2 * math.pi, 64, endpoint=False))
    speeds = footwork(gait.rig, poses, duration)[:, 0]
    return float(speeds.min() / speeds.max())


def gait_of(plan: Plan) -> GaitModel | None:
    """The model of a diagram's walkers, if it has any."""
    return next((block.gait for block in plan.flat.blocks.values() if isinstance(block, Learned)), None)
