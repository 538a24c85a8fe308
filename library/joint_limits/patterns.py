"""Boundaries of a limb's swing, and the patterns from which a net learns them.

A pattern is a swing, as a quaternion, and the rotation that takes it to the nearest allowed swing.
Both are in the boundary's own frame, in which the limb and the middle of its range lie along x.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...blocks.rotations.limits import boundary_frames, boundary_radius, swings
from ...graph import resources
from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError, Place

X = np.array([1.0, 0.0, 0.0])
_OUTLINE_POINTS = 1440
_SECTORS = 18


class Boundary(NamedTuple):
    """How far a limb may swing from `centre`, at evenly spaced azimuths."""

    radii: Vector
    limb: Vector = X
    centre: Vector = X


class Patterns(NamedTuple):
    """Swings and their corrections, a row each."""

    swings: Matrix
    corrections: Matrix


def cone(radius: float) -> Boundary:
    """The regular boundary."""
    return Boundary(np.array([radius]))


def irregular(radius: float) -> Boundary:
    """A bean with that mean radius. It is concave towards -y."""
    azimuth = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    shape = 1 + 0.2 * np.cos(azimuth) - 0.25 * np.cos(2 * azimuth) + 0.05 * np.sin(3 * azimuth)
    return Boundary(np.minimum(radius * shape, np.pi))


def read_rotations(path: Path, columns: Sequence[str | int] | None = None) -> Rotation:
    """The rotations in a recording: as a quaternion, a BVH joint's angles, or a rotation vector."""
    place, recording = Place(str(path)), resources.read("recording", resources.find("recording", str(path)))
    _, values, signal = recording.pick(columns, gaps=None)
    names = [name.lower() for name in signal.channels]
    if len(names) not in (3, 4):
        wanted = "expected a quaternion (w, x, y, z) or a rotation vector"
        raise InputError(f"{wanted}, not {len(names)} columns; choose with --columns", place)
    if (faulty := ~np.isfinite(values).all(axis=1)).any():
        raise InputError(f"row {faulty.argmax() + 1} of the values has a gap", place)
    if len(names) == 3 and all(re.search(r"\.[xyz]rotation$", name) for name in names):
        return Rotation.from_euler("".join(name[-9] for name in names).upper(), values)
    letters = [name[-1] for name in names]
    if sorted(letters) == sorted("wxyz"[-len(names) :]):
        values = values[:, np.argsort(letters)]
    if len(names) == 3:
        if np.linalg.norm(values, axis=1).max() > 2.001 * np.pi:
            raise InputError(
                "an angle is above 2π; if they are degrees, head the columns like 'x (deg)'", place
            )
        return Rotation.from_rotvec(values.copy())
    if (faulty := np.linalg.norm(values, axis=1) == 0).any():
        raise InputError(f"row {faulty.argmax() + 1} of the values is a zero quaternion", place)
    return Rotation.from_quat(values.copy(), scalar_first=True)


def around(rotations: Rotation, limb: Vector) -> Boundary:
    """A boundary that encloses the directions in which these rotations put the limb."""
    directions = rotations.apply(limb)
    centre = directions.mean(axis=0)
    if np.linalg.norm(centre) < 0.05:
        raise InputError("the recorded limb points every way, so its range has no middle")
    centre /= np.linalg.norm(centre)
    frame = Rotation.from_quat(boundary_frames(limb, centre)[0], scalar_first=True)
    angle, azimuth = _polar(frame.inv().apply(directions))
    if angle.max() < math.radians(1):
        raise InputError("the recorded limb hardly swings; check the direction of the limb")
    # A direction widens the boundary at the azimuths on both sides of it, so that it lies within.
    sector = np.floor(azimuth * _SECTORS / (2 * np.pi)).astype(int)
    radii = np.zeros(_SECTORS)
    for side in (0, 1):
        np.maximum.at(radii, (sector + side) % _SECTORS, angle)
    return Boundary(np.maximum(radii, math.radians(1)), limb, centre)


def _polar(directions: Matrix) -> tuple[Vector, Vector]:
    x, y, z = directions.T
    return np.arctan2(np.hypot(y, z), x), np.arctan2(z, y)


def _product(p: Matrix, q: Matrix) -> Matrix:
    scalar = p[:, :1] * q[:, :1] - np.sum(p[:, 1:] * q[:, 1:], axis=1, keepdims=True)
    return np.hstack([scalar, p[:, :1] * q[:, 1:] + q[:, :1] * p[:, 1:] + np.cross(p[:, 1:], q[:, 1:])])


def patterns_at(boundary: Boundary, angle: Vector, azimuth: Vector, signs: Vector | float = 1.0) -> Patterns:
    """The patterns of these swings. An invalid one takes its sign from `signs`.

    Whatever its sign, it is corrected to the nearest point of the boundary that has w ≥ 0.
    """
    is_valid = angle <= boundary_radius(boundary.radii, azimuth)
    given = swings(angle, azimuth) * np.where(is_valid, 1.0, signs)[:, None]
    ring = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS, endpoint=False)
    outline = swings(boundary_radius(boundary.radii, ring), ring)
    parts = np.array_split(given, 1 + len(given) // 250)
    nearest = outline[np.concatenate([np.einsum("ik,jk", part, outline).argmax(axis=1) for part in parts])]
    allowed = np.where(is_valid[:, None], given, nearest)
    return Patterns(given, _product(allowed, given * [1, -1, -1, -1]))


def draw_patterns(boundary: Boundary, count: int, hemisphere: bool, random: np.random.Generator) -> Patterns:
    """Patterns whose limb directions are uniform over the sphere. With `hemisphere`, all have w ≥ 0."""
    angle, azimuth = np.arccos(random.uniform(-1, 1, count)), random.uniform(0, 2 * np.pi, count)
    signs = random.choice([-1.0, 1.0], count)
    return patterns_at(boundary, angle, azimuth, 1.0 if hemisphere else signs)


def mean_squared_error(patterns: Patterns, answers: Matrix) -> float:
    """The squared error, summed over the four outputs and averaged over the patterns."""
    return float(np.sum((answers - patterns.corrections) ** 2) / len(answers))


def tip_errors(patterns: Patterns, answers: Matrix) -> Vector:
    """How far the tip of a unit limb is from where the ideal corrections put it."""
    ideal, actual = (
        Rotation.from_quat(_product(correction, patterns.swings), scalar_first=True).apply(X)
        for correction in (patterns.corrections, answers)
    )
    return np.linalg.norm(actual - ideal, axis=1)
