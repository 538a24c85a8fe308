"""Route wires at right angles round the blocks, and find places for their labels.

The cheapest path on the grid with a few bends is found by sweeping whole rows and columns in turn,
which numpy does far faster than Python could search cell by cell.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np

from .figures import GRID, LABEL_SIZE, NAME_HEIGHT, NAME_SIZE, Figure, Link, text_width

Point = tuple[int, int]
Box = tuple[float, float, float, float]

_BLOCKED, _ALONG_ANOTHER, _BEND, _CROSSING, _CLOSE, _OWN = 5000.0, 60.0, 5.0, 4.0, 1.5, 0.3
_MARGIN = 16
_SWEEPS = 7
_LARGEST_WINDOW = 400_000


def boxes_of(figure: Figure) -> Iterator[Box]:
    """What a wire must not touch: the block, and its name."""
    x, y, right, bottom = figure.x, figure.y, figure.x + figure.width, figure.y + figure.height
    yield x, y, right, bottom
    if figure.label:
        half = text_width(figure.label, NAME_SIZE) / 2 + 2
        yield (x + right) / 2 - half, bottom, (x + right) / 2 + half, bottom + NAME_HEIGHT - 1


def overlap(a: Box, b: Box) -> bool:
    """Whether the insides of two boxes meet."""
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def segment_box(a: Point, b: Point) -> Box:
    """A stretch of wire as a box without thickness."""
    return min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1])


def label_box(link: Link, at: tuple[float, float] | None = None) -> Box:
    """The box of a wire's label."""
    (x, y), half = at or link.label_at, text_width(link.label, LABEL_SIZE) / 2 + 6
    return x - half, y - 8, x + half, y + 8


def through(start: Point, bends: list[int], end: Point) -> list[Point]:
    """The corners of a path whose bends are an x, a y, an x and so on."""
    points = [start]
    for index, value in enumerate(bends):
        points.append((points[-1][0], value) if index % 2 else (value, points[-1][1]))
    return [*points, (points[-1][0], end[1]), end]


def bends_of(points: list[Point]) -> list[int]:
    """The inverse of `through`."""
    return [point[index % 2] for index, point in enumerate(points[1:-2])]


