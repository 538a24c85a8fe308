"""An arm among obstacles, as the arrays that the planner's compiled functions read."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...graph.contract import IndexMatrix, Indices, InputError, Matrix, Vector
from ..mechanics.body import HINGE, SLIDE, Body, Point

Rod = tuple[Vector, Vector, float]
"""Two ends and a radius."""

FLOOR = -1
"""Stands in a pair for the second chain, where that is the floor."""
ANY_GRIP = np.array([0.0, 0.0, 1.0, np.inf])
NO_BOXES = np.zeros((0, 6))
_MOST_BALLS = 64


class Space(NamedTuple):
    """Posture space, with all that makes a posture forbidden.

    Each rod is covered by a chain of evenly spaced safety balls. A gap is how far a posture is from
    breaking one rule: there is one for each pair, then one for the boxes and one for the grip.
    """

    tree: IndexMatrix
    """For each joint: its parent link, and whether it slides."""
    joints: Matrix
    """For each joint: its transposed rotation, its offset, its direction, and its two limits."""
    links: Indices
    """The link of each chain, and last that of the hand."""
    chains: Matrix
    """For each chain: its first ball, the step to the next, the number of balls and their radius."""
    pairs: IndexMatrix
    """The chains that must not touch."""
    levers: Matrix
    """For each gap, the most that it can change for a unit of each joint's motion."""
    hand: Matrix
    """One row: the hand's point and its pointing direction, in its link."""
    floor: float
    grip: Vector
    """The direction in which the hand must point, and the angle by which it may miss that."""
    boxes: Matrix
    """The least and the greatest corner of each box that the hand must stay out of."""
    frames: Matrix
    placed: Matrix
    gaps: Vector
    speeds: Vector
    safe_until: Vector
    posture: Vector

    @property
    def limits(self) -> tuple[Vector, Vector]:
        """The least and the greatest value of each joint."""
        return self.joints[:, 15], self.joints[:, 16]

    @property
    def key(self) -> bytes:
        """Equal for equal spaces. The working arrays, from `frames` on, do not count."""
        return b"|".join(np.asarray(part).tobytes() for part in self[: self._fields.index("frames")])


def safety_balls(rod: Rod) -> list[float]:
    """A row of `Space.chains`. The balls are just so large that they hold all of the rod."""
    start, end, radius = rod
    length = float(np.linalg.norm(end - start))
    steps = min(math.ceil(length / (1.5 * radius)), _MOST_BALLS)
    return [*start, *(end - start) / max(steps, 1), steps + 1, math.hypot(radius, length / max(2 * steps, 1))]


def _joint_rows(body: Body) -> Matrix:
    rows = []
    for axis in body.axes:
        if axis.kind not in (HINGE, SLIDE):
            raise InputError(f"'{axis.name}' belongs to a ball joint; give three hinges instead", key="body")
        if axis.kind == SLIDE and not math.isfinite(axis.upper - axis.lower):
            raise InputError(f"the slide '{axis.name}' needs a range", key="body")
        lower = axis.lower if math.isfinite(axis.lower) else min(axis.initial, axis.upper) - math.pi
        upper = axis.upper if math.isfinite(axis.upper) else max(axis.initial, axis.lower) + math.pi
        rows.append([*axis.rotation.T.ravel(), *axis.offset, *axis.direction, lower, upper])
    return np.array(rows)


def _levers(body: Body, link: int, ends: Sequence[Vector]) -> Vector:
    """The most that any point between `ends` moves for a unit of each joint's motion."""
    levers, reach = np.zeros(len(body.axes)), max(float(np.linalg.norm(end)) for end in ends)
    for index in body.ancestors(link):
        axis = body.axes[index]
        levers[index] = 1.0 if axis.kind == SLIDE else reach
        travel = max(abs(axis.lower), abs(axis.upper)) if axis.kind == SLIDE else 0.0
        reach += float(np.linalg.norm(axis.offset)) + travel
    return levers


def _are_neighbours(body: Body, solid: set[int], first: int, second: int) -> bool:
    """Whether one link is the other, or the nearest above it that has any rods."""

    def holder(link: int) -> int:
        return next((axis + 1 for axis in body.ancestors(link)[1:] if axis + 1 in solid), 0)

    return first in (second, holder(second)) or second == holder(first)


def make_space(
    body: Body, hand: Point, pointing: Vector, obstacles: Sequence[Rod], floor: float, payload: float = 0.0
) -> Space:
    """The space of `body`. A `payload` is the radius of a ball that the hand carries."""
    joints = _joint_rows(body)
    own = [(segment.frame.link, rod) for segment in body.segments.values() for rod in segment.rods]
    own += [(hand.link, (hand.at, hand.at, payload))] if payload else []
    rods = own + [(0, rod) for rod in obstacles]
    links = [link for link, _ in rods]
    levers = [_levers(body, link, rod[:2]) for link, rod in rods]
    pairs, rows = [], []
    for a, b in itertools.combinations(range(len(rods)), 2):
        if links[a] if b >= len(own) else not _are_neighbours(body, set(links), links[a], links[b]):
            pairs.append((a, b))
            # A joint that carries both chains does not change the distance between them.
            rows.append(levers[a] + levers[b])
            rows[-1][list({*body.ancestors(links[a])} & {*body.ancestors(links[b])})] = 0.0
    for a in np.flatnonzero(links).tolist() if math.isfinite(floor) else ():
        pairs.append((a, FLOOR))
        rows.append(levers[a])
    rows += [_levers(body, hand.link, [hand.at]), body.column("kind") == HINGE]
    count = len(joints)
    return Space(
        np.array([[axis.parent, axis.kind == SLIDE] for axis in body.axes], np.int64),
        joints,
        np.array([*links, hand.link], np.int64),
        np.reshape([safety_balls(rod) for _, rod in rods], (-1, 8)),
        np.array(pairs, np.int64).reshape(-1, 2),
        np.array(rows, float),
        np.array([[*hand.at, *hand.rotation @ pointing / np.linalg.norm(pointing)]]),
        float(floor),
        ANY_GRIP,
        NO_BOXES,
        np.eye(4, 3).reshape(1, 12).repeat(count + 1, axis=0),
        np.zeros((len(rods), 6)),
        np.zeros(len(rows)),
        np.zeros(len(rows)),
        np.zeros(len(rows)),
        np.zeros(count),
    )
