"""A body as shapes for the 3-D view."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...graph.contract import Indices, Matrix, Vector
from ...graph.views import Handle, Shape
from .body import Body

_GRAVITY = 9.81


def _located(frames: Matrix, link: int, points: Matrix) -> Matrix:
    return np.asarray(points @ frames[link, :9].reshape(3, 3).T + frames[link, 9:])


def _metres_per_newton(body: Body) -> float:
    """An arrow as long as the body's longest rod stands for half its weight."""
    segments = body.segments.values()
    rods = [float(np.linalg.norm(b - a)) for segment in segments for a, b, _ in segment.rods]
    return max(rods, default=1.0) / (0.5 * _GRAVITY * sum(segment.mass for segment in segments) or 1.0)


def _pull(body: Body, frames: Matrix, link: int, grabbed: Vector, pointer: Vector) -> Vector:
    own = frames[link, :9].reshape(3, 3).T @ (grabbed - frames[link, 9:])
    return np.array([link, *own, *((pointer - grabbed) / _metres_per_newton(body))])


def draw_body(body: Body, muscles: Sequence[str], frames: Matrix, pushable: bool = False) -> Iterator[Shape]:
    """The segments as rods and the muscles as lines."""
    for name, segment in body.segments.items():
        link = segment.frame.link
        handle = Handle(memory="push", pull=partial(_pull, body, frames, link)) if pushable and link else None
        for first, second, radius in segment.rods:
            ends = _located(frames, link, np.array([first, second]))
            yield Shape("limb", ends, radius, "bone" if link else "obstacle", text=name, handle=handle)
    for name in muscles:
        if path := body.muscles[name].path:
            points = np.array([_located(frames, point.link, point.at) for point in path])
            yield Shape("line", points, colour="muscle", level=0.0, text=name)


def draw_forces(
    body: Body, frames: Matrix, links: Indices, placements: Matrix, forces: Matrix, push: Vector
) -> Iterator[Shape]:
    """An arrow for each external force."""
    loads = [*zip(links, placements[:, 9:], forces, strict=True), (int(push[0]), push[1:4], push[4:])]
    scale = _metres_per_newton(body)
    for link, at, force in loads:
        if force.any():
            point = _located(frames, link, at)
            yield Shape("arrow", np.array([point, point + scale * force]), colour="force")