def elbow(start: tuple[int, int, int], end: tuple[int, int, int]) -> list[Point]:
    """A quick path between two anchors that looks at nothing in between."""
    out, back = start[0] + 2 * GRID * start[2], end[0] + 2 * GRID * end[2]
    if start[2] == end[2]:
        bends = [max(out, back) if start[2] > 0 else min(out, back)]
    elif (end[0] - start[0]) * start[2] >= 2 * GRID:
        bends = [(start[0] + end[0]) // (2 * GRID) * GRID]
    else:
        bends = [out, max(start[1], end[1]) + 6 * GRID, back]
    return through(start[:2], bends, end[:2])


class Router:
    """The blocks and the wires so far, as costs on the grid."""

    def __init__(self, figures: dict[str, Figure], links: list[Link]) -> None:
        self.figures = figures
        self.boxes = np.array([box for f in figures.values() for box in boxes_of(f)]).reshape(-1, 4)
        self._nets = {
            source: index + 1 for index, source in enumerate(dict.fromkeys(link.source for link in links))
        }
        self._links = links
        widths = {self.anchors(link)[0]: text_width(link.width, 8) + 7 for link in links if link.width}
        spans = [(*sorted((x, x + outward * w)), y) for (x, y, outward), w in widths.items()]
        self._widths = np.array([(left, y - GRID, right, y - 1) for left, right, y in spans]).reshape(-1, 4)
        self._stubs = [(self._nets[link.source], anchor) for link in links for anchor in self.anchors(link)]
        self._segments = np.zeros((len(self._stubs) + 12 * len(links) + 16, 5), int)
        self._count = 0
        self._own: dict[int, slice] = {}
        for net, (x, y, outward) in self._stubs:
            self._occupy(net, [(x, y), (x + 2 * GRID * outward, y)])

    def anchors(self, link: Link) -> tuple[tuple[int, int, int], tuple[int, int, int]]:
        """The two ends of a wire."""
        source, target = self.figures[link.source[0]], self.figures[link.target[0]]
        return source.anchor(link.source[1], False), target.anchor(link.target[1], True)

    def is_clear(self, points: list[Point]) -> bool:
        """Whether a path touches no block."""
        spans = np.array([segment_box(a, b) for a, b in pairwise(points)])[:, None]
        inside = (spans[..., :2] < self.boxes[:, 2:]) & (self.boxes[:, :2] < spans[..., 2:])
        return not inside.all(axis=2).any()

    def route_all(self, kept: Collection[int] = ()) -> None:
        """Give each link its points, short ones first. Those at the positions in `kept` keep theirs."""

        def priority(link: Link) -> tuple[bool, bool, int]:
            start, end = self.anchors(link)
            is_free = link.index not in kept and not link.bends
            return is_free, end[0] < start[0], abs(end[0] - start[0]) + 3 * abs(end[1] - start[1])

        for link in sorted(self._links, key=priority):
            start, end = self.anchors(link)
            if len(link.bends) % 2:
                link.points = through(start[:2], link.bends, end[:2])
            elif link.index not in kept:
                link.points = self._search(self._nets[link.source], start, end)
            first = self._count
            self._occupy(self._nets[link.source], link.points)
            self._own[link.index] = slice(first, self._count)

    def _occupy(self, net: int, points: list[Point]) -> None:
        for a, b in pairwise(points):
            if self._count == len(self._segments):
                self._segments = np.vstack([self._segments, self._segments])
            self._segments[self._count] = (*segment_box(a, b), net)
            self._count += a != b

    def _costs(self, net: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """What it costs to pass each cell of a window along a row, and along a column."""
        costs = np.ones((2, *(high - low + 1)[::-1]))

        def near(boxes: np.ndarray) -> list[list[int]]:
            cells = np.hstack([np.ceil(boxes[:, :2] / GRID) - low, np.floor(boxes[:, 2:4] / GRID) - low])
            meets = (cells[:, 2:] >= -1).all(axis=1) & (cells[:, :2] <= high - low + 1).all(axis=1)
            return np.hstack([cells, boxes[:, 4:]])[meets].astype(int).tolist()

        def area(x0: int, y0: int, x1: int, y1: int) -> tuple[slice, slice]:
            return slice(max(y0, 0), max(y1 + 1, 0)), slice(max(x0, 0), max(x1 + 1, 0))

        segments = near(self._segments[: self._count])
        for x0, y0, x1, y1 in near(self.boxes):
            costs[:, *area(x0 - 1, y0 - 1, x1 + 1, y1 + 1)] += _CLOSE
            costs[:, *area(x0, y0, x1, y1)] = _BLOCKED
        for x0, y0, x1, y1 in near(self._widths):
            costs[:, *area(x0, y0, x1, y1)] += 2 * _CROSSING
        for x0, y0, x1, y1, owner in segments:
            along = int(x0 == x1)
            if owner != net:
                costs[along, *area(x0, y0, x1, y1)] += _ALONG_ANOTHER
                costs[1 - along, *area(x0, y0, x1, y1)] += _CROSSING
                costs[along, *area(x0 - along, y0 - 1 + along, x1 + along, y1 + 1 - along)] += 0.15
        for x0, y0, x1, y1, owner in segments:
            if owner == net:
                own = costs[int(x0 == x1), *area(x0, y0, x1, y1)]
                own[own < _ALONG_ANOTHER] = _OWN
        # Of equal ways round, the lower is taken, as in a textbook's feedback loop.
        costs[0] -= 0.02 * np.linspace(0, 1, costs.shape[1])[:, None]
        return costs

    def _search(self, net: int, start: tuple[int, int, int], end: tuple[int, int, int]) -> list[Point]:
        if start[1] == end[1] and 0 < (end[0] - start[0]) * start[2] <= 6 * GRID and start[2] != end[2]:
            return [start[:2], end[:2]]
        ends = np.array([[x // GRID + outward, y // GRID] for x, y, outward in (start, end)])
        points = elbow(start, end)
        for margin in (_MARGIN, 5 * _MARGIN):
            low, high = ends.min(axis=0) - margin, ends.max(axis=0) + margin
            if np.prod(high - low) > _LARGEST_WINDOW:
                break
            cells, cost = _cheapest(self._costs(net, low, high), *(ends - low))
            points = _tidy([start[:2], *(tuple(((low + cell) * GRID).tolist()) for cell in cells), end[:2]])
            if cost < _BLOCKED:
                break
        return points

    def place_labels(self, kept: Collection[int] = ()) -> None:
        """Put each label on its own stretch of wire, clear of blocks, wires and other labels."""
        labelled = [link for link in self._links if link.label]
        taken = np.vstack([self.boxes, *(label_box(link) for link in labelled if link.index in kept)])
        for link in (link for link in labelled if link.index not in kept):
            others = np.delete(self._segments[: self._count, :4], self._own[link.index], axis=0)
            others = _within(others, link.points)
            spots, bias = [], []
            for a, b in pairwise(link.points):
                steps = max(1, (abs(b[0] - a[0]) + abs(b[1] - a[1])) // 5)
                for share in np.linspace(0, 1, min(steps, 40) + 1):
                    spots.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
                    bias.append(abs(share - 0.5) + 2.0 * (a[0] == b[0]) + 8 / steps)
            boxes = np.array([label_box(link, spot) for spot in spots])
            hard = _meetings(boxes + np.array([-7, -1, 7, 1]), _within(taken, link.points))
            best = int(np.argmin(100 * hard + 4 * _meetings(boxes, others) + bias))
            link.label_at = spots[best]
            taken = np.vstack([taken, boxes[best]])


def _within(boxes: np.ndarray, points: list[Point]) -> np.ndarray:
    """The boxes that a label on a path could touch."""
    low, high = np.min(points, axis=0) - 100, np.max(points, axis=0) + 100
    return boxes[((boxes[:, :2] < high) & (boxes[:, 2:] > low)).all(axis=1)]


def _meetings(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    inside = (boxes[:, None, :2] < others[:, 2:]) & (others[:, :2] < boxes[:, None, 2:])
    return np.asarray(inside.all(axis=2).sum(axis=1))


def _cheapest(costs: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[list[np.ndarray], float]:
    """The corners of the cheapest path that leaves and arrives along a row, and its cost."""
    sums = (np.cumsum(costs[0], axis=1), np.cumsum(costs[1], axis=0))
    first = np.full(costs.shape[1:], np.inf)
    first[start[1], start[0]] = 0.0
    before, best, best_sweep = [first], np.inf, 0
    for sweep in range(_SWEEPS):
        total, axis = sums[sweep % 2], 1 - sweep % 2
        ahead = np.minimum.accumulate(before[-1] - total, axis) + total
        behind = total - costs[sweep % 2]
        back = np.flip(np.minimum.accumulate(np.flip(before[-1] + behind, axis), axis), axis) - behind
        reached = np.minimum(ahead, back)
        if axis == 1 and reached[end[1], end[0]] < best - 1e-9:
            best, best_sweep = float(reached[end[1], end[0]]), sweep
        before.append(reached + _BEND)
    cells = [end]
    for sweep in range(best_sweep, -1, -1):
        cell, along = cells[-1].copy(), sweep % 2
        line = (cell[1], slice(None)) if along == 0 else (slice(None), cell[0])
        total, own, at = sums[along][line], costs[along][line], cell[along]
        travel = np.where(np.arange(len(total)) <= at, total[at] - total, total - own - total[at] + own[at])
        options = before[sweep][line] + travel
        ties = np.flatnonzero(options <= options.min() + 1e-9)
        cell[along] = ties[len(ties) // 2]
        cells.append(cell)
    return cells[::-1], best


def _tidy(points: list[Point]) -> list[Point]:
    """The path without repeated points or points in the middle of a straight stretch."""
    kept: list[Point] = []
    for point in points:
        if kept and point == kept[-1]:
            continue
        if len(kept) > 1 and any(kept[-2][axis] == kept[-1][axis] == point[axis] for axis in (0, 1)):
            kept.pop()
        kept.append(point)
    return kept if len(kept) > 1 else [points[0], points[-1]]
