"""Who is coupled to whom."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph.contract import InputError, Matrix

TOPOLOGIES = ("chain", "ring", "star", "wheel", "complete", "custom")
MOST_LINKS = 10_000_000


def links_of(topology: str, count: int, edges: Any = None, directed: bool = False) -> Matrix:
    """Rows of (sender, receiver, weight). Member 0 is the hub of a star or a wheel."""
    if topology == "custom":
        links = _given(np.asarray([] if edges is None else edges, float), count)
    elif topology == "complete":
        if count * count > MOST_LINKS:
            raise InputError(f"{count:,} members are too many to link all to all; use a QuorumCoupling")
        pairs = np.column_stack(np.triu_indices(count, 1))
        links = np.column_stack([pairs, np.ones(len(pairs))])
    else:
        import networkx as nx

        makers = {"chain": nx.path_graph, "ring": nx.cycle_graph, "star": nx.star_graph}
        graph = makers.get(topology, nx.wheel_graph)(range(count))
        closing = (count - 1, 0) if topology == "ring" and count > 2 else None
        links = np.reshape(
            [(*((b, a) if (b, a) == closing else (a, b)), 1.0) for a, b in graph.edges], (-1, 3)
        )
    links = links[links[:, 0] != links[:, 1]]
    return links if directed else np.vstack([links, links[:, [1, 0, 2]]])


def _given(edges: Matrix, count: int) -> Matrix:
    if not edges.size:
        return np.empty((0, 3))
    if edges.ndim != 2 or edges.shape[1] not in (2, 3):
        raise InputError("expected rows of [from, to] or [from, to, weight]", key="links")
    ends = edges[:, :2]
    wrong = ends[(ends != np.rint(ends)) | (ends < 0) | (ends >= count)]
    if wrong.size:
        raise InputError(f"there is no member {wrong[0]:g}: they count from 0 to {count - 1}", key="links")
    return edges if edges.shape[1] == 3 else np.column_stack([edges, np.ones(len(edges))])


def links_from_networkx(graph: Any) -> list[list[float]]:
    """A networkx graph as the `links` of a coupling. Its nodes are numbered in their order."""
    number = {node: index for index, node in enumerate(graph)}
    return [[number[a], number[b], weight] for a, b, weight in graph.edges(data="weight", default=1.0)]
