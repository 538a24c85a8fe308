"""Three-vectors as tuples, which compiled code keeps in registers.

A frame is a row of 12: a rotation matrix, row by row, and an origin. A twist is a row of 6: an
angular velocity, and the velocity of the body's point that is at the world's origin.
"""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import Matrix, compiled

Triple = tuple[float, float, float]
ORIGIN = (0.0, 0.0, 0.0)
_inline = compiled(checked=False, inline=True)


@_inline
def triple(rows: Matrix, row: int, column: int) -> Triple:
    """Three neighbouring entries of a row."""
    return rows[row, column], rows[row, column + 1], rows[row, column + 2]


@_inline
def store(rows: Matrix, row: int, column: int, a: Triple) -> None:
    """Write three neighbouring entries of a row."""
    rows[row, column], rows[row, column + 1], rows[row, column + 2] = a


@_inline
def plus(a: Triple, scale: float, b: Triple) -> Triple:
    """a + scale b."""
    return a[0] + scale * b[0], a[1] + scale * b[1], a[2] + scale * b[2]


@_inline
def dot(a: Triple, b: Triple) -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_inline
def length(a: Triple) -> float:
    """The length of a vector."""
    return math.sqrt(dot(a, a))


@_inline
def cross(a: Triple, b: Triple) -> Triple:
    """The vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@_inline
def rotate(frames: Matrix, link: int, a: Triple) -> Triple:
    """A direction in a frame, in the world."""
    return dot(triple(frames, link, 0), a), dot(triple(frames, link, 3), a), dot(triple(frames, link, 6), a)


@_inline
def locate(frames: Matrix, link: int, a: Triple) -> Triple:
    """A point in a frame, in the world."""
    return plus(triple(frames, link, 9), 1.0, rotate(frames, link, a))


@_inline
def velocity_at(twists: Matrix, link: int, point: Triple) -> Triple:
    """The velocity that a twist gives to a point in the world."""
    return plus(triple(twists, link, 3), 1.0, cross(triple(twists, link, 0), point))


@_inline
def turned_about(a: Triple, axis: Triple, sine: float, cosine: float) -> Triple:
    """A vector turned about an axis of unit length, by Rodrigues' formula."""
    return plus(plus(plus(ORIGIN, cosine, a), sine, cross(axis, a)), (1.0 - cosine) * dot(a, axis), axis)


@_inline
def turn_frame(frames: Matrix, link: int, axis: Triple, angle: float) -> None:
    """Turn a frame about one of its own directions."""
    sine, cosine = math.sin(angle), math.cos(angle)
    for row in range(0, 9, 3):
        store(frames, link, row, turned_about(triple(frames, link, row), axis, -sine, cosine))


def rotation_matrices(vectors: Matrix) -> Matrix:
    """For Python: the matrix of a rotation vector, or of each in an array."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    skew = np.cross(np.eye(3), vectors[..., None, :])
    return np.eye(3) + np.sinc(angle / math.pi) * skew + np.sinc(angle / (2 * math.pi)) ** 2 / 2 * skew @ skew
