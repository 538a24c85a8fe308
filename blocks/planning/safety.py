"""Which postures and which straight moves between postures are free."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import IndexMatrix, Matrix, Vector, compiled
from ...graph.runtime.native import native
from ..mechanics.vectors import Triple, dot, locate, plus, rotate, store, triple, turn_frame
from .space import FLOOR, Space

MARGIN = 1e-3
"""A smaller gap counts as a collision, in metres or radians."""


@compiled(checked=False)
def pose(space: Space, posture: Vector) -> tuple[Triple, Triple]:
    """Place the links. Return where the hand is, and where it points."""
    frames, joints = space.frames, space.joints
    for i in range(posture.size):
        parent, own = space.tree[i, 0], triple(joints, i, 12)
        origin = locate(frames, parent, triple(joints, i, 9))
        for row in range(0, 9, 3):
            store(frames, i + 1, row, rotate(joints, i, triple(frames, parent, row)))
        if space.tree[i, 1]:
            origin = plus(origin, posture[i], rotate(frames, i + 1, own))
        else:
            turn_frame(frames, i + 1, own, posture[i])
        store(frames, i + 1, 9, origin)
    link = space.links[space.links.size - 1]
    return locate(frames, link, triple(space.hand, 0, 0)), rotate(frames, link, triple(space.hand, 0, 3))


@compiled(checked=False)
def _between_chains(chains: Matrix, placed: Matrix, a: int, b: int) -> float:
    """The gap between the nearest two balls. Of an even chain, the nearest is found by rounding."""
    first, step = triple(placed, b, 0), triple(placed, b, 3)
    inverse, least = 1.0 / (dot(step, step) + 1e-300), np.inf
    for k in range(int(chains[a, 6])):
        line = plus(plus(triple(placed, a, 0), float(k), triple(placed, a, 3)), -1.0, first)
        nearest = np.rint(min(max(dot(line, step) * inverse, 0.0), chains[b, 6] - 1.0))
        line = plus(line, -nearest, step)
        least = min(least, dot(line, line))
    return math.sqrt(least) - chains[a, 7] - chains[b, 7]


@compiled(checked=False)
def measure_gaps(space: Space, posture: Vector, horizon: float) -> float:
    """Update `space.gaps`, and return the least. Pairs that are safe beyond the horizon are left out."""
    hand, pointing = pose(space, posture)
    chains, placed, gaps, count = space.chains, space.placed, space.gaps, space.pairs.shape[0]
    for c in range(chains.shape[0]):
        store(placed, c, 0, locate(space.frames, space.links[c], triple(chains, c, 0)))
        store(placed, c, 3, rotate(space.frames, space.links[c], triple(chains, c, 3)))
    for p in range(count):
        a, b = space.pairs[p, 0], space.pairs[p, 1]
        if space.safe_until[p] > horizon:
            continue
        if b == FLOOR:
            gaps[p] = placed[a, 2] + min(0.0, (chains[a, 6] - 1) * placed[a, 5]) - chains[a, 7] - space.floor
        elif chains[a, 6] <= chains[b, 6]:
            gaps[p] = _between_chains(chains, placed, a, b)
        else:
            gaps[p] = _between_chains(chains, placed, b, a)
    gaps[count] = np.inf
    for box in range(space.boxes.shape[0]):
        square = 0.0
        for k in range(3):
            square += max(space.boxes[box, k] - hand[k], hand[k] - space.boxes[box, 3 + k], 0.0) ** 2
        gaps[count] = min(float(gaps[count]), math.sqrt(square))
    cosine = dot(pointing, (space.grip[0], space.grip[1], space.grip[2]))
    gaps[count + 1] = space.grip[3] - math.acos(min(max(cosine, -1.0), 1.0))
    least = np.inf
    for p in range(gaps.size):
        least = min(least, gaps[p])
    return least


@compiled(checked=False)
def is_free_move(space: Space, start: Vector, end: Vector) -> bool:
    """Whether the whole straight line between two postures is free, not just samples of it.

    No gap closes faster than its levers allow, so it is safe to advance until the first could have.
    """
    for p in range(space.speeds.size):
        space.speeds[p], space.safe_until[p] = 1e-12, 0.0
        for j in range(start.size):
            space.speeds[p] += space.levers[p, j] * abs(end[j] - start[j])
    share, horizon = 0.0, 0.0
    while True:
        for j in range(start.size):
            space.posture[j] = start[j] + share * (end[j] - start[j])
        if not measure_gaps(space, space.posture, horizon) >= MARGIN:
            return False
        safe = np.inf
        for p in range(space.speeds.size):
            if space.safe_until[p] <= horizon:
                space.safe_until[p] = share + (space.gaps[p] - 0.5 * MARGIN) / space.speeds[p]
            safe = min(safe, space.safe_until[p])
        share, horizon = safe, safe + (safe - share)
        if share >= 1.0:
            return True


@native
def _survey(space: Space, postures: Matrix, found: Matrix) -> None:
    for i in range(postures.shape[0]):
        found[i, 3] = measure_gaps(space, postures[i], np.inf)
        link = space.links[space.links.size - 1]
        store(found, i, 0, locate(space.frames, link, triple(space.hand, 0, 0)))


@native
def _try_moves(space: Space, postures: Matrix, links: IndexMatrix, free: Vector) -> None:
    for k in range(links.shape[0]):
        free[k] = is_free_move(space, postures[links[k, 0]], postures[links[k, 1]])


def survey(space: Space, postures: Matrix) -> tuple[Matrix, np.ndarray]:
    """For each posture, where the hand is and whether it is free."""
    found = np.empty((len(postures), 4))
    _survey(space, np.ascontiguousarray(postures), found)
    return found[:, :3], found[:, 3] >= MARGIN


def placed_balls(space: Space, posture: Vector) -> Matrix:
    """Every safety ball at one posture, as x, y, z, its radius and its link."""
    own = space._replace(placed=space.placed.copy())
    survey(own, posture[None])
    counts = space.chains[:, 6].astype(int)
    chain = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(chain)) - (counts.cumsum() - counts)[chain]
    centres = own.placed[chain, :3] + steps[:, None] * own.placed[chain, 3:]
    return np.column_stack([centres, space.chains[chain, 7], space.links[chain]])


def free_moves(space: Space, postures: Matrix, links: IndexMatrix) -> np.ndarray:
    """For each pair of rows of `postures`, whether the move between them is free."""
    free = np.empty(len(links))
    _try_moves(space, np.ascontiguousarray(postures), np.ascontiguousarray(links, np.int64), free)
    return free > 0
