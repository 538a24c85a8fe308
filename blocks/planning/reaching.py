"""Inverse kinematics by damped least squares. It heeds the joints' limits and the grip, but no obstacle."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import Matrix, Vector
from ...graph.linear_algebra import solve_in_place
from ...graph.runtime.native import native
from ..mechanics.vectors import cross, dot, length, plus, rotate, triple
from .safety import pose
from .space import Space

_GRIP_SHARE = 0.5
"""The hand is turned until it misses the grip's direction by no more than this share of the tolerance."""
_LONGEST_STEP = 0.3
_DAMPING = 1e-4


@native
def _descend(
    space: Space, postures: Matrix, goals: Matrix, steps: int, jacobian: Matrix, normal: Matrix, error: Vector
) -> None:
    wanted = (space.grip[0], space.grip[1], space.grip[2])
    for row in range(postures.shape[0]):
        posture = postures[row]
        for _ in range(steps):
            hand, pointing = pose(space, posture)
            miss, turn = plus(triple(goals, row, 0), -1.0, hand), cross(pointing, wanted)
            sine = length(turn)
            excess = max(math.atan2(sine, dot(pointing, wanted)) - _GRIP_SHARE * space.grip[3], 0.0)
            if dot(miss, miss) < 1e-12 and excess < 1e-3:
                break
            error[0], error[1], error[2], error[3] = miss[0], miss[1], miss[2], excess
            link = space.links[space.links.size - 1]
            while link:
                j = link - 1
                axis = rotate(space.frames, link, triple(space.joints, j, 12))
                slides = space.tree[j, 1]
                motion = axis if slides else cross(axis, plus(hand, -1.0, triple(space.frames, link, 9)))
                for k in range(3):
                    jacobian[k, j] = motion[k]
                jacobian[3, j] = 0.0 if slides or excess == 0.0 else dot(axis, turn) / (sine + 1e-12)
                link = space.tree[j, 0]
            for a in range(4):
                for b in range(4):
                    normal[a, b] = (_DAMPING + 0.1 * dot(miss, miss)) * (a == b)
                    for j in range(posture.size):
                        normal[a, b] += jacobian[a, j] * jacobian[b, j]
            solve_in_place(normal, error)
            change, longest = space.posture, _LONGEST_STEP
            for j in range(posture.size):
                change[j] = 0.0
                for k in range(4):
                    change[j] += jacobian[k, j] * error[k]
                longest = max(longest, abs(change[j]))
            for j in range(posture.size):
                moved = posture[j] + change[j] * _LONGEST_STEP / longest
                posture[j] = min(max(moved, space.joints[j, 15]), space.joints[j, 16])


def reach(space: Space, postures: Matrix, goals: Matrix, steps: int = 40) -> Matrix:
    """Each posture, moved for some steps so as to bring its hand to its goal."""
    moved = np.array(postures, float, order="C")
    aims = np.array(np.broadcast_to(goals, (len(moved), 3)), float, order="C")
    _descend(space, moved, aims, steps, np.zeros((4, moved.shape[1])), np.zeros((4, 4)), np.zeros(4))
    return moved
