"""The Jacobians that carry a signal from one layer of the hierarchy down to the next."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    ByName,
    Data,
    Flag,
    Indices,
    Input,
    InputError,
    Matrix,
    Names,
    Output,
    Parameter,
    Signal,
    Vector,
    Work,
    output,
)
from ...graph.linear_algebra import invert_in_place, multiply
from ...graph.views import View

POSE_AXES = ("x", "y", "z", "rx", "ry", "rz")


class Transformation(Block, abstract=True):
    """A block with the output `jacobian`."""

    main_ports = ("y",)
    heat_map = Flag(False, help="Show the matrix as a live heat map.")

    def views(self) -> Iterable[View]:
        return [View("heat_map", ("jacobian",), self.symbol)] if self.heat_map else []


class AngleLengthJacobian(Transformation):
    """J = ∂l/∂θ = k_tendon / (k_tendon + k_fibre) R: how fibre lengths follow the joints. y = J u.

    The fibres' share of a stretch is kept between `least_share` and `most_share`, which matters
    where a tendon is nearly slack or the two stiffnesses cancel. It is 1 for a slack or rigid tendon.
    """

    source = "Walter (2022), eqs. 3.16 and 3.19"
    symbol = "∂l/∂θ"

    least_share = Parameter(0.2, "1", minimum=0, maximum=1, help="The least share of the fibres.")
    most_share = Parameter(2.0, "1", minimum=1, help="The greatest.")
    u = Input("joints", "rad", default=0.0, help="A change of the angles.")
    moment_arms = Input(("muscles", "joints"), "m")
    fibre_stiffness = Input("muscles", "N/m")
    tendon_stiffness = Input("muscles", "N/m")
    y = Output("muscles", "m", help="The change of the fibre lengths.")
    jacobian = Output(("muscles", "joints"), "m")

    @output(jacobian, checked=False)
    def differentiate(
        least_share: float,
        most_share: float,
        moment_arms: Matrix,
        fibre_stiffness: Vector,
        tendon_stiffness: Vector,
        jacobian: Matrix,
    ) -> None:
        for m in range(jacobian.shape[0]):
            tendon, share = tendon_stiffness[m], 1.0
            if tendon > 0.0:
                share = max(tendon / max(tendon + fibre_stiffness[m], tendon / most_share), least_share)
            for j in range(jacobian.shape[1]):
                jacobian[m, j] = share * moment_arms[m, j]

    @output(y, checked=False)
    def transform(jacobian: Matrix, u: Vector, y: Vector) -> None:
        multiply(jacobian, u, y)


class LengthStimulationJacobian(Block):
    """J = ∂u/∂l = -u / l: the stimulation that keeps Hatze's activity as the fibre length changes.

    The matrix is diagonal, and the output is its diagonal.
    """

    source = "Walter (2022), eq. 3.27"
    symbol = "∂u/∂l"

    shortest = Parameter(1e-3, "m", positive=True, help="A shorter fibre counts as this long.")
    stimulation = Input("muscles", "1", help="The reference stimulation.")
    fibre_length = Input("muscles", "m")
    jacobian = Output("muscles", "1/m")

    @output(jacobian, checked=False)
    def differentiate(shortest: float, stimulation: Vector, fibre_length: Vector, jacobian: Vector) -> None:
        for m in range(jacobian.size):
            jacobian[m] = -stimulation[m] / max(fibre_length[m], shortest)


class AngleStimulationJacobian(Transformation):
    """J = ∂u/∂θ = (∂u/∂l)(∂l/∂θ): from joint angles straight to stimulations. y = J u."""

    source = "Walter (2022), eq. 3.25"
    symbol = "∂u/∂θ"

    u = Input("joints", "rad", default=0.0, help="A change of the angles.")
    angle_length = Input(("muscles", "joints"), "m", help="∂l/∂θ.")
    length_stimulation = Input("muscles", "1/m", help="The diagonal of ∂u/∂l.")
    y = Output("muscles", "1", help="The change of the stimulations.")
    jacobian = Output(("muscles", "joints"), "1")

    @output(jacobian, y, checked=False)
    def differentiate(
        angle_length: Matrix, length_stimulation: Vector, u: Vector, jacobian: Matrix, y: Vector
    ) -> None:
        for m in range(jacobian.shape[0]):
            for j in range(jacobian.shape[1]):
                jacobian[m, j] = length_stimulation[m] * angle_length[m, j]
        multiply(jacobian, u, y)


class TorqueAngleJacobian(Transformation):
    """J = ∂θ/∂τ = (Rᵀ k_fibre ∂l/∂θ + damping)⁻¹: the joints' compliance under a load. y = J u.

    It leaves out the change of the moment arms, as the thesis does. A fibre on the falling side of
    its force-length curve counts as having no stiffness, so that the matrix never turns singular.
    """

    source = "Walter (2022), eq. 3.38, with the opposite sign"
    symbol = "∂θ/∂τ"

    damping = Parameter(0.1, "N*m/rad", positive=True, help="Added to each joint's stiffness.")
    u = Input("joints", "N*m", default=0.0, help="A change of the load.")
    angle_length = Input(("muscles", "joints"), "m", help="∂l/∂θ.")
    moment_arms = Input(("muscles", "joints"), "m")
    fibre_stiffness = Input("muscles", "N/m")
    y = Output("joints", "rad", help="The change of the angles.")
    jacobian = Output(("joints", "joints"), "rad/N/m")

    @output(jacobian, y, checked=False)
    def differentiate(
        damping: float,
        angle_length: Matrix,
        moment_arms: Matrix,
        fibre_stiffness: Vector,
        u: Vector,
        jacobian: Matrix,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            for j in range(y.size):
                jacobian[i, j] = damping * (i == j)
            for m in range(fibre_stiffness.size):
                lever = moment_arms[m, i] * max(fibre_stiffness[m], 0.0)
                if lever != 0.0:
                    for j in range(y.size):
                        jacobian[i, j] += lever * angle_length[m, j]
        invert_in_place(jacobian)
        multiply(jacobian, u, y)


class PointTask(Transformation, abstract=True):
    """A block that takes some joints' columns of one point's Jacobian."""

    joints = Names(None, help="The joints to use. All if unset.")
    point_jacobian = Input(ANY, help="`point_jacobians` of a body that reports one point.")
    columns = Data()

    def chosen_joints(self) -> Signal:
        """The type of a vector with a channel for each joint that is used."""
        if self.joints:
            return Signal.vector([str(name) for name in self.joints])
        return Signal(self.point_jacobian.shape[-1:], None, self.point_jacobian.labels[-1:])

    def check(self) -> None:
        given = self.point_jacobian
        if given.shape[:-1] not in ((6,), (1, 6)):
            message = f"it has {given.describe_shape()} but must have the 6 rows of one point"
            raise InputError(message, key="point_jacobian")
        try:
            columns = (
                given.indices(self.joints, len(given.shape) - 1) if self.joints else range(given.shape[-1])
            )
        except InputError as error:
            raise InputError(error.message.replace("channel", "joint"), key="joints") from None
        self.columns = np.array(columns)


class PositionAngleJacobian(PointTask):
    """J = ∂θ/∂χ = (AᵀWA + damping²)⁻¹ AᵀW, where A = ∂χ/∂θ for a point's six axes. y = J u.

    W holds the squares of `weights`. An axis of weight 0 is left free.
    """

    source = "Walter (2022), eq. 3.43, with damping"
    symbol = "∂θ/∂χ"

    weights = ByName(
        [1, 1, 1, 0, 0, 0], minimum=0, help="For x, y, z, rx, ry, rz; for turns, metres a radian."
    )
    damping = Parameter(0.03, "m", positive=True, help="Keeps the matrix finite where the limb is straight.")
    u = Input("pose", default=0.0, help="A change of the position and orientation.")
    y = Output(unit="rad", help="The change of the angles.")
    jacobian = Output()
    normal = Work()
    squares = Data()

    def prepare(self) -> None:
        self.axis("pose", POSE_AXES)
        self.squares = self.spread("weights", POSE_AXES) ** 2

    def setup(self) -> None:
        joints = self.chosen_joints()
        self.y, self.normal = joints.with_unit(self.y.unit), Signal((joints.size, joints.size))
        self.jacobian = Signal((joints.size, 6), None, (joints.names(), POSE_AXES))

    @output(jacobian, y, checked=False)
    def differentiate(
        columns: Indices,
        squares: Vector,
        damping: float,
        point_jacobian: Vector,
        u: Vector,
        normal: Matrix,
        jacobian: Matrix,
        y: Vector,
    ) -> None:
        width = point_jacobian.size // 6
        for i in range(y.size):
            for j in range(y.size):
                total = damping * damping * (i == j)
                for k in range(6):
                    row = k * width
                    total += squares[k] * point_jacobian[row + columns[i]] * point_jacobian[row + columns[j]]
                normal[i, j] = total
        invert_in_place(normal)
        for i in range(y.size):
            for k in range(6):
                total = 0.0
                for j in range(y.size):
                    total += normal[i, j] * point_jacobian[k * width + columns[j]]
                jacobian[i, k] = squares[k] * total
        multiply(jacobian, u, y)


class ForceTorqueJacobian(PointTask):
    """J = ∂τ/∂f = (∂χ/∂θ)ᵀ: the joint torques with which a point at rest exerts a force. y = J u."""

    source = "Walter (2022), section 3.3.4"
    symbol = "∂τ/∂f"

    u = Input("xyz", "N", default=0.0, help="The force that the point exerts, in the world's axes.")
    y = Output(unit="N*m")
    jacobian = Output(unit="m")

    def prepare(self) -> None:
        self.axis("xyz", POSE_AXES[:3])

    def setup(self) -> None:
        joints = self.chosen_joints()
        self.y = joints.with_unit(self.y.unit)
        self.jacobian = Signal((joints.size, 3), self.jacobian.unit, (joints.names(), POSE_AXES[:3]))

    @output(jacobian, y, checked=False)
    def differentiate(
        columns: Indices, point_jacobian: Vector, u: Vector, jacobian: Matrix, y: Vector
    ) -> None:
        for i in range(y.size):
            for k in range(3):
                jacobian[i, k] = point_jacobian[k * (point_jacobian.size // 6) + columns[i]]
        multiply(jacobian, u, y)
