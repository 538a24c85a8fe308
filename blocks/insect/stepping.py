"""One step of a body without inertia on legs whose joints give way.

Each joint is first moved as commanded. The trunk then takes the small twist that asks the least
further turning of the joints, in the sum of squares, to bring every planted foot back to its place.
A twist is a shift and a turn about the centre of mass, both along the trunk's own axes.
"""

from __future__ import annotations

import math

from ...graph.contract import Matrix, Vector, compiled
from ...graph.linear_algebra import solve_in_place
from ..mechanics.vectors import ORIGIN, Triple, cross, dot, locate, plus, rotate, store, triple, turn_frame
from .leg import LOWER, ORIGINS, UPPER, pose_leg, reach_for, resistance, turn_joints, yield_to
from .terrain import nearest_surface

PLANTED, ANCHOR, CONTACT, TOUCH, FOOT_WIDTH = 0, 1, 4, 5, 9
"""The columns of a foot's state. The four of TOUCH are front, back, outside and inside."""
FRONT, BACK, OUTSIDE, INSIDE = range(TOUCH, TOUCH + 4)

_DRAG, _BELLY = 2e-3, 2e4
"""How firmly the air and the ground hold the trunk, as shares of one leg's hold on it."""
_SLIP = 0.01
"""A foot that stays this share of a leg's length from its place is pulled off the ground."""
_SLIDING = 0.02
"""The share of its grip that a leg keeps while a joint is at its limit."""
_SKIN, _LONGEST_TWIST = 1e-6, 0.1


@compiled(checked=False)
def into_trunk(pose: Matrix, a: Triple) -> Triple:
    """A direction in the world, along the trunk's axes."""
    return plus(
        plus(plus(ORIGIN, a[0], triple(pose, 0, 0)), a[1], triple(pose, 0, 3)), a[2], triple(pose, 0, 6)
    )


@compiled(checked=False)
def _anchor(pose: Matrix, feet: Matrix, leg: int) -> Triple:
    return into_trunk(pose, plus(triple(feet, leg, ANCHOR), -1.0, triple(pose, 0, 9)))


@compiled(checked=False)
def _is_at_limit(legs: Matrix, leg: int, angles: Matrix) -> bool:
    room = math.inf
    for joint in range(3):
        room = min(
            room, angles[leg, joint] - legs[leg, LOWER + joint], legs[leg, UPPER + joint] - angles[leg, joint]
        )
    return room < 0.02


@compiled(checked=False)
def _add_wrench(system: Matrix, row: int, scale: float, arm: Triple, force: Triple) -> None:
    store(system, row, 0, plus(triple(system, row, 0), scale, force))
    store(system, row, 3, plus(triple(system, row, 3), scale, cross(arm, force)))


@compiled(checked=False)
def _motion(component: int, arm: Triple) -> Triple:
    """How a unit of one of the twist's six components moves a point."""
    k = component % 3
    unit = (1.0 if k == 0 else 0.0, 1.0 if k == 1 else 0.0, 1.0 if k == 2 else 0.0)
    return unit if component < 3 else cross(unit, arm)


@compiled(checked=False)
def move_joints(
    dt: float, legs: Matrix, pose: Matrix, rates: Matrix, swing: Vector, clamp: Vector, hold: Vector,
    feet: Matrix, angles: Matrix,
) -> None:  # fmt: skip
    """Let each tarsus grip or let go, and move the joints as they are told."""
    for leg in range(legs.shape[0]):
        is_held = hold[leg] > 0.5 and swing[leg] <= 0.5 and feet[leg, CONTACT] != 0.0
        grips = feet[leg, CONTACT] != 0.0 and (swing[leg] <= 0.5 or clamp[leg] > 0.5) and not is_held
        slides = clamp[leg] <= 0.5 and _is_at_limit(legs, leg, angles)
        if grips and (slides or not feet[leg, PLANTED]):
            store(feet, leg, ANCHOR, locate(pose, 0, pose_leg(legs, leg, triple(angles, leg, 0))[0]))
        feet[leg, PLANTED], feet[leg, CONTACT] = grips * (_SLIDING if slides else 1.0), grips or is_held
        if not is_held:
            turn_joints(legs, leg, plus(ORIGIN, dt, triple(rates, leg, 0)), angles)


