"""A leg of three hinges, α, β and γ, in the frame of the trunk that carries it.

A table of legs has a row for each: the three hinges' origins, their directions and the foot, all
with the angles at zero, and then the lower and upper limits of the angles.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...graph.contract import (
    InputError,
    Matrix,
    Vector,
    compiled,
)
from ...graph.errors import unknown
from ...graph.views import Shape
from ..mechanics.body import HINGE, Body
from ..mechanics.vectors import ORIGIN, Triple, cross, dot, length, plus, triple, turned_about

ORIGINS, DIRECTIONS, FOOT, LOWER, UPPER, WIDTH = 0, 9, 18, 21, 24, 27
JOINTS = ("alpha", "beta", "gamma")
Columns = tuple[Triple, Triple, Triple]

_GIVE = 1e-4
"""The squared share of its length by which a leg counts as movable in any direction, even when straight."""
_LONGEST_CORRECTION = 0.2


def leg_table(body: Body, feet: Sequence[str], key: str) -> tuple[Matrix, int]:
    """The legs that end in these points of a body, and the link that carries them all."""
    rows, trunks = [], set()
    for name in feet:
        if name not in body.points:
            raise InputError(unknown("point", name, body.points), key=key)
        foot = body.points[name]
        hinges = [body.axes[index] for index in body.ancestors(foot.link)[2::-1]]
        if len(hinges) < 3 or any(hinge.kind != HINGE for hinge in hinges):
            raise InputError(f"the point '{name}' is not at the end of a leg of three hinges", key=key)
        origin, rotation = np.zeros(3), np.eye(3)
        origins, directions = [], []
        for hinge in hinges:
            origin, rotation = origin + rotation @ hinge.offset, rotation @ hinge.rotation
            origins.append(origin)
            directions.append(rotation @ hinge.direction)
        limits = [hinge.lower for hinge in hinges], [hinge.upper for hinge in hinges]
        rows.append(np.concatenate([*origins, *directions, origin + rotation @ foot.at, *limits]))
        trunks.add(hinges[0].parent)
    if len(trunks) != 1:
        raise InputError("expected one or more legs, all on the same segment", key=key)
    return np.array(rows), trunks.pop()


def resting_angles(body: Body, feet: Sequence[str]) -> Matrix:
    """The initial angles that the body file gives to each leg."""
    return body.column("initial")[[body.ancestors(body.points[name].link)[2::-1] for name in feet]]


@compiled(checked=False)
def pose_leg(legs: Matrix, leg: int, angles: Triple) -> tuple[Triple, Columns]:
    """The foot's position, and its velocity at a unit rate of each joint."""
    reach, pivot = ORIGIN, triple(legs, leg, FOOT)
    first, second, third = ORIGIN, ORIGIN, ORIGIN
    for joint in range(2, -1, -1):
        origin, axis = triple(legs, leg, ORIGINS + 3 * joint), triple(legs, leg, DIRECTIONS + 3 * joint)
        sine, cosine = math.sin(angles[joint]), math.cos(angles[joint])
        reach, pivot = turned_about(plus(plus(reach, 1.0, pivot), -1.0, origin), axis, sine, cosine), origin
        second, third = turned_about(first, axis, sine, cosine), turned_about(second, axis, sine, cosine)
        first = cross(axis, reach)
    return plus(pivot, 1.0, reach), (first, second, third)


@compiled(checked=False)
def resistance(columns: Columns, shift: Triple, damping: float) -> Triple:
    """(J Jᵀ + ε)⁻¹ shift: the force with which joints of unit stiffness resist a shift of the foot."""
    a, b, c = columns
    give = damping + _GIVE * (dot(a, a) + dot(b, b) + dot(c, c))
    x = plus(plus(plus((give, 0.0, 0.0), a[0], a), b[0], b), c[0], c)
    y = plus(plus(plus((0.0, give, 0.0), a[1], a), b[1], b), c[1], c)
    z = plus(plus(plus((0.0, 0.0, give), a[2], a), b[2], b), c[2], c)
    volume = dot(x, cross(y, z))
    return (
        dot(shift, cross(y, z)) / volume,
        dot(shift, cross(z, x)) / volume,
        dot(shift, cross(x, y)) / volume,
    )


@compiled(checked=False)
def turn_joints(legs: Matrix, leg: int, change: Triple, angles: Matrix) -> None:
    """Add to a leg's angles, as far as the limits allow."""
    for joint in range(3):
        angle = max(angles[leg, joint] + change[joint], legs[leg, LOWER + joint])
        angles[leg, joint] = min(angle, legs[leg, UPPER + joint])


@compiled(checked=False)
def yield_to(legs: Matrix, leg: int, columns: Columns, force: Triple, angles: Matrix) -> None:
    """Turn the joints by Jᵀ force, but no further than the Jacobian can be trusted."""
    change = dot(columns[0], force), dot(columns[1], force), dot(columns[2], force)
    share = _LONGEST_CORRECTION / max(length(change), _LONGEST_CORRECTION)
    turn_joints(legs, leg, plus(ORIGIN, share, change), angles)


@compiled(checked=False)
def reach_for(legs: Matrix, leg: int, goal: Triple, passes: int, angles: Matrix) -> float:
    """Move a foot towards a point by damped Newton steps, and return how far from it the foot stays."""
    foot, columns = pose_leg(legs, leg, triple(angles, leg, 0))
    miss = plus(goal, -1.0, foot)
    for _ in range(passes):
        yield_to(legs, leg, columns, resistance(columns, miss, dot(miss, miss)), angles)
        foot, columns = pose_leg(legs, leg, triple(angles, leg, 0))
        miss = plus(goal, -1.0, foot)
    return length(miss)


def outline(legs: Matrix, leg: int, angles: Vector) -> Matrix:
    """The positions of a leg's three joints and of its foot."""
    points = [triple(legs, leg, column) for column in (ORIGINS, ORIGINS + 3, ORIGINS + 6, FOOT)]
    for joint in (2, 1, 0):
        pivot, axis = points[joint], triple(legs, leg, DIRECTIONS + 3 * joint)
        sine, cosine = math.sin(angles[joint]), math.cos(angles[joint])
        for k in range(joint + 1, 4):
            points[k] = plus(pivot, 1.0, turned_about(plus(points[k], -1.0, pivot), axis, sine, cosine))
    return np.array(points)


def draw_leg(points: Matrix) -> Iterator[Shape]:
    """The three segments between the points of an outline."""
    span = float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
    for k, share in enumerate((0.022, 0.018, 0.012)):
        yield Shape("limb", points[k : k + 2], share * span)
