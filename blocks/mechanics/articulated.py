"""Forward dynamics in O(n), by Featherstone's articulated-body algorithm in world coordinates.

Each link has a row of `work`: its 6 × 6 inertia, the wrench that it needs to move as it would if
no joint accelerated, and what the algorithm derives from those. Moments come before forces.
"""

from __future__ import annotations

from ...graph.contract import IndexMatrix, Matrix, Vector, compiled
from .body import BALL_REST
from .vectors import Triple, cross, dot, locate, plus, store, triple, velocity_at

WRENCH, MOTION, COLUMN, TORQUE, ADDED_INERTIA, MOBILITY, WIDTH = 36, 42, 48, 54, 55, 56, 60
_ZERO = (0.0, 0.0, 0.0)


@compiled(checked=False, inline=True)
def world_inertia(inertias: Matrix, frames: Matrix, link: int) -> tuple[Triple, Triple, Triple]:
    """The rows of a link's inertia about its centre of mass, along the world's axes."""
    xx, yy, zz = triple(inertias, link, 4)
    xy, xz, yz = triple(inertias, link, 7)
    x, y, z = triple(frames, link, 0), triple(frames, link, 3), triple(frames, link, 6)
    a, b, c = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)
    p, q = (dot(a, x), dot(b, x), dot(c, x)), (dot(a, y), dot(b, y), dot(c, y))
    r = (dot(a, z), dot(b, z), dot(c, z))
    pq, pr, qr = dot(p, y), dot(p, z), dot(q, z)
    return (dot(p, x), pq, pr), (pq, dot(q, y), qr), (pr, qr, dot(r, z))


@compiled(checked=False, inline=True)
def add_point_mass(work: Matrix, link: int, point: Triple, x: Triple, y: Triple, z: Triple) -> None:
    """Add to a link a mass at a point. Its rows x, y, z may differ by direction, as damping does."""
    a, b, c = cross(point, x), cross(point, y), cross(point, z)
    for i in range(3):
        lever, row = (a[i], b[i], c[i]), (x, y, z)[i]
        moment, coupled = cross(point, lever), (a, b, c)[i]
        for j in range(3):
            work[link, 6 * i + j] += moment[j]
            work[link, 6 * i + 3 + j] += lever[j]
            work[link, 6 * i + 18 + j] += coupled[j]
            work[link, 6 * i + 21 + j] += row[j]


@compiled(checked=False, inline=True)
def apply_force(work: Matrix, link: int, point: Triple, force: Triple, torque: Triple) -> None:
    """Let a force at a point, and a torque, act on a link."""
    moment = plus(torque, 1.0, cross(point, force))
    store(work, link, WRENCH, plus(triple(work, link, WRENCH), -1.0, moment))
    store(work, link, WRENCH + 3, plus(triple(work, link, WRENCH + 3), -1.0, force))


@compiled(checked=False)
def load_links(
    tree: IndexMatrix,
    inertias: Matrix,
    gravity: Vector,
    velocities: Vector,
    frames: Matrix,
    screws: Matrix,
    twists: Matrix,
    work: Matrix,
) -> None:
    """Fill in each link's inertia, and its wrench from gravity and from the motion."""
    store(work, 0, MOTION, _ZERO)
    store(work, 0, MOTION + 3, (-gravity[0], -gravity[1], -gravity[2]))
    for i in range(velocities.size):
        link, parent = i + 1, tree[i, 0]
        before = link
        while tree[before - 1, 1] == BALL_REST:
            before -= 1
        before = tree[before - 1, 0]
        spin, axis = triple(twists, before, 0), triple(screws, link, 0)
        swept = plus(cross(spin, triple(screws, link, 3)), 1.0, cross(triple(twists, before, 3), axis))
        angular = plus(triple(work, parent, MOTION), velocities[i], cross(spin, axis))
        store(work, link, MOTION, angular)
        linear = plus(triple(work, parent, MOTION + 3), velocities[i], swept)
        store(work, link, MOTION + 3, linear)
        for k in range(MOTION):
            work[link, k] = 0.0
        mass = inertias[link, 0]
        if mass == 0.0:
            continue
        centre, spin = locate(frames, link, triple(inertias, link, 1)), triple(twists, link, 0)
        x, y, z = world_inertia(inertias, frames, link)
        store(work, link, 0, x)
        store(work, link, 6, y)
        store(work, link, 12, z)
        add_point_mass(work, link, centre, (mass, 0.0, 0.0), (0.0, mass, 0.0), (0.0, 0.0, mass))
        acceleration = plus(linear, 1.0, cross(angular, centre))
        acceleration = plus(acceleration, 1.0, cross(spin, velocity_at(twists, link, centre)))
        gyroscopic = cross(spin, (dot(x, spin), dot(y, spin), dot(z, spin)))
        torque = plus(gyroscopic, 1.0, (dot(x, angular), dot(y, angular), dot(z, angular)))
        apply_force(work, link, centre, plus(_ZERO, -mass, acceleration), plus(_ZERO, -1.0, torque))


@compiled(checked=False)
def accelerate(tree: IndexMatrix, screws: Matrix, work: Matrix, accelerations: Vector) -> None:
    """Solve for the joints' accelerations, given each link's TORQUE and ADDED_INERTIA as well."""
    for link in range(accelerations.size, 0, -1):
        parent, inertia, torque = tree[link - 1, 0], work[link, ADDED_INERTIA], work[link, TORQUE]
        angular, linear = triple(screws, link, 0), triple(screws, link, 3)
        for i in range(6):
            entry = dot(triple(work, link, 6 * i), angular) + dot(triple(work, link, 6 * i + 3), linear)
            work[link, COLUMN + i] = entry
            inertia += entry * screws[link, i]
            torque -= work[link, WRENCH + i] * screws[link, i]
        work[link, TORQUE], work[link, MOBILITY] = torque, 1.0 / inertia
        if parent:
            column = triple(work, link, COLUMN) + triple(work, link, COLUMN + 3)
            for i in range(6):
                share = work[link, COLUMN + i] * work[link, MOBILITY]
                work[parent, WRENCH + i] += work[link, WRENCH + i] + share * torque
                for j in range(6):
                    work[parent, 6 * i + j] += work[link, 6 * i + j] - share * column[j]
    for k in range(6):
        work[0, MOTION + k] = 0.0
    for link in range(1, accelerations.size + 1):
        parent, torque = tree[link - 1, 0], work[link, TORQUE]
        for k in range(6):
            torque -= work[link, COLUMN + k] * work[parent, MOTION + k]
        acceleration = accelerations[link - 1] = torque * work[link, MOBILITY]
        for k in range(6):
            work[link, MOTION + k] = work[parent, MOTION + k] + acceleration * screws[link, k]