@compiled(checked=False)
def load_trunk(
    drop: float, size: float, centre: Triple, legs: Matrix, pose: Matrix, feet: Matrix, angles: Matrix,
    system: Matrix,
) -> None:  # fmt: skip
    """Fill six rows with the stiffness against each twist, and a seventh with the load.

    A weak drag keeps the matrix regular, and the weight alone would lower the trunk by `drop`.
    """
    system[:] = 0.0
    for i in range(6):
        system[i, i] = _DRAG / size**2 if i < 3 else _DRAG
    _add_wrench(system, 6, -drop * _DRAG / size**2, ORIGIN, triple(pose, 0, 6))
    for leg in range(legs.shape[0]):
        if feet[leg, PLANTED]:
            foot, columns = pose_leg(legs, leg, triple(angles, leg, 0))
            arm = plus(foot, -1.0, centre)
            for row in range(7):
                shift = _motion(row, arm) if row < 6 else plus(_anchor(pose, feet, leg), -1.0, foot)
                _add_wrench(system, row, feet[leg, PLANTED], arm, resistance(columns, shift, 0.0))


@compiled(checked=False)
def solve_twist(
    size: float, centre: Triple, belly: Matrix, boxes: Matrix, pose: Matrix, system: Matrix, trial: Matrix,
    pressed: Vector,
) -> None:  # fmt: skip
    """Leave the twist in the last row of `trial`. The balls of the belly push but never pull or rub."""
    pressed[:] = 0.0
    for attempt in range(12):
        for row in range(7):
            for column in range(6):
                trial[row, column] = system[row, column]
        for k in range(belly.shape[0]):
            if pressed[k]:
                gap, normal = nearest_surface(boxes, locate(pose, 0, triple(belly, k, 0)))
                arm, normal = plus(triple(belly, k, 0), -1.0, centre), into_trunk(pose, normal)
                for row in range(7):
                    depth = dot(normal, _motion(row, arm)) if row < 6 else belly[k, 3] - gap
                    _add_wrench(trial, row, depth * _BELLY / size**2, arm, normal)
        solve_in_place(trial[:6], trial[6])
        is_settled = True
        for k in range(belly.shape[0]):
            gap, normal = nearest_surface(boxes, locate(pose, 0, triple(belly, k, 0)))
            arm = plus(triple(belly, k, 0), -1.0, centre)
            shift = plus(triple(trial, 6, 0), 1.0, cross(triple(trial, 6, 3), arm))
            presses = gap + dot(normal, rotate(pose, 0, shift)) < belly[k, 3]
            # Letting balls go can cycle, so later attempts only add them.
            presses = presses or (attempt >= 3 and pressed[k] != 0.0)
            is_settled = is_settled and presses == (pressed[k] != 0.0)
            pressed[k] = presses
        if is_settled:
            break


@compiled(checked=False)
def move_trunk(size: float, centre: Triple, twist: Vector, pose: Matrix) -> None:
    """Apply a twist, once it is cut down to a length at which the linear solution still holds."""
    length = 0.0
    for i in range(6):
        length = math.hypot(length, twist[i] / size if i < 3 else twist[i])
    for i in range(6):
        twist[i] *= _LONGEST_TWIST / max(length, _LONGEST_TWIST)
    shift, turn = (twist[0], twist[1], twist[2]), (twist[3], twist[4], twist[5])
    goal = locate(pose, 0, plus(centre, 1.0, shift))
    angle = math.sqrt(dot(turn, turn))
    if angle > 0.0:
        turn_frame(pose, 0, plus(ORIGIN, 1.0 / angle, turn), angle)
    store(pose, 0, 9, plus(goal, -1.0, rotate(pose, 0, centre)))


@compiled(checked=False)
def settle_feet(
    size: float, legs: Matrix, boxes: Matrix, pose: Matrix, clamp: Vector, feet: Matrix, angles: Matrix
) -> None:
    """Return planted feet to their places, push free ones out of the terrain, and note what each feels."""
    for leg in range(legs.shape[0]):
        for column in range(TOUCH, FOOT_WIDTH):
            feet[leg, column] = 0.0
        if feet[leg, PLANTED]:
            miss = reach_for(legs, leg, _anchor(pose, feet, leg), 2, angles)
            if miss < _SLIP * size or clamp[leg] > 0.5:
                continue
            feet[leg, PLANTED] = feet[leg, CONTACT] = 0.0
        for _ in range(2):
            foot, columns = pose_leg(legs, leg, triple(angles, leg, 0))
            gap, normal = nearest_surface(boxes, locate(pose, 0, foot))
            if gap > _SKIN:
                break
            push = into_trunk(pose, normal)
            mobility = dot(columns[0], push) ** 2 + dot(columns[1], push) ** 2 + dot(columns[2], push) ** 2
            yield_to(legs, leg, columns, plus(ORIGIN, -gap / (mobility + 1e-4 * size**2), push), angles)
            if normal[2] > 0.5:
                feet[leg, CONTACT] = 1.0
            elif abs(push[0]) >= abs(push[1]):
                feet[leg, FRONT if push[0] < 0.0 else BACK] = 1.0
            else:
                feet[leg, OUTSIDE if push[1] * legs[leg, ORIGINS + 1] < 0.0 else INSIDE] = 1.0
