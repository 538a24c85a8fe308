"""Graph orders, without recursion. A graph maps each node to the nodes that it depends on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def sources_first(graph: Mapping[T, Sequence[T]]) -> list[T]:
    """The nodes, each after those it depends on, except where they form a cycle."""
    order: list[T] = []
    seen: set[T] = set()
    for root in graph:
        if root in seen:
            continue
        seen.add(root)
        stack = [(root, iter(graph[root]))]
        while stack:
            for node in stack[-1][1]:
                if node not in seen:
                    seen.add(node)
                    stack.append((node, iter(graph[node])))
                    break
            else:
                order.append(stack.pop()[0])
    return order


def levels(graph: Mapping[T, Sequence[T]]) -> dict[T, int] | None:
    """For each node, the length of the longest chain that it depends on. None if there is a cycle."""
    depth: dict[T, int] = {}
    try:
        for node in sources_first(graph):
            depth[node] = max([depth[before] + 1 for before in graph[node]], default=0)
    except KeyError:
        return None
    return depth


def cycles(graph: Mapping[T, Sequence[T]]) -> list[list[T]]:
    """The groups of nodes that depend on themselves, in the order of `graph`."""
    if levels(graph) is not None:
        return []
    import networkx  # slow to import, and most diagrams never get here

    position = {node: index for index, node in enumerate(graph)}
    parts = networkx.strongly_connected_components(networkx.DiGraph(dict(graph)))
    groups = [sorted(part, key=position.__getitem__) for part in parts]
    looped = [group for group in groups if len(group) > 1 or group[0] in graph[group[0]]]
    return sorted(looped, key=lambda group: position[group[0]])


def reachable(seeds: Iterable[T], neighbours: Callable[[T], Iterable[T]]) -> set[T]:
    """The seeds and all that can be reached from them."""
    seen = set(seeds)
    stack = list(seen)
    while stack:
        for node in neighbours(stack.pop()):
            if node not in seen:
                seen.add(node)
                stack.append(node)
    return seen
