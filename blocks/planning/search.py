"""One query: from a posture to a point, across a roadmap."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...graph.contract import IndexMatrix, Matrix, Vector
from .network import expand_wave, nearest
from .reaching import reach
from .roadmap import Network, Roadmap
from .safety import free_moves, survey
from .smoothing import elastic_band, refined, subdivided

_GOAL_SEEDS, _NEAR_NODES = 24, 48
_EFFORTS = ((6, 4), (_GOAL_SEEDS + 1, 8), (_GOAL_SEEDS + 1, _NEAR_NODES))
"""The goal postures to try, and the nodes to which each may be linked, until there is a path."""


class Failure(IntEnum):
    """Why there is no path."""

    NONE = 0
    START_FORBIDDEN = 1
    GOAL_FORBIDDEN = 2
    NO_CONNECTION = 3
    TOO_FEW_WAYPOINTS = 4


class Query(NamedTuple):
    """What is asked for. Unless `carrying`, the grip and the route bind only the last posture."""

    start: Vector
    goal: Vector
    grip: int | None = None
    route: int | None = None
    carrying: bool = True
    tolerance: float = 0.005
    waypoints: int = 32
    refinements: int = 2
    clearance: float = 0.02
    sweeps: int = 8


class Answer(NamedTuple):
    """The smoothed path, and the wave's own before and after refinement. On failure they stand still."""

    trajectory: Matrix
    template: Matrix
    refined: Matrix
    failure: Failure = Failure.NONE


def _standing(query: Query, failure: Failure) -> Answer:
    still = np.tile(query.start, (query.waypoints, 1))
    return Answer(still, still, still, failure)


def _entrances(network: Network, nodes: Matrix, listed: IndexMatrix, wanted: np.ndarray) -> IndexMatrix:
    """The free links as (node, posture) among those wanted. In `nodes`, the postures follow the network's."""
    links = np.column_stack([listed[wanted], len(network.nodes) + wanted.nonzero()[0]])
    return links[free_moves(network.space, nodes, links)]


def _goal_postures(network: Network, query: Query) -> Matrix:
    """Free postures with the hand at the goal, reached from the nearest nodes. The least change is first."""
    seeds = np.argsort(np.linalg.norm(network.hands - query.goal, axis=1))[:_GOAL_SEEDS]
    postures = reach(network.space, np.vstack([network.nodes[seeds], query.start]), query.goal)
    hands, free = survey(network.space, postures)
    postures = postures[free & (np.linalg.norm(hands - query.goal, axis=1) <= query.tolerance)]
    return postures[np.argsort(np.linalg.norm(postures - query.start, axis=1))]


def _best_connected(network: Network, postures: Matrix) -> Matrix:
    """Those postures from which the most nodes can be reached, so that a grasp is no dead end."""
    listed = nearest(network.tree, postures, 3)
    node, posture = _entrances(network, np.vstack([network.nodes, postures]), listed, listed >= 0).T
    sizes = np.zeros(len(postures))
    np.maximum.at(sizes, posture - len(network.nodes), np.bincount(network.cluster)[network.cluster[node]])
    return postures[sizes == sizes.max()]


def _template(network: Network, start: Vector, goals: Matrix) -> Matrix | None:
    """The wave's path. Links are tried only to clusters that lie near both the start and a goal."""
    ends, first = np.vstack([start, goals]), len(network.nodes)
    nodes, links = np.vstack([network.nodes, ends]), network.links
    listed = nearest(network.tree, ends, _NEAR_NODES)
    cluster = network.cluster[listed]
    untried = np.isin(cluster, np.intersect1d(cluster[0], cluster[1:]))
    rank = untried.cumsum(axis=1)
    rank[0] = (rank[0] + 3) // 4  # There is one start to many goals, so it gets more tries.
    for postures, count in _EFFORTS:
        wanted = untried & (rank <= count) & (np.arange(len(ends)) <= postures)[:, None]
        links = np.vstack([links, _entrances(network, nodes, listed, wanted)])
        untried &= ~wanted
        if path := expand_wave(nodes, links, range(first + 1, len(nodes)), first):
            return nodes[path]
    direct = np.column_stack([np.zeros(len(goals), int), np.arange(1, len(ends))])
    direct = direct[free_moves(network.space, ends, direct)]
    return ends[direct[0]] if len(direct) else None


def find_path(roadmap: Roadmap, query: Query) -> Answer:
    """A free path from the start to a posture with the hand at the goal."""
    selected = roadmap.network(query.grip, query.route)
    network = selected if query.carrying else roadmap.network()
    lower, upper = network.space.limits
    is_in_range = np.all((lower - 1e-6 <= query.start) & (query.start <= upper + 1e-6))
    if not (is_in_range and survey(network.space, query.start[None])[1][0]):
        return _standing(query, Failure.START_FORBIDDEN)
    hands, free = survey(selected.space, query.start[None])
    if free[0] and np.linalg.norm(hands[0] - query.goal) <= query.tolerance:
        return _standing(query, Failure.NONE)
    goals = _goal_postures(selected, query)
    if not len(goals):
        return _standing(query, Failure.GOAL_FORBIDDEN)
    preferred = goals if network is selected else _best_connected(selected, goals)
    template = _template(network, query.start, preferred)
    if template is None and len(preferred) < len(goals):
        template = _template(network, query.start, goals)
    if template is None:
        return _standing(query, Failure.NO_CONNECTION)
    path = template
    for _ in range(query.refinements):
        path, before = refined(network, path), path
        if path is before:
            break
    band = elastic_band(network.space, path, query.waypoints, query.clearance, query.sweeps)
    if band is None:
        return _standing(query, Failure.TOO_FEW_WAYPOINTS)
    return Answer(band, subdivided(template, query.waypoints), subdivided(path, query.waypoints))
