"""The steps of a measured stick insect, as examples for Walknet's nets.

The figures were derived from one trial in Bielefeld University's stick insect locomotion database.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...blocks.insect.leg import ORIGINS, leg_table, pose_leg, reach_for, resting_angles
from ...blocks.mechanics.vectors import triple
from ...graph import resources
from ...graph.contract import Matrix, Vector

HEIGHT = 0.008
"""How far the trunk's origin is above the ground."""


class Step(NamedTuple):
    """A left leg's mean step. Its extreme positions are forward and outward from the coxa, in metres."""

    foot: str
    anterior: tuple[float, float]
    posterior: tuple[float, float]
    lift: float
    duration: float


STEPS = {
    "front": Step("L1", (0.0177, 0.0180), (-0.0017, 0.0158), 0.0090, 0.28),
    "middle": Step("L2", (0.0080, 0.0149), (-0.0125, 0.0160), 0.0067, 0.27),
    "hind": Step("L3", (-0.0024, 0.0145), (-0.0231, 0.0157), 0.0100, 0.24),
}


class Leg:
    """The front, middle or hind leg of the shipped stick insect. Points are in the trunk's frame."""

    def __init__(self, name: str) -> None:
        body = resources.read("body", resources.find("body", "stick_insect"))
        self.step = step = STEPS[name]
        self._table, _ = leg_table(body, [step.foot], "foot")
        self._rest = resting_angles(body, [step.foot])
        coxa = self._table[0, ORIGINS : ORIGINS + 2]
        self.anterior = np.append(coxa + step.anterior, -HEIGHT)
        self.posterior = np.append(coxa + step.posterior, -HEIGHT)

    def angles(self, points: Matrix) -> Matrix:
        """The angles that put the foot at each point, or as near as it gets."""
        rows = []
        for k in range(len(points)):
            angles = self._rest.copy()
            reach_for(self._table, 0, triple(points, k, 0), 10, angles)
            rows.append(angles[0])
        return np.array(rows)

    def feet(self, angles: Matrix) -> Matrix:
        """The foot's position for each row of angles."""
        return np.array([pose_leg(self._table, 0, triple(angles, k, 0))[0] for k in range(len(angles))])

    def jacobian(self, angles: Vector) -> Matrix:
        """∂foot/∂angles."""
        return np.transpose(pose_leg(self._table, 0, (angles[0], angles[1], angles[2]))[1])
