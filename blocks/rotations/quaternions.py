"""Quaternions (w, x, y, z) and dual quaternions (real part, dual part) as tuples.

A unit dual quaternion q + ε t q / 2 turns by q and then moves by t. These functions serve kernels
and plain Python alike.
"""

from __future__ import annotations

import math

from ...graph.contract import Matrix, Vector, compiled
from ..mechanics.vectors import ORIGIN, Triple, cross, dot, length, plus, triple

Quaternion = tuple[float, float, float, float]
Dual = tuple[Quaternion, Quaternion]

IDENTITY = (1.0, 0.0, 0.0, 0.0)
ZERO = (0.0, 0.0, 0.0, 0.0)
_fast = compiled(checked=False)


@_fast
def point_at(values: Vector, start: int) -> Triple:
    """Three neighbouring values."""
    return values[start], values[start + 1], values[start + 2]


@_fast
def quaternion_at(values: Vector, start: int) -> Quaternion:
    """Four neighbouring values."""
    return values[start], values[start + 1], values[start + 2], values[start + 3]


@_fast
def dual_at(values: Vector, start: int, size: int) -> Dual:
    """Eight neighbouring values, or four as a rotation without a translation."""
    return quaternion_at(values, start), quaternion_at(values, start + 4) if size == 8 else ZERO


@_fast
def put_quaternion(values: Vector, q: Quaternion) -> None:
    """Write a quaternion."""
    values[0], values[1], values[2], values[3] = q


@_fast
def put_dual(values: Vector, a: Dual) -> None:
    """Write a dual quaternion, or its real part if there is room for no more."""
    put_quaternion(values, a[0])
    if values.size == 8:
        values[4], values[5], values[6], values[7] = a[1]


@_fast
def perpendicular(a: Triple) -> Triple:
    """A unit vector at right angles to `a`, which must not be zero."""
    normal = cross(a, (0.0, 0.0, 1.0) if abs(a[2]) < 0.9 * length(a) else (1.0, 0.0, 0.0))
    return plus(ORIGIN, 1.0 / length(normal), normal)


@_fast
def added(p: Quaternion, scale: float, q: Quaternion) -> Quaternion:
    """p + scale q."""
    return p[0] + scale * q[0], p[1] + scale * q[1], p[2] + scale * q[2], p[3] + scale * q[3]


@_fast
def inner(p: Quaternion, q: Quaternion) -> float:
    """The scalar product."""
    return p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3]


@_fast
def product(p: Quaternion, q: Quaternion) -> Quaternion:
    """Hamilton's product p q."""
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] + p[2] * q[0] + p[3] * q[1] - p[1] * q[3],
        p[0] * q[3] + p[3] * q[0] + p[1] * q[2] - p[2] * q[1],
    )


@_fast
def conjugate(q: Quaternion) -> Quaternion:
    """q*, which is the inverse of a unit quaternion."""
    return q[0], -q[1], -q[2], -q[3]


@_fast
def squared_norm(q: Quaternion) -> float:
    """|q|², for use as a divisor."""
    square = inner(q, q)
    if square == 0.0:
        raise ValueError("the quaternion is zero, which is no rotation; the identity is [1, 0, 0, 0]")
    return square


@_fast
def unit(q: Quaternion) -> Quaternion:
    """q / |q|."""
    return added(ZERO, 1.0 / math.sqrt(squared_norm(q)), q)


@_fast
def turned(q: Quaternion, a: Triple) -> Triple:
    """A vector turned by a unit quaternion."""
    axis = (q[1], q[2], q[3])
    side = cross(axis, a)
    return plus(plus(a, 2.0 * q[0], side), 2.0, cross(axis, side))


@_fast
def about(axis: Triple, angle: float) -> Quaternion:
    """The rotation about a unit axis."""
    sine = math.sin(0.5 * angle)
    return math.cos(0.5 * angle), sine * axis[0], sine * axis[1], sine * axis[2]


@_fast
def from_rotation_vector(a: Triple) -> Quaternion:
    """The rotation about `a` by its length."""
    angle = length(a)
    return about(plus(ORIGIN, 1.0 / angle, a), angle) if angle > 0.0 else IDENTITY


@_fast
def rotation_vector(q: Quaternion) -> Triple:
    """The axis times the angle, which is at most π."""
    axis = (q[1], q[2], q[3])
    sine = length(axis)
    if sine == 0.0:
        return ORIGIN
    return plus(ORIGIN, math.copysign(2.0 * math.atan2(sine, abs(q[0])) / sine, q[0]), axis)


