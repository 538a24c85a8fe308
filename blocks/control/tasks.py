"""What the conceptional layer wants: to stand, to reach a pose, to carry a limb's weight."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    ByName,
    Data,
    Indices,
    Input,
    InputError,
    Matrix,
    Names,
    Output,
    Parameter,
    Vector,
    Work,
    output,
)
from ..mechanics.vectors import cross, plus, turn_frame
from .jacobians import POSE_AXES
from .limb import Limb


class BalanceError(Block):
    """y = (com - the mean of the support points) · forward - offset: how far a body leans."""

    source = "Walter (2022), section 6.1"
    symbol = "x com − x des"

    support = Names(None, help="The points above which to balance, such as the ankles. All if unset.")
    offset = Parameter(0.0, "m", help="How far ahead of them the centre of mass should be.")
    forward = Parameter([1.0, 0.0, 0.0], size=3, help="The direction in which the body faces.")
    com = Input(3, "m")
    points = Input(("points", 3), "m")
    y = Output(1, "m")
    rows, direction = Data(), Data()

    def check(self) -> None:
        if not np.any(self.forward):
            raise InputError("must not be zero", key="forward")
        self.direction = np.full(3, self.forward) / np.linalg.norm(np.full(3, self.forward))
        try:
            rows = self.points.indices(self.support, 0) if self.support else range(self.points.shape[0])
        except InputError as error:
            raise InputError(error.message.replace("channel", "point"), key="support") from None
        self.rows = np.array(rows)

    @output(y, checked=False)
    def lean(rows: Indices, direction: Vector, offset: float, com: Vector, points: Matrix, y: Vector) -> None:
        y[0] = -offset
        for k in range(rows.size):
            for i in range(3):
                y[0] += direction[i] * (com[i] - points[rows[k], i]) / rows.size


class StanceLaw(Block):
    """τ = -k (θ - θ₀) + g e: joint springs, and a torque against the centre of mass's error e."""

    source = "Walter (2022), eq. 6.1, with signs that restore"
    symbol = "−k(θ − θ₀) + g e"

    stiffness = ByName(0.0, "N*m/rad", minimum=0, help="k, for each joint.")
    balance_gain = ByName(0.0, "N", help="g, for each joint.")
    nominal = Input("joints", "rad", help="θ₀.")
    angles = Input("joints", "rad")
    com_error = Input(1, "m", help="e: how far the centre of mass is ahead of its place.")
    gain = Input("joints", "1", default=1.0, help="Scales the stiffness.")
    torque = Output("joints", "N*m")
    gains = Data()

    def check(self) -> None:
        names = self.torque.channels
        self.gains = np.array([self.spread(key, names) for key in ("stiffness", "balance_gain")])

    @output(torque, checked=False)
    def restore(
        gains: Matrix, nominal: Vector, angles: Vector, com_error: Vector, gain: Vector, torque: Vector
    ) -> None:
        for j in range(torque.size):
            torque[j] = gains[1, j] * com_error[0] - gain[j] * gains[0, j] * (angles[j] - nominal[j])


class PoseError(Block):
    """χ_err = (p - p_des, φ): a point's error in six axes, along those of the world.

    φ is the axis of the turn from the desired orientation to the actual one, times its sine.
    """

    source = "Walter (2022), eqs. 3.40 and 3.41"
    symbol = "χ − χ des"
    main_ports = ("error", "rate")

    target = Input(3, "m")
    orientation = Input(3, "rad", default=0.0, help="The desired one, as a rotation vector.")
    position = Input(ANY, "m")
    rotation = Input(ANY, "1", help="The actual orientation, as a matrix.")
    velocity = Input(ANY, "m/s")
    angular_velocity = Input(ANY, "rad/s")
    error = Output("pose")
    rate = Output("pose", help="The point's own velocities. The target's are left out.")
    wanted = Work((1, 9))

    def prepare(self) -> None:
        self.axis("pose", POSE_AXES)

    def check(self) -> None:
        for port, size in (("position", 3), ("rotation", 9), ("velocity", 3), ("angular_velocity", 3)):
            if (signal := self.signal_of(port)).size != size:
                raise InputError(
                    f"it has {signal.describe_shape()} but one point has {size} values", key=port
                )

    @output(error, rate, checked=False)
    def compare(
        target: Vector,
        orientation: Vector,
        position: Vector,
        rotation: Vector,
        velocity: Vector,
        angular_velocity: Vector,
        wanted: Matrix,
        error: Vector,
        rate: Vector,
    ) -> None:
        for k in range(9):
            wanted[0, k] = k % 4 == 0
        angle = math.sqrt(orientation[0] ** 2 + orientation[1] ** 2 + orientation[2] ** 2)
        if angle > 0.0:
            turn_frame(
                wanted, 0, (orientation[0] / angle, orientation[1] / angle, orientation[2] / angle), angle
            )
        turn = (0.0, 0.0, 0.0)
        for k in range(3):
            desired = (wanted[0, k], wanted[0, 3 + k], wanted[0, 6 + k])
            turn = plus(turn, 0.5, cross(desired, (rotation[k], rotation[3 + k], rotation[6 + k])))
        for k in range(3):
            error[k], error[3 + k] = position[k] - target[k], turn[k]
            rate[k], rate[3 + k] = velocity[k], angular_velocity[k]


class GravityTorque(Limb):
    """τ = -m (∂com/∂θ)ᵀ g: the torques that carry the weight of all that hangs from some joints."""

    symbol = "weight"

    com_jacobian = Input((3, "whole"))
    torque = Output("joints", "N*m")
    columns, weight = Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        self.axis("whole", self.model.joints)
        self.columns = np.array([self.model.joints.index(name) for name in self.joint_names])
        self.weight = self.model.link_inertias()[1:, 0].sum() * self.model.gravity

    @output(torque, checked=False)
    def carry(columns: Indices, weight: Vector, com_jacobian: Matrix, torque: Vector) -> None:
        for j in range(torque.size):
            torque[j] = 0.0
            for k in range(3):
                torque[j] -= weight[k] * com_jacobian[k, columns[j]]
