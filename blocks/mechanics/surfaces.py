"""The planes that points can touch, read from a block's settings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...graph.contract import REQUIRED, Block, Entry, InputError, Matrix, Parameter, Text, Vector

CENTRE, NORMAL, FIRST, SECOND, HALF_SIZE, DEPTH, GRIP, HARDNESS = 0, 3, 6, 9, 12, 14, 15, 16
"""The columns of a plane's row."""


class Plane(NamedTuple):
    """A rectangle. The rows of `axes` are its normal and the directions of its two sides."""

    name: str
    centre: Vector
    axes: Matrix
    half_size: Vector
    depth: float = math.inf
    grip: float = 1.0
    hardness: float = 1.0

    def row(self) -> list[float]:
        """The plane as the kernels read it."""
        return [*self.centre, *self.axes.ravel(), *self.half_size, self.depth, self.grip, self.hardness]

    def corners(self, reach: float) -> Matrix:
        """The corners. An unbounded plane is cut off at `reach` from its centre."""
        half = np.where(np.isfinite(self.half_size), self.half_size, reach)
        return np.asarray(self.centre + (half * [(-1, -1), (1, -1), (1, 1), (-1, 1)]) @ self.axes[1:])


GROUND = Plane("ground", np.zeros(3), np.eye(3)[[2, 0, 1]], np.full(2, math.inf))


class _Surface(Entry, abstract=True):
    name = Text("")
    centre = Parameter([0.0, 0.0, 0.0], "m", size=3)
    normal = Parameter([0.0, 0.0, 1.0], size=3)
    along = Parameter(None, size=3)
    grip = Parameter(1.0, "1", minimum=0)
    hardness = Parameter(1.0, "1", positive=True)

    def prepare(self) -> None:
        if not self.normal.any():
            raise InputError("'normal' must not be zero")
        normal = self.normal / np.linalg.norm(self.normal)
        along = np.eye(3)[int(abs(normal[0]) > 0.9)] if self.along is None else self.along
        first = along - (along @ normal) * normal
        if np.linalg.norm(first) <= 1e-9 * np.linalg.norm(along):
            raise InputError("'along' must not be zero or parallel to the normal")
        first = first / np.linalg.norm(first)
        self.frame = np.array([normal, first, np.cross(normal, first)])


class _Plane(_Surface, abstract=True):
    size = Parameter([math.inf, math.inf], "m", size=2, positive=True, infinite=True)
    depth = Parameter(None, "m", positive=True, infinite=True)

    def faces(self, name: str) -> Iterator[Plane]:
        depth = self.depth or 0.1 * float(self.size.min())
        yield Plane(name, self.centre, self.frame, self.size / 2, depth, self.grip, self.hardness)


class _Box(_Surface, abstract=True):
    size = Parameter(REQUIRED, "m", size=3, positive=True)

    def faces(self, name: str) -> Iterator[Plane]:
        axes, half = self.frame[[1, 2, 0]], self.size / 2
        for k in range(3):
            order = [k, (k + 1) % 3, (k + 2) % 3]
            for sign in (1, -1):
                centre, own = self.centre + sign * half[k] * axes[k], axes[order] * [[sign], [1], [sign]]
                yield Plane(name, centre, own, half[order[1:]], float(half.min()), self.grip, self.hardness)


def read_surfaces(block: Block, key: str) -> list[Plane]:
    """The faces of a block's setting `key`, which is "planes" or "boxes"."""
    noun = "plane" if key == "planes" else "box"
    entries: Sequence[_Plane | _Box] = (
        _Plane.all_of(block, key, noun) if key == "planes" else _Box.all_of(block, key, noun)
    )
    return [face for k, entry in enumerate(entries, 1) for face in entry.faces(entry.name or f"{noun}_{k}")]
