"""Random bridge scenes for the planner, and a check of a path that shares no code with it.

The check takes the links' places from the mechanics blocks and measures exact distances between
rods, at postures so close that no joint turns more than 0.2° from one to the next.
"""

from __future__ import annotations

import itertools
import math
from typing import Any, NamedTuple

import numpy as np

import motorloop
from motorloop.blocks.planning.planner import WavePlanner
from motorloop.blocks.planning.search import Answer
from motorloop.graph.contract import Matrix, Vector

PAYLOAD = 0.02
_STEP = math.radians(0.2)


class Scene(NamedTuple):
    """A planner's settings, and what it is asked: to fetch the object and place it on one target."""

    settings: dict[str, Any]
    target: int
    grip: int
    route: int


def bridge_scene(seed: int, nodes: int = 3000) -> Scene:
    """An object before a bridge and two targets behind it. Even seeds go over it, odd ones under."""
    draw = np.random.default_rng(seed).uniform
    x, middle, half, top = draw(0.58, 0.66), draw(-0.05, 0.05), draw(0.3, 0.4), draw(0.25, 0.33)
    side = 1 if draw() < 0.5 else -1
    places = [
        [x - draw(0.11, 0.16), draw(-0.1, 0.1), draw(0.09, 0.13)],
        [x + draw(0.12, 0.17), side * draw(0.08, 0.17), draw(0.16, 0.21)],
        [x + draw(0.12, 0.17), -side * draw(0.08, 0.17), draw(0.09, 0.13)],
    ]
    left, right, inf = middle - half, middle + half, math.inf
    corners = [[x, left, 0], [x, left, top], [x, right, top], [x, right, 0]]
    rods = [{"start": a, "end": b, "radius": 0.015} for a, b in itertools.pairwise(corners)]
    rods += [{"start": [a, b, 0], "end": [a, b, c - 0.055], "radius": 0.018} for a, b, c in places]

    def slab(y: tuple[float, float], z: tuple[float, float]) -> list[list[float]]:
        return [[x - 0.01, y[0], z[0]], [x + 0.01, y[1], z[1]]]

    beside = [slab((-inf, left), (-inf, inf)), slab((right, inf), (-inf, inf))]
    settings = {
        "obstacles": rods,
        "floor": 0,
        "payload": PAYLOAD,
        "targets": places,
        "nodes": nodes,
        "seed": seed,
        "grips": {"PG": {"direction": [0, 0, -1]}, "FG": {"direction": [1, 0, 0]}},
        "routes": {
            "AT": {
                "avoid": [slab((-inf, inf), (-inf, top)), *beside],
                "via": [[x - 0.11, middle, top + 0.1], [x + 0.11, middle, top + 0.1]],
            },
            "BT": {"avoid": [slab((-inf, inf), (top, inf)), *beside], "via": [[x, middle, top / 2]]},
        },
    }
    return Scene(settings, 1 + seed % 2, seed % 2, seed % 2)


def fetch_and_place(scene: Scene) -> tuple[WavePlanner, Answer, Answer]:
    """The planner, its reach from the resting posture to the object, and its transport from there."""
    planner, places = WavePlanner(scene.settings), np.array(scene.settings["targets"])
    reach = planner.answer(planner.model.column("initial"), places[0], scene.grip, scene.route, False)
    return planner, reach, planner.answer(reach.trajectory[-1], places[scene.target], scene.grip, scene.route)


def dense_frames(path: Matrix, body: str = "robot_arm") -> Vector:
    """Each link's rotation and origin, as 12 numbers, at close postures all along a path."""
    times = np.append(0, np.ceil(np.abs(np.diff(path, axis=0)).max(axis=1) / _STEP + 1e-9).cumsum())
    diagram = motorloop.Diagram(duration=float(times[-1]), step=1)
    diagram.add("path", "Keyframes", times=times, values=path)
    diagram.add("arm", "PosedBody", body=body)
    diagram.connect("path.y", "arm.angles")
    return motorloop.simulate(diagram, watch=["arm.frames"])["arm.frames"]


def located(frames: Vector, link: int, point: Vector) -> Matrix:
    """A point of a link at every posture."""
    return frames[:, link, :9].reshape(-1, 3, 3) @ point + frames[:, link, 9:]


def _between_segments(a: Matrix, b: Matrix, c: Matrix, d: Matrix) -> Vector:
    """The distance from ab to cd: the least from an end to the other segment, or between inner points."""

    def along(point: Matrix, start: Matrix, line: Matrix) -> Matrix:
        share = np.vecdot(point - start, line) / (np.vecdot(line, line) + 1e-30)
        return start + share.clip(0, 1)[:, None] * line

    u, v = b - a, d - c
    across = np.cross(v, np.cross(u, v))
    inner = a + (np.vecdot(c - a, across) / (np.vecdot(u, across) + 1e-30)).clip(0, 1)[:, None] * u
    tried = [p - along(p, c, v) for p in (a, b, inner)] + [p - along(p, a, u) for p in (c, d)]
    return np.linalg.norm(tried, axis=2).min(axis=0)


def least_distance(planner: WavePlanner, path: Matrix) -> float:
    """The least distance of the arm from the obstacles, the floor and itself. Below 0 it collides."""
    frames, hand = dense_frames(path, str(planner.body)), planner.model.points[planner.point]
    parts = [(s.frame.link, *rod) for s in planner.model.segments.values() for rod in s.rods]
    parts += [(hand.link, hand.at, hand.at, planner.payload)] if planner.payload else []
    rank = {link: k for k, link in enumerate(sorted({0, *(part[0] for part in parts)}))}
    arm = [(rank[link], located(frames, link, a), located(frames, link, b), r) for link, a, b, r in parts]
    fixed = [(located(frames, 0, a), located(frames, 0, b), r) for a, b, r in planner.rods]
    least = math.inf
    for own, a, b, radius in (part for part in arm if part[0]):
        least = min(least, np.minimum(a, b)[:, 2].min() - radius - planner.floor)
        for c, d, other in fixed + [part[1:] for part in arm if part[0] < own - 1]:
            least = min(least, _between_segments(a, b, c, d).min() - radius - other)
    return float(least)