@_fast
def shortest_turn(a: Triple, b: Triple) -> Quaternion:
    """The least rotation that makes `a` point along `b`. It is none if either is zero."""
    size, normal, along = math.sqrt(dot(a, a) * dot(b, b)), cross(a, b), dot(a, b)
    if size == 0.0:
        return IDENTITY
    if along < 0.0 and dot(normal, normal) < 1e-20 * size * size:
        normal = perpendicular(a)
    return unit((size + along, normal[0], normal[1], normal[2]))


@_fast
def swing_and_twist(q: Quaternion, limb: Triple) -> tuple[Quaternion, Quaternion]:
    """q = swing twist, where the twist is about the limb and the swing, with w ≥ 0, at right angles."""
    swing = shortest_turn(limb, turned(q, limb))
    return swing, product(conjugate(swing), q)


@_fast
def nearest_angle(q: Quaternion, axis: Triple, lower: float, upper: float) -> float:
    """The angle within a range whose rotation about a unit axis is nearest to q."""
    middle = 0.5 * (lower + upper)
    offset = 2.0 * math.atan2(dot((q[1], q[2], q[3]), axis), q[0]) - middle
    offset -= 2.0 * math.pi * math.floor(offset / (2.0 * math.pi) + 0.5)
    return min(max(middle + offset, lower), upper)


@_fast
def from_hinges(hinges: Matrix, first: int, last: int, angles: Vector) -> Quaternion:
    """The rotation of the hinges first to last - 1 in series. A row is an axis and its range."""
    q = IDENTITY
    for k in range(first, last):
        q = product(q, about(triple(hinges, k, 0), angles[k]))
    return q


@_fast
def fit_hinges(q: Quaternion, hinges: Matrix, first: int, last: int, angles: Vector) -> None:
    """Set the angles whose rotation is nearest to q, by improving each in turn."""
    for k in range(first, last):
        angles[k] = min(max(0.0, hinges[k, 3]), hinges[k, 4])
    for _ in range(1 if last - first == 1 else 500):
        change = 0.0
        for k in range(first, last):
            before, after = from_hinges(hinges, first, k, angles), from_hinges(hinges, k + 1, last, angles)
            rest = product(product(conjugate(before), q), conjugate(after))
            angle = nearest_angle(rest, triple(hinges, k, 0), hinges[k, 3], hinges[k, 4])
            change, angles[k] = max(change, abs(angle - angles[k])), angle
        if change < 1e-12:
            break


@_fast
def dual_product(a: Dual, b: Dual) -> Dual:
    """a b."""
    return product(a[0], b[0]), added(product(a[0], b[1]), 1.0, product(a[1], b[0]))


@_fast
def dual_conjugate(a: Dual) -> Dual:
    """The inverse of a unit dual quaternion."""
    return conjugate(a[0]), conjugate(a[1])


@_fast
def dual_inverse(a: Dual) -> Dual:
    """a⁻¹, for any norm."""
    real = added(ZERO, 1.0 / squared_norm(a[0]), conjugate(a[0]))
    return real, added(ZERO, -1.0, product(product(real, a[1]), real))


@_fast
def dual_unit(a: Dual) -> Dual:
    """a / |a|: the real part has length 1, and the dual part is at right angles to it."""
    scale = 1.0 / math.sqrt(squared_norm(a[0]))
    real, dual = added(ZERO, scale, a[0]), added(ZERO, scale, a[1])
    return real, added(dual, -inner(real, dual), real)


@_fast
def blended(total: Dual, weight: float, a: Dual, side: Quaternion) -> Dual:
    """total + weight a, where a takes the one of its two signs that lies nearer to `side`."""
    signed = weight if inner(a[0], side) >= 0.0 else -weight
    return added(total[0], signed, a[0]), added(total[1], signed, a[1])


@_fast
def rigid(q: Quaternion, t: Triple) -> Dual:
    """The transform that turns by the unit quaternion q and then moves by t."""
    return q, product((0.0, 0.5 * t[0], 0.5 * t[1], 0.5 * t[2]), q)


@_fast
def translation(a: Dual) -> Triple:
    """Where a unit dual quaternion takes the origin."""
    t = product(a[1], conjugate(a[0]))
    return 2.0 * t[1], 2.0 * t[2], 2.0 * t[3]
