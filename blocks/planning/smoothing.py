"""Improve a path: refine the network around it, and pull it taut like an elastic band."""

from __future__ import annotations

import itertools

import numpy as np

from ...graph.contract import Matrix, Vector, compiled
from ...graph.runtime.native import native
from .network import expand_wave, lengths, nearest, symmetric_links, tree_of
from .roadmap import Network
from .safety import free_moves, is_free_move, measure_gaps, survey
from .space import Space

_NEIGHBOURS, _REPAIRS = 4, 8
_PROBE = 1e-4


def leg_lengths(path: Matrix) -> Vector:
    """The length of each straight piece."""
    return np.linalg.norm(np.diff(path, axis=0), axis=1)


def _legs(count: int) -> np.ndarray:
    return np.column_stack([np.arange(count - 1), np.arange(1, count)])


def subdivided(path: Matrix, count: int) -> Matrix:
    """The same line through `count` points, which include its corners if there are no more of them."""
    along = np.append(0.0, (leg_lengths(path) + 1e-12).cumsum())
    ranks = np.arange(len(path)) + np.rint(along / along[-1] * max(count - len(path), 0))
    at = np.interp(np.arange(ranks[-1] + 1), ranks, np.arange(len(path)))
    at = at[np.linspace(0, len(at) - 1, count).round().astype(int)]
    return np.column_stack([np.interp(at, np.arange(len(path)), column) for column in path.T])


def refined(network: Network, path: Matrix) -> Matrix:
    """Plan again among the path's nodes, their neighbours, and new nodes between those.

    Only the links that a wave takes are checked. If no shorter path turns up, the old one stays.
    """
    space, line = network.space, np.empty((2 * len(path) - 1, path.shape[1]))
    line[::2], line[1::2] = path, (path[:-1] + path[1:]) / 2
    listed = nearest(network.tree, path, _NEIGHBOURS + 1)
    around = network.nodes[listed]
    pairs = itertools.combinations(range(listed.shape[1]), 2)
    means = [(path + around[:, a] + around[:, b]) / 3 for a, b in pairs]
    added = np.vstack([network.nodes[np.unique(listed)], *means])
    added = added[survey(space, added)[1] & (tree_of(line).query(added)[0] > 1e-9)]
    nodes = np.vstack([line, added])
    near = symmetric_links(nearest(tree_of(nodes), nodes, 4 * _NEIGHBOURS))
    links = np.vstack([near[(near[:, 1] >= len(line)) | (np.diff(near)[:, 0] > 1)], _legs(len(line))])
    code = np.array([len(nodes), 1])
    codes, spans, proven = links @ code, lengths(nodes, links), _legs(len(line)) @ code
    for _ in range(_REPAIRS):
        found = expand_wave(nodes, links, [len(line) - 1], 0, spans)
        if found is None or leg_lengths(nodes[found]).sum() >= leg_lengths(path).sum():
            break
        taken = np.sort(np.array(found)[_legs(len(found))], axis=1)
        taken = taken[~np.isin(taken @ code, proven)]
        free = free_moves(space, nodes, taken)
        if free.all():
            return nodes[found]
        proven, kept = np.append(proven, taken[free] @ code), ~np.isin(codes, taken[~free] @ code)
        links, codes, spans = links[kept], codes[kept], spans[kept]
    return path


@compiled(checked=False)
def _crowding(space: Space, posture: Vector, clearance: float) -> float:
    """The obstacles' potential: the sum of the squares by which gaps fall short of the clearance."""
    measure_gaps(space, posture, np.inf)
    total = 0.0
    for p in range(space.pairs.shape[0]):
        total += max(clearance - space.gaps[p], 0.0) ** 2
    return total


@native
def _relax(space: Space, path: Matrix, clearance: float, sweeps: int, push: Vector, trial: Vector) -> None:
    for _ in range(sweeps):
        for i in range(1, path.shape[0] - 1):
            for j in range(trial.size):
                trial[j] = 0.2 * path[i, j] + 0.4 * (path[i - 1, j] + path[i + 1, j])
            crowding, square = _crowding(space, trial, clearance), 1e-12
            if crowding > 0.0:
                for j in range(trial.size):
                    trial[j] += _PROBE
                    push[j] = (crowding - _crowding(space, trial, clearance)) / _PROBE
                    trial[j] -= _PROBE
                    square += push[j] ** 2
                # Half of Newton's step out of the potential, but no more than a tenth of a radian.
                gain = min(crowding / square, 0.1 / square**0.5)
                for j in range(trial.size):
                    trial[j] = min(max(trial[j] + gain * push[j], space.joints[j, 15]), space.joints[j, 16])
            if is_free_move(space, trial, path[i - 1]) and is_free_move(space, trial, path[i + 1]):
                for j in range(trial.size):
                    path[i, j] = trial[j]


def _without_slack(space: Space, path: Matrix) -> Matrix:
    """Drop each point whose neighbours can be joined directly."""
    kept = [0]
    for i in range(1, len(path) - 1):
        if not free_moves(space, path, np.array([[kept[-1], i + 1]]))[0]:
            kept.append(i)
    return path[[*kept, len(path) - 1]]


def elastic_band(space: Space, path: Matrix, count: int, clearance: float, sweeps: int) -> Matrix | None:
    """The path as `count` points, each pulled by its neighbours and pushed off near obstacles.

    A point moves only if both its links stay free. It is None if `count` points are too few.
    """
    if sweeps or len(path) > count:
        path = _without_slack(space, path)
    if len(path) > count:
        return None
    for points in (max(count // 3, len(path)), count):
        path = np.ascontiguousarray(subdivided(path, points))
        _relax(space, path, clearance, sweeps, np.zeros(path.shape[1]), np.zeros(path.shape[1]))
    return path
