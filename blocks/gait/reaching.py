"""A learned reach: from where a goal lies to the posture of the arm."""

from __future__ import annotations

import math

import numpy as np

from ...graph import resources
from ...graph.contract import (
    ANY,
    Data,
    File,
    Indices,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    Vector,
    Work,
    compiled,
    output,
)
from ...graph.language.units import RADIAN
from ..mechanics.vectors import plus, triple
from .model import checked_arrays
from .travel import Jointed, place_joints

REACH_LAYOUT = {
    "arm": "U 3", "angles": "U A", "bounds": "f 2 3", "centres": "f B 3", "width": "f 1", "means": "f K A",
    "directions": "f K A", "usual_style": "f 1",
}  # fmt: skip


@compiled(checked=False)
def basis_at(goal: Vector, centres: Matrix, width: float, values: Vector) -> None:
    """A Gaussian for each centre, then each coordinate of the goal, and 1."""
    count, size = centres.shape
    for k in range(count):
        squared = 0.0
        for j in range(size):
            squared += (goal[j] - centres[k, j]) ** 2
        values[k] = math.exp(-0.5 * squared / width**2)
    for j in range(size):
        values[count + j] = goal[j]
    values[count + size] = 1.0


class ReachPrimitive(Jointed):
    """Blend one arm from the walk to the posture m(goal) + style v(goal), which puts the hand at the goal.

    m and v come from the style-preserving regression. The goal is taken from the shoulder, so the
    hand stays on it while the trunk moves. A goal beyond the examples gives their nearest edge.
    """

    source = "Mukovskiy's thesis, section 3.4.3"
    symbol = "m + s v"

    reach = File("mmc_reach", "weights", help="A file from `motorloop fit reach`, for the same model.")
    style = Parameter(None, help="s, about -1 to 1. The examples' most usual if unset.")
    pose = Input(ANY, "rad")
    goal = Input(3, "m", help="From the pelvis, with x along the heading.")
    amount = Input(1, help="From 0 to 1, such as the output of a PointAttractor.")
    y = Output(1, "rad")
    query, basis = Work(3), Work("basis")
    shoulder, angles, bounds, centres, width, postures = Data(), Data(), Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        rig = self.gait.rig
        try:
            found = checked_arrays(resources.read("weights", self.reach), REACH_LAYOUT)
            if len(found["means"]) != len(found["centres"]) + 4:
                raise ValueError("'means' does not fit 'centres'")
        except ValueError as error:
            raise InputError(f"{self.reach} is not a learned reach: {error}", key="reach") from None
        if found["arm"][0] not in rig.joints[1:] or not set(found["angles"]) <= set(rig.channels):
            raise InputError("it was learned for another skeleton; run `motorloop fit reach`", key="reach")
        self.shoulder = rig.joints.index(found["arm"][0])
        self.angles = np.array([rig.channels.index(name) for name in found["angles"]])
        self.bounds, self.centres, self.width = found["bounds"], found["centres"], float(found["width"][0])
        style = found["usual_style"][0] if self.style is None else self.style
        self.postures = found["means"] + style * found["directions"]
        self.axis("basis", len(self.postures))

    def setup(self) -> None:
        self.y = Signal.vector(self.gait.rig.channels, RADIAN)

    def check(self) -> None:
        if self.pose.size != self.y.size:
            raise InputError(
                f"it has {self.pose.describe_shape()} but one walker has {self.y.size}", key="pose"
            )

    @output(y, checked=False)
    def extend(
        parents: Indices, offsets: Matrix, columns: Indices, shoulder: int, angles: Indices, bounds: Matrix,
        centres: Matrix, width: float, postures: Matrix, pose: Vector, goal: Vector, amount: float,
        frames: Matrix, query: Vector, basis: Vector, y: Vector,
    ) -> None:  # fmt: skip
        place_joints(parents, offsets, columns, pose, 0, frames)
        away = plus((goal[0], goal[1], goal[2]), -1.0, triple(frames, shoulder, 9))
        local = (0.0, 0.0, 0.0)
        for k in range(3):
            local = plus(local, away[k], triple(frames, parents[shoulder], 3 * k))
        level = math.hypot(local[0], local[1])
        query[0], query[1] = math.hypot(level, local[2]), math.atan2(local[1], local[0])
        query[2] = math.atan2(local[2], level)
        for k in range(3):
            query[k] = min(max((query[k] - bounds[0, k]) / (bounds[1, k] - bounds[0, k]), 0.0), 1.0)
        basis_at(query, centres, width, basis)
        for i in range(y.size):
            y[i] = pose[i]
        for i in range(angles.size):
            wanted = 0.0
            for k in range(basis.size):
                wanted += basis[k] * postures[k, i]
            y[angles[i]] += amount * (wanted - y[angles[i]])
