"""Between quaternions and the other ways to write a rotation or a rigid transform."""

from __future__ import annotations

from ...graph.contract import (
    ANY,
    Block,
    Data,
    Flag,
    Input,
    Matrix,
    Output,
    Parameter,
    Signal,
    Vector,
    output,
)
from ..mechanics.vectors import cross, dot, length, triple
from .quaternions import (
    IDENTITY,
    dual_at,
    dual_unit,
    fit_hinges,
    from_hinges,
    from_rotation_vector,
    point_at,
    put_dual,
    put_quaternion,
    quaternion_at,
    rigid,
    rotation_vector,
    turned,
    unit,
)
from .quaternions import translation as origin_of
from .signals import DUAL_QUATERNION, POINT, QUATERNION, hinge_table


class Rotational(Block, abstract=True):
    """A block with the axes `q` for a quaternion, `dq` for a dual one and `xyz` for a vector."""

    def prepare(self) -> None:
        self.axis("q", QUATERNION)
        self.axis("dq", DUAL_QUATERNION)
        self.axis("xyz", POINT)


def quaternion_input(help: str = "", default: object = None) -> Input:
    """An input of a Rotational block that takes a quaternion."""
    return Input("q", kind=QUATERNION.kind, default=default, help=help)


def quaternion_output(help: str = "") -> Output:
    """An output of a Rotational block that gives a quaternion."""
    return Output("q", kind=QUATERNION.kind, help=help)


def dual_input(help: str = "") -> Input:
    """An input of a Rotational block that takes a dual quaternion."""
    return Input("dq", kind=DUAL_QUATERNION.kind, help=help)


class RotationVectorToQuaternion(Rotational):
    """y = cos(α/2) + a sin(α/2), where u = α a is an angle times a unit axis."""

    symbol = "αa → q"

    u = Input("xyz", "rad")
    y = quaternion_output()

    @output(y)
    def convert(u: Vector, y: Vector) -> None:
        put_quaternion(y, from_rotation_vector(point_at(u, 0)))


class QuaternionToRotationVector(Rotational):
    """y = α a: the angle of a rotation, at most π, times its axis."""

    symbol = "q → αa"

    u = quaternion_input()
    y = Output("xyz", "rad")
    angle = Output(1, "rad")

    @output(y, angle)
    def convert(u: Vector, y: Vector, angle: Vector) -> None:
        vector = rotation_vector(unit(quaternion_at(u, 0)))
        y[0], y[1], y[2] = vector
        angle[0] = length(vector)


class Hinged(Rotational, abstract=True):
    """A block that knows up to three hinges in series, each carried by those before it."""

    axes = Parameter([0.0, 0.0, 1.0], size=ANY, help="The axis of a hinge, or a row for each of up to 3.")
    hinges = Data()

    def prepare(self) -> None:
        super().prepare()
        self.hinges = hinge_table(self.axes, getattr(self, "range", None))
        self.axis("hinges", len(self.hinges) if len(self.hinges) > 1 else Signal())


class AnglesToQuaternion(Hinged):
    """y = the rotation by u about `axes`, one after the other: a hinge, or Euler angles."""

    symbol = "θ → q"

    u = Input("hinges", "rad")
    y = quaternion_output()

    @output(y)
    def convert(hinges: Matrix, u: Vector, y: Vector) -> None:
        put_quaternion(y, from_hinges(hinges, 0, u.size, u))


class JointConstraint(Hinged):
    """y = the rotation nearest to u that some hinges allow within their ranges, and its angles."""

    source = "Schilling (2011), Auton Robot 30, section 3.2"
    symbol = "hinge"

    range = Parameter(None, "rad", size=ANY, help="The least and greatest angle, or a row for each axis.")
    u = quaternion_input()
    y = quaternion_output()
    angles = Output("hinges", "rad")

    @output(y, angles)
    def project(hinges: Matrix, u: Vector, y: Vector, angles: Vector) -> None:
        fit_hinges(unit(quaternion_at(u, 0)), hinges, 0, angles.size, angles)
        put_quaternion(y, from_hinges(hinges, 0, angles.size, angles))


class QuaternionToMatrix(Rotational):
    """y = the rotation matrix of u."""

    symbol = "q → R"

    u = quaternion_input()
    y = Output((3, 3), "1")

    @output(y)
    def convert(u: Vector, y: Matrix) -> None:
        q = unit(quaternion_at(u, 0))
        for k in range(3):
            y[0, k], y[1, k], y[2, k] = turned(q, (1.0 * (k == 0), 1.0 * (k == 1), 1.0 * (k == 2)))


class MatrixToQuaternion(Rotational):
    """y = the quaternion of a rotation matrix, with w ≥ 0."""

    source = "Shepperd (1978), J Guidance and Control 1"
    symbol = "R → q"

    u = Input((3, 3))
    y = quaternion_output()

    @output(y)
    def convert(u: Matrix, y: Vector) -> None:
        a, b, c = triple(u, 0, 0), triple(u, 1, 0), triple(u, 2, 0)
        if abs(dot(a, a) + dot(b, b) + dot(c, c) - 3.0) > 0.01 or abs(dot(cross(a, b), c) - 1.0) > 0.01:
            raise ValueError("the matrix is not a rotation")
        trace = a[0] + b[1] + c[2]
        largest = max(trace, a[0], b[1], c[2])
        if largest == trace:
            q = (1.0 + trace, c[1] - b[2], a[2] - c[0], b[0] - a[1])
        elif largest == a[0]:
            q = (c[1] - b[2], 1.0 + 2.0 * a[0] - trace, a[1] + b[0], a[2] + c[0])
        elif largest == b[1]:
            q = (a[2] - c[0], a[1] + b[0], 1.0 + 2.0 * b[1] - trace, b[2] + c[1])
        else:
            q = (b[0] - a[1], a[2] + c[0], b[2] + c[1], 1.0 + 2.0 * c[2] - trace)
        put_quaternion(y, unit(q if q[0] >= 0.0 else (-q[0], -q[1], -q[2], -q[3])))


class ToDualQuaternion(Rotational):
    """y = q + ε t q / 2: a rotation q and a translation t as one rigid transform."""

    symbol = "q, t → q̂"

    shift = Parameter([0.0, 0.0, 0.0], "m", size="xyz", help="Stands for `translation` without a wire.")
    turned = Flag(False, help="t lies in the turned frame, as a segment does after its joint.")
    rotation = quaternion_input(default=IDENTITY)
    translation = Input("xyz", "m", default="shift")
    y = Output("dq", kind=DUAL_QUATERNION.kind)

    @output(y, when=lambda block: not block.turned)
    def join(rotation: Vector, translation: Vector, y: Vector) -> None:
        put_dual(y, rigid(unit(quaternion_at(rotation, 0)), point_at(translation, 0)))

    @output(y, when=lambda block: block.turned)
    def join_turned(rotation: Vector, translation: Vector, y: Vector) -> None:
        q = unit(quaternion_at(rotation, 0))
        put_dual(y, rigid(q, turned(q, point_at(translation, 0))))


class FromDualQuaternion(Rotational):
    """The translation t = 2 q_ε q* and the rotation q of a rigid transform."""

    symbol = "q̂ → q, t"

    u = dual_input()
    translation = Output("xyz", "m")
    rotation = quaternion_output()

    @output(translation, rotation)
    def part(u: Vector, translation: Vector, rotation: Vector) -> None:
        a = dual_unit(dual_at(u, 0, 8))
        translation[0], translation[1], translation[2] = origin_of(a)
        put_quaternion(rotation, a[0])
