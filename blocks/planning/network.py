"""Links between postures, and the wave that crosses them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...graph.contract import IndexMatrix, Indices, Matrix, Vector
from ...graph.runtime.native import native


def tree_of(points: Matrix) -> Any:
    """A k-d tree of some points."""
    from scipy.spatial import KDTree

    return KDTree(points)


def nearest(tree: Any, points: Matrix, count: int) -> IndexMatrix:
    """For each point, the nearest `count` of a tree, or all if it has fewer. The nearest is first."""
    if not tree.n or not len(points):
        return np.zeros((len(points), 0), np.int64)
    return tree.query(points, list(range(1, min(count, tree.n) + 1)))[1]


def symmetric_links(neighbours: IndexMatrix) -> IndexMatrix:
    """Each pair of which either lists the other, once, sorted, and with the lower node first."""
    count = len(neighbours)
    own = np.arange(count)[:, None]
    codes = np.unique((np.minimum(own, neighbours) * count + np.maximum(own, neighbours))[own != neighbours])
    return np.column_stack(np.divmod(codes, max(count, 1)))


def lengths(nodes: Matrix, links: IndexMatrix) -> Vector:
    """The length of each link in posture space."""
    return np.linalg.norm(nodes[links[:, 0]] - nodes[links[:, 1]], axis=1)


def prune_triangles(nodes: Matrix, links: IndexMatrix) -> IndexMatrix:
    """Drop each link ij that has a triangle ijk with d²ᵢⱼ > d²ⱼₖ + d²ₖᵢ. That parts no cluster."""
    count = len(nodes)
    both = np.vstack([links, links[:, ::-1]])
    codes = np.sort(both[:, 0] * count + both[:, 1])
    starts = np.searchsorted(codes, np.arange(count + 1) * count)
    degrees = np.diff(starts)[links[:, 0]]
    link = np.repeat(np.arange(len(links)), degrees)
    i, j = links[link].T
    k = codes[starts[i] + np.arange(len(link)) - (np.cumsum(degrees) - degrees)[link]] % max(count, 1)
    closed = codes[np.searchsorted(codes, j * count + k).clip(max=len(codes) - 1)] == j * count + k
    link, i, j, k = link[closed], i[closed], j[closed], k[closed]
    is_obtuse = np.einsum("nd,nd->n", nodes[i] - nodes[k], nodes[j] - nodes[k]) < 0
    return np.delete(links, link[is_obtuse], axis=0)


def clusters(count: int, links: IndexMatrix) -> Indices:
    """For each node, a number that it shares with those that it can reach."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(coo_array((np.ones(len(links)), links.T), (count, count)), False)[1]


def shortest_between(nodes: Matrix, cluster: Indices, candidates: IndexMatrix) -> IndexMatrix:
    """Of some links, the shortest between each pair of clusters."""
    ordered = candidates[np.argsort(lengths(nodes, candidates), kind="stable")]
    return ordered[np.unique(np.sort(cluster[ordered], axis=1), axis=0, return_index=True)[1]]


@native
def _spread(
    ends: Indices, weights: Vector, start: int, arrival: Indices, activity: Vector, source: Indices,
    first: Indices, following: Indices, queue: Indices,
) -> None:  # fmt: skip
    """`ends` has the two nodes of each link in turn. `source` gets each node's most active sender."""
    for end in range(ends.size):
        following[end], first[ends[end]] = first[ends[end]], end
    done = reached = 0
    for node in range(arrival.size):
        if arrival[node] == 0:
            queue[reached], reached = node, reached + 1
    while arrival[start] < 0 and done < reached:
        front, top = reached, 0.0
        for sender in queue[done:front]:
            end, step = first[sender], arrival[sender] + 1
            while end >= 0:
                receiver = ends[end ^ 1]
                if arrival[receiver] < 0:
                    arrival[receiver], source[receiver] = step, sender
                    queue[reached], reached = receiver, reached + 1
                if arrival[receiver] == step:
                    activity[receiver] += weights[end // 2] * activity[sender] + 1e-300
                    top = max(top, activity[receiver])
                    if activity[sender] > activity[source[receiver]]:
                        source[receiver] = sender
                end = following[end]
        # Only nodes of one front are ever compared, so scaling each front keeps long waves from underflow.
        for node in queue[front:reached]:
            activity[node] /= top
        done = front


def expand_wave(
    nodes: Matrix, links: IndexMatrix, goals: Sequence[int], start: int, spans: Vector | None = None
) -> list[int] | None:
    """The nodes of a path from `start` to one of `goals`, or None if there is none.

    Activity spreads from the goals by vᵢ = Σⱼ vⱼ exp(-dᵢⱼ), a link a step, to nodes not yet active.
    The path leads back from the start, always to the most active neighbour in the front before.
    `spans` are the links' lengths, if they are known.
    """
    arrival, activity = np.full(len(nodes), -1, np.int64), np.zeros(len(nodes))
    arrival[list(goals)], activity[list(goals)] = 0, 1.0
    weights = np.exp(-(lengths(nodes, links) if spans is None else spans))
    ends, (source, first, queue) = np.ravel(links).astype(np.int64), np.full((3, len(nodes)), -1, np.int64)
    _spread(ends, weights, start, arrival, activity, source, first, np.empty_like(ends), queue)
    if arrival[start] < 0:
        return None
    path = [start]
    while arrival[path[-1]]:
        path.append(int(source[path[-1]]))
    return path
