"""One level of a diagram, laid out and routed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import Any

from ..model.analysis import Analysis
from .figures import describe_level
from .placement import place
from .routing import Router, boxes_of, label_box, overlap, segment_box

_ROUTED_AFRESH = 60


class Sheet:
    """The figures and links of a level, with all their coordinates."""

    def __init__(
        self, level: Mapping[str, Any], path: str, analysis: Analysis, earlier: Sheet | None = None
    ) -> None:
        """The routes of an `earlier` sheet are kept where they still fit, if routing all would be slow."""
        self.figures, self.links = describe_level(level, path, analysis)
        place(self.figures, self.links)
        router = Router(self.figures, self.links)
        self._geometry = (
            router.boxes.tobytes(),
            [(router.anchors(k), k.bends, k.pathway) for k in self.links],
        )
        kept, labelled = set(), set()
        is_same = earlier is not None and earlier._geometry == self._geometry
        if earlier and (is_same or len(self.links) > _ROUTED_AFRESH):
            routes = {(k.points[0], k.points[-1]): k for k in earlier.links if not k.bends}
            for link in self.links:
                start, end = router.anchors(link)
                old = routes.get((start[:2], end[:2]))
                if old and not link.bends and (is_same or router.is_clear(old.points)):
                    link.points, link.label_at = old.points, old.label_at
                    kept.add(link.index)
                    if len(old.label) == len(link.label):
                        labelled.add(link.index)
        router.route_all(kept)
        router.place_labels(labelled)

    def places(self) -> dict[str, dict[str, Any]]:
        """Where each block stands, as the layout of a file gives it."""
        return {name: {"at": [f.x, f.y], "flip": f.flip} for name, f in self.figures.items()}

    def flaws(self) -> Iterator[str]:
        """What makes the drawing hard to read: things that overlap, and wires through blocks."""
        boxes = [(name, box) for name, figure in self.figures.items() for box in boxes_of(figure)]
        labels = [(f"the label of the wire to {k.key}", label_box(k)) for k in self.links if k.label]
        for (first, a), (second, b) in combinations(boxes + labels, 2):
            if first != second and overlap(a, b):
                yield f"{first} overlaps {second}"
        for link in self.links:
            for name, box in boxes:
                if any(overlap(segment_box(a, b), box) for a, b in pairwise(link.points)):
                    yield f"the wire to {link.key} runs through {name}"
