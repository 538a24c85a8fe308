"""A MuJoCo model as shapes for the 3-D view."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...graph.contract import Matrix, Vector
from ...graph.views import Shape

_PLANE, _HEIGHT_FIELD, _SPHERE, _CAPSULE, _ELLIPSOID, _CYLINDER, _BOX = range(7)
_SHOWN_GROUPS = 3
_PULLEY = -2
_BY_TENDON = 3
_SQUARE = np.array([[-1.0, -1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, 1.0]])
_FACES = [np.roll(_SQUARE * side, axis, 1) for axis, side in itertools.product(range(3), (1, -1))]
_CIRCLE = np.array([[np.cos(angle), np.sin(angle), 1.0] for angle in np.linspace(0, 2 * np.pi, 20, False)])


def draw_geoms(model: Any, data: Any) -> Iterator[Shape]:
    """The geoms of the groups that MuJoCo shows. An ellipsoid or a mesh is a rod within its bounds."""
    for k in np.flatnonzero((model.geom_group < _SHOWN_GROUPS) & (model.geom_rgba[:, 3] > 0)):
        colour = "bone" if model.body_weldid[model.geom_bodyid[k]] else "obstacle"
        for kind, points, radius in _outline(model.geom_type[k], model.geom_size[k], model.geom_aabb[k]):
            located = points @ data.geom_xmat[k].reshape(3, 3).T + data.geom_xpos[k]
            yield Shape(kind, located, radius, "ground" if model.geom_type[k] == _PLANE else colour)


def _outline(kind: int, size: Vector, bounds: Vector) -> list[tuple[str, Matrix, float]]:
    """The kind, the points in the geom's own frame and the radius of each of its shapes."""
    if kind == _HEIGHT_FIELD or (kind == _PLANE and not size[:2].all()):
        return []
    if kind == _PLANE:
        return [("polygon", _SQUARE * [size[0], size[1], 0.0], 0.0)]
    if kind == _SPHERE:
        return [("ball", np.zeros((1, 3)), size[0])]
    if kind == _BOX:
        return [("polygon", face * size, 0.0) for face in _FACES]
    if kind == _CYLINDER and size[1] < size[0]:
        return [("polygon", _CIRCLE * [size[0], size[0], side * size[1]], 0.0) for side in (-1, 1)]
    centre, halves = bounds[:3], bounds[3:]
    radius = float(np.sort(halves)[:2].mean())
    reach = np.eye(3)[halves.argmax()] * (halves.max() - radius)
    return [("limb", np.array([centre - reach, centre + reach]), radius)]


def draw_tendons(model: Any, data: Any, names: Sequence[str]) -> Iterator[Shape]:
    """Each spatial tendon as a line, shaded by the activation of an actuator that pulls on it."""
    pulling = np.flatnonzero((model.actuator_trntype == _BY_TENDON) & (model.actuator_actnum > 0))
    levels = {model.actuator_trnid[k, 0]: float(data.act[model.actuator_actadr[k]]) for k in pulling}
    points, owners = data.wrap_xpos.reshape(-1, 3), data.wrap_obj.ravel()
    for k in np.flatnonzero(model.tendon_group < _SHOWN_GROUPS).tolist():
        path = range(data.ten_wrapadr[k], data.ten_wrapadr[k] + data.ten_wrapnum[k])
        for is_pulley, branch in itertools.groupby(path, lambda index: owners[index] == _PULLEY):
            if not is_pulley:
                line = points[list(branch)]
                yield Shape("line", line, colour="muscle", level=levels.get(k, 0.0), text=names[k])
