"""From a human's pose to the robot's joint angles, and from those to torques."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Data,
    Indices,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    State,
    Vector,
    derivative,
    output,
)
from ..mechanics.vectors import cross, dot, length, plus, triple
from .biped import FLOATING, Biped

_LANDMARKS = ("Hips", *(side + part for side in ("Left", "Right") for part in ("Arm", "ForeArm", "Hand")))
_DRIVEN = (
    "lumbar_side", "lumbar_flex", "lumbar_twist",
    *(f"{joint}_{side}" for side in "lr" for joint in ("shoulder_flex", "shoulder_abd", "elbow")),
)  # fmt: skip


class UpperBodyRetarget(Biped):
    """The angles that point the robot's trunk and upper arms as a human's, and bend its elbows alike."""

    source = "Mukovskiy's thesis, section 3.8.3"
    symbol = "human → robot"

    points = Input(ANY, "m", help="One walker's joints, from SkeletonKinematics.")
    amount = Input(1, default=1.0, help="Scales the angles, to fade them in.")
    posture = Output("upper", "rad")
    landmarks, driven = Data(), Data()

    def check(self) -> None:
        human, robot = self.points.names(0) or (), [self.model.joints[axis] for axis in self.upper_axes]
        for key, needed, known in (("points", _LANDMARKS, human), ("body", _DRIVEN, robot)):
            for name in needed:
                if name not in known:
                    raise InputError(f"it has no joint '{name}'", key=key)
        self.landmarks = np.array([human.index(name) for name in _LANDMARKS])
        self.driven = np.array([robot.index(name) for name in _DRIVEN])

    @output(posture, checked=False)
    def aim(landmarks: Indices, driven: Indices, points: Matrix, amount: float, posture: Vector) -> None:
        left, right = triple(points, landmarks[1], 0), triple(points, landmarks[4], 0)
        up, across = (
            plus(plus(left, 1.0, right), -2.0, triple(points, landmarks[0], 0)),
            plus(left, -1.0, right),
        )
        lean = math.atan2(up[0], math.hypot(up[1], up[2]))
        posture[driven[0]], posture[driven[1]] = amount * math.atan2(-up[1], up[2]), amount * lean
        posture[driven[2]] = amount * math.atan2(-across[0], across[1])
        for side in range(2):
            first = 3 * side + 1
            elbow = triple(points, landmarks[first + 1], 0)
            arm = plus(elbow, -1.0, triple(points, landmarks[first], 0))
            forearm = plus(triple(points, landmarks[first + 2], 0), -1.0, elbow)
            hinge, outward = cross(arm, forearm), (1 - 2 * side) * arm[1]
            posture[driven[first + 2]] = amount * (math.atan2(-arm[0], -arm[2]) - lean)
            posture[driven[first + 3]] = amount * math.atan2(outward, math.hypot(arm[0], arm[2]))
            posture[driven[first + 4]] = -amount * math.atan2(length(hinge), dot(arm, forearm))


class JointServos(Biped):
    """τ = K (r - θ) + D (r' - θ') at every joint but the free one, where r follows the wanted angles.

    K and D are the `stiffness` and `damping` in the body file. The plant applies -Kθ - Dθ' itself,
    which its implicit solver takes in long steps, so this block gives the rest.
    """

    symbol = "K r + D r'"

    smoothing = Parameter(0.015, "s", positive=True, help="Of the two lags that join the samples into r.")
    angles = Input("joints", help="Wanted.")
    torques = Output("joints")
    eased, reference = State("joints", initial="rest"), State("joints", initial="rest")
    gains = Data()

    def prepare(self) -> None:
        super().prepare()
        self.gains = np.column_stack([self.model.column(name) for name in ("stiffness", "damping", "rest")])
        self.gains[:FLOATING] = 0.0

    @output(torques)
    def drive(smoothing: float, gains: Matrix, eased: Vector, reference: Vector, torques: Vector) -> None:
        for i in range(torques.size):
            rate = (eased[i] - reference[i]) / smoothing
            torques[i] = gains[i, 0] * (reference[i] - gains[i, 2]) + gains[i, 1] * rate

    @derivative(eased, reference)
    def ease(
        smoothing: float,
        angles: Vector,
        eased: Vector,
        reference: Vector,
        d_eased: Vector,
        d_reference: Vector,
    ) -> None:
        for i in range(angles.size):
            d_eased[i], d_reference[i] = (
                (angles[i] - eased[i]) / smoothing,
                (eased[i] - reference[i]) / smoothing,
            )
