"""Place the blocks that have no position: in layers from left to right, with feedback below."""

from __future__ import annotations

from collections import defaultdict
from statistics import median

from ...graph.compiler.ordering import sources_first
from .figures import GRID, LABEL_SIZE, NAME_HEIGHT, Figure, Link, round_up, snapped, text_width

_ROW_GAP = NAME_HEIGHT + 20
_SWEEPS = 6
_WIDEST = 4000


def place(figures: dict[str, Figure], links: list[Link]) -> None:
    """Lay out the figures that are not placed. If others are, these go below them."""
    free = {name: figure for name, figure in figures.items() if not figure.is_placed}
    if not free:
        return
    inner = [k for k in links if k.source[0] in free and k.target[0] in free and k.source[0] != k.target[0]]
    layer, returning = _layers(free, inner)
    columns: list[list[Figure]] = [[] for _ in range(max(layer.values()) + 1)]
    for name, figure in free.items():
        figure.flip = name in returning
        columns[layer[name]].append(figure)
    columns = [column for column in columns if column]
    _rows(columns, free, inner, returning)
    _columns(columns, inner)
    fixed = [figure for figure in figures.values() if figure.is_placed]
    left = min((figure.x for figure in fixed), default=0)
    top = max((figure.y + figure.height + 2 * _ROW_GAP for figure in fixed), default=0)
    top -= min(figure.y for figure in free.values())
    for figure in free.values():
        figure.x, figure.y = figure.x + left, figure.y + top


def _layers(figures: dict[str, Figure], links: list[Link]) -> tuple[dict[str, int], set[str]]:
    """Each block's layer, and the blocks that lie on a return path and so face left."""
    after: dict[str, list[str]] = {name: [] for name in figures}
    fed = {link.target[0] for link in links}
    for link in links:
        after[link.source[0]].append(link.target[0])
    # A walk from the sources, in the order of the file, meets each loop at its start.
    roots = sorted(figures, key=lambda name: name in fed)
    order = sources_first({name: after[name] for name in roots})[::-1]
    rank = {name: index for index, name in enumerate(order)}
    forward = [(k.source[0], k.target[0]) for k in links if rank[k.source[0]] < rank[k.target[0]]]
    senders = {source for source, _ in forward}
    returning = {
        name
        for name, figure in figures.items()
        if after[name] and name not in senders and len(figure.ports) <= 2 and len(set(after[name])) == 1
    }
    before: dict[str, list[str]] = defaultdict(list)
    onward: dict[str, list[str]] = defaultdict(list)
    for source, target in forward:
        before[target].append(source)
        if target not in returning:
            onward[source].append(target)
    layer: dict[str, int] = {}
    for name in order:
        layer[name] = max((layer[source] + 1 for source in before[name]), default=0)
    for name in reversed(order):
        if onward[name] and len(onward[name]) >= len(before[name]):
            layer[name] = min(layer[target] for target in onward[name]) - 1
    for name in returning:
        ends = [layer[other] for other in (*before[name], *after[name])]
        layer[name] = (min(ends) + max(ends)) // 2
    return layer, returning


def _rows(
    columns: list[list[Figure]], figures: dict[str, Figure], links: list[Link], returning: set[str]
) -> None:
    """Sweep back and forth, putting each block where its wires would be straightest."""
    column_of = {figure.name: index for index, column in enumerate(columns) for figure in column}
    pulls: dict[str, list[tuple[Figure, int]]] = defaultdict(list)
    for link in links:
        source, target = figures[link.source[0]], figures[link.target[0]]
        if column_of[source.name] < column_of[target.name] and not returning & {source.name, target.name}:
            offset = source.ports[link.source[1], False].y - target.ports[link.target[1], True].y
            pulls[target.name].append((source, offset))
            pulls[source.name].append((target, -offset))
    main = [[figure for figure in column if figure.name not in returning] for column in columns]
    for column in main:
        _stack(column, {figure.name: index for index, figure in enumerate(column)})
    for sweep in range(_SWEEPS + 1):
        side = 1 if sweep % 2 else -1
        for column in main[::-side]:
            wanted = {}
            for figure in column:
                distances = {
                    o.name: side * (column_of[o.name] - column_of[figure.name]) for o, _ in pulls[figure.name]
                }
                ahead = [d for d in distances.values() if d > 0]
                nearest = min(ahead) if ahead else max(distances.values(), default=0)
                heights = sorted(
                    o.y + offset for o, offset in pulls[figure.name] if distances[o.name] == nearest
                )
                wanted[figure.name] = heights[(len(heights) - 1) // 2] if heights else figure.y
            _stack(column, wanted)
    floor = {
        index: max((f.y + f.height for f in column), default=-(10**6)) for index, column in enumerate(main)
    }
    spans = {name: [column_of[name]] for name in returning}
    for link in links:
        for own, other in ((link.source[0], link.target[0]), (link.target[0], link.source[0])):
            spans.get(own, []).append(column_of[other])
    for name in sorted(spans, key=lambda name: (max(spans[name]) - min(spans[name]), name)):
        covered = range(min(spans[name]), max(spans[name]) + 1)
        figures[name].y = max(floor[index] for index in covered) + _ROW_GAP
        floor.update(dict.fromkeys(covered, figures[name].y + figures[name].height))


def _stack(column: list[Figure], wanted: dict[str, int]) -> None:
    """Put blocks as near to their wanted heights as they can be without touching."""
    column.sort(key=lambda figure: wanted[figure.name] + figure.height / 2)
    runs: list[tuple[list[Figure], list[int], int]] = []
    for figure in column:
        members, tops, length = [figure], [wanted[figure.name]], figure.height + _ROW_GAP
        while runs and median(runs[-1][1]) + runs[-1][2] > median(tops):
            above, their_tops, their_length = runs.pop()
            members, tops = above + members, their_tops + [top - their_length for top in tops]
            length += their_length
        runs.append((members, tops, length))
    floor = -(10**9)
    for members, tops, _ in runs:
        y = max(snapped(sorted(tops)[(len(tops) - 1) // 2]), floor)
        for figure in members:
            figure.y = y
            floor = y = y + figure.height + _ROW_GAP


def _columns(columns: list[list[Figure]], links: list[Link]) -> None:
    """Leave room between the columns for the wires that turn there, and for their labels."""
    column_of = {figure.name: index for index, column in enumerate(columns) for figure in column}
    figures = {figure.name: figure for column in columns for figure in column}
    turning: dict[int, set[tuple[str, str]]] = defaultdict(set)
    label_room: dict[int, float] = defaultdict(float)
    for link in links:
        first, last = column_of[link.source[0]], column_of[link.target[0]]
        start = figures[link.source[0]].anchor(link.source[1], False)
        end = figures[link.target[0]].anchor(link.target[1], True)
        if last != first + 1 or start[1] != end[1]:
            turning[first].add(link.source)
            turning[last - 1].add(link.source)
        if link.label and last == first + 1:
            label_room[first] = max(label_room[first], text_width(link.label, LABEL_SIZE) + 24)
    x = band_top = 0
    band: list[Figure] = []
    for index, column in enumerate(columns):
        if x > _WIDEST:
            band_top += max(f.y + f.height for f in band) - min(f.y for f in band) + 4 * _ROW_GAP
            x, band = 0, []
        width = max(figure.width + 2 * figure.overhang for figure in column)
        for figure in column:
            figure.x, figure.y = x + snapped((width - figure.width) / 2), figure.y + band_top
        band += column
        x += width + round_up(40 + label_room[index] + GRID * min(len(turning[index]), 24))
