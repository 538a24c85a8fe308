"""The multiple computations of an MMC net, and the constraints that keep its segments rigid."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    SAME,
    Block,
    Data,
    Flag,
    Input,
    Output,
    Parameter,
    Vector,
    compiled,
    output,
)
from ..mechanics.vectors import ORIGIN, Triple, cross, dot, length, plus
from ..rotations.conversions import Rotational, dual_input, quaternion_output
from ..rotations.quaternions import (
    IDENTITY,
    Dual,
    Quaternion,
    about,
    dual_at,
    dual_conjugate,
    dual_product,
    dual_unit,
    perpendicular,
    point_at,
    product,
    put_dual,
    put_quaternion,
    rigid,
    shortest_turn,
    translation,
    turned,
)
from ..rotations.signals import DUAL_QUATERNION, direction, three_numbers
from . import SOURCE

_TRIANGLE = "icon:0,0 .4,1 1,.25 0,0"


class VectorTriangle(Block):
    """a + b = c, solved for each side: a = c - b, b = c - a and c = a + b."""

    source = f"{SOURCE}, eqs. 1 and 2"
    symbol = _TRIANGLE

    a = Input(unit=SAME)
    b = Input(unit=SAME)
    c = Input(unit=SAME)
    new_a = Output(unit=SAME)
    new_b = Output(unit=SAME)
    new_c = Output(unit=SAME)

    def port_label(self, port: str) -> str:
        return port[-1]

    @output(new_a, new_b, new_c)
    def solve(a: Vector, b: Vector, c: Vector, new_a: Vector, new_b: Vector, new_c: Vector) -> None:
        for i in range(a.size):
            new_a[i], new_b[i], new_c[i] = c[i] - b[i], c[i] - a[i], a[i] + b[i]


class SegmentLength(Block):
    """y = length u / |u|: a segment keeps its length. A zero vector points along the first axis."""

    source = f"{SOURCE}, section 2.1"
    symbol = "|L| = {length}"

    length = Parameter(1.0, SAME, positive=True, help="The length to keep.")
    u = Input(unit=SAME)
    y = Output(unit=SAME)

    @output(y)
    def rescale(length: float, u: Vector, y: Vector) -> None:
        square = 0.0
        for i in range(u.size):
            square += u[i] * u[i]
        for i in range(u.size):
            y[i] = length * (u[i] / math.sqrt(square) if square > 0.0 else 1.0 * (i == 0))


@compiled(checked=False)
def _side(values: Vector) -> Dual:
    return dual_unit(dual_at(values, 0, 8))


@compiled(checked=False)
def _bend(back: Triple, ahead: Triple, span: float, hinge: Triple, one_way: bool) -> Quaternion:
    """The turn of `ahead` that puts its end at the distance `span` from the end of `back`."""
    scale, axis = length(back) * length(ahead), hinge
    if scale == 0.0:
        return IDENTITY
    if hinge == ORIGIN:
        normal = cross(ahead, back)
        is_straight = length(normal) < 1e-9 * scale
        axis = perpendicular(ahead) if is_straight else plus(ORIGIN, 1.0 / length(normal), normal)
    # As `ahead` turns by φ about the axis, its product with `back` is fixed + size cos(φ - opening).
    fixed = dot(back, axis) * dot(ahead, axis)
    cosine, sine = dot(back, ahead) - fixed, dot(cross(ahead, back), axis)
    size, opening = math.hypot(cosine, sine), math.atan2(sine, cosine)
    if size < 1e-9 * scale:
        return IDENTITY
    wanted = (0.5 * (dot(back, back) + dot(ahead, ahead) - span * span) - fixed) / size
    closed = math.acos(min(max(wanted, -1.0), 1.0))
    return about(axis, opening - closed if one_way or opening >= 0.0 else opening + closed)


class TransformTriangle(Rotational):
    """a b = c for rigid transforms, solved for each side: a = c b⁻¹, b = a⁻¹ c and c = a b.

    Two rotations close the triangle without changing its sides. `bend` turns the joint between a
    and b until their span is as long as c, by the law of cosines. `aim` turns the joint before a
    until that span points along c.
    """

    source = f"{SOURCE}, Fig. 4 and eq. 6"
    symbol = _TRIANGLE

    free_end = Flag(False, help="Only the position of c's end counts, and not its orientation.")
    hinge = Parameter(None, size="xyz", help="The axis of the joint between a and b, if it has only one.")
    one_way = Flag(False, help="That hinge bends only in the positive sense.")
    a = dual_input()
    b = dual_input()
    c = dual_input()
    new_a = Output("dq", kind=DUAL_QUATERNION.kind)
    new_b = Output("dq", kind=DUAL_QUATERNION.kind)
    new_c = Output("dq", kind=DUAL_QUATERNION.kind)
    aim = quaternion_output("A turn for the joint before a.")
    bend = quaternion_output("A turn for the joint between a and b.")
    pivot = Data()

    def prepare(self) -> None:
        super().prepare()
        self.pivot = np.zeros(3) if self.hinge is None else direction(self.hinge, "hinge")

    def port_label(self, port: str) -> str:
        return port.removeprefix("new_")

    @output(new_a, new_b, new_c)
    def solve(
        free_end: bool, a: Vector, b: Vector, c: Vector, new_a: Vector, new_b: Vector, new_c: Vector
    ) -> None:
        first, second, whole = _side(a), _side(b), _side(c)
        both = dual_product(first, second)
        if free_end:
            whole = rigid(both[0], translation(whole))
        put_dual(new_a, dual_product(whole, dual_conjugate(second)))
        put_dual(new_b, dual_product(dual_conjugate(first), whole))
        put_dual(new_c, both)

    @output(aim)
    def point(a: Vector, b: Vector, c: Vector, aim: Vector) -> None:
        span = translation(dual_product(_side(a), _side(b)))
        put_quaternion(aim, shortest_turn(span, translation(_side(c))))

    @output(bend)
    def fold(one_way: bool, pivot: Vector, a: Vector, b: Vector, c: Vector, bend: Vector) -> None:
        back, ahead = translation(dual_conjugate(_side(a))), translation(_side(b))
        put_quaternion(bend, _bend(back, ahead, length(translation(_side(c))), point_at(pivot, 0), one_way))


class TranslationCompensation(Rotational):
    """The joint's rotation, from an estimate u of a joint and its segment together.

    u s⁻¹ should be a pure rotation, but has a translation left over. The segment s is turned to
    point at where that translation would put its end.
    """

    source = f"{SOURCE}, appendix C"
    symbol = "t → β"

    segment = Parameter([1.0, 0.0, 0.0], "m", size="xyz", help="s: from the joint to the next.")
    u = dual_input()
    y = quaternion_output()

    def prepare(self) -> None:
        super().prepare()
        three_numbers(self.segment, "segment")

    @output(y)
    def compensate(segment: Vector, u: Vector, y: Vector) -> None:
        link = _side(u)
        turn = shortest_turn(turned(link[0], point_at(segment, 0)), translation(link))
        put_quaternion(y, product(turn, link[0]))
