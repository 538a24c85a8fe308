"""A body model, arranged for computation: a tree with one link for each degree of freedom.

Link 0 is the world, and link i + 1 is the frame after joint axis i, with its origin at the joint.
A segment is fixed in the last link of its joint, and a welded one in its parent's link.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...graph.contract import Matrix, Vector

HINGE, SLIDE, BALL, BALL_REST = range(4)
"""Kinds of axis. A ball joint is three: its angles are a rotation vector, its rates body-fixed."""


class Axis(NamedTuple):
    """A degree of freedom. `offset` and `rotation` place its link in the parent link at zero."""

    name: str
    kind: int
    parent: int
    offset: Vector
    rotation: Matrix
    direction: Vector
    lower: float = -np.inf
    upper: float = np.inf
    stiffness: float = 0.0
    damping: float = 0.0
    rest: float = 0.0
    armature: float = 0.0
    initial: float = 0.0


class Point(NamedTuple):
    """A point that is fixed in a link, with the orientation there of its segment's frame."""

    link: int
    at: Vector
    rotation: Matrix


class Segment(NamedTuple):
    """A rigid body. Its centre of mass and inertia are in the frame of its link."""

    frame: Point
    mass: float
    com: Vector
    inertia: Matrix
    rods: list[tuple[Vector, Vector, float]]
    """What is drawn: the two ends, in the link's frame, and the radius of each rod."""

    def point(self, at: Any) -> Point:
        """A point given in the segment's own frame."""
        return self.frame._replace(at=self.frame.at + self.frame.rotation @ at)


class Muscle(NamedTuple):
    """A muscle's constants and its path. With a `polynomial`, the path is only for drawing."""

    constants: dict[str, float]
    path: list[Point]
    polynomial: list[tuple[int, int, float]]
    """Terms of the length as (axis, power, coefficient)."""


@dataclass
class Body:
    """All that a body file says."""

    title: str = ""
    gravity: Vector = field(default_factory=lambda: np.array([0.0, 0.0, -9.81]))
    limit_stiffness: float = 100.0
    limit_damping: float = 1.0
    muscle_set: str | None = None
    axes: list[Axis] = field(default_factory=list)
    segments: dict[str, Segment] = field(default_factory=dict)
    points: dict[str, Point] = field(default_factory=dict)
    muscles: dict[str, Muscle] = field(default_factory=dict)

    @property
    def joints(self) -> list[str]:
        """The names of the degrees of freedom."""
        return [axis.name for axis in self.axes]

    def column(self, name: str) -> Vector:
        """One property of every axis."""
        return np.array([getattr(axis, name) for axis in self.axes])

    def ancestors(self, link: int) -> list[int]:
        """The axes that move a link, from the link down to the world."""
        chain = []
        while link:
            chain.append(link - 1)
            link = self.axes[link - 1].parent
        return chain

    def crossed(self, first: Point, second: Point) -> list[tuple[int, int]]:
        """The axes between two points, each with +1 if it moves the second and -1 if the first."""
        a, b = self.ancestors(first.link), self.ancestors(second.link)
        return [(axis, 1) for axis in b if axis not in a] + [(axis, -1) for axis in a if axis not in b]

    def spanned(self, muscle: str) -> list[int]:
        """The axes about which a muscle can have a moment arm."""
        _, path, polynomial = self.muscles[muscle]
        if polynomial:
            return sorted({axis for axis, power, _ in polynomial if power})
        pairs = pairwise(path)
        return sorted({axis for pair in pairs for axis, _ in self.crossed(*pair)})

    def link_inertias(self) -> Matrix:
        """For each link: mass, centre of mass, and the inertia about it as xx, yy, zz, xy, xz, yz."""
        rows = np.zeros((len(self.axes) + 1, 10))
        for link in {segment.frame.link for segment in self.segments.values()}:
            parts = [s for s in self.segments.values() if s.frame.link == link]
            mass = sum(part.mass for part in parts)
            com = sum(part.mass * part.com for part in parts) / (mass or 1.0)
            inertia = np.zeros((3, 3))
            for part in parts:
                arm = part.com - com
                inertia += part.inertia + part.mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))
            rows[link] = [mass, *np.ravel(com), *inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]]
        return rows
