"""Plots and 3-D shapes as plain data, so that a block can ask for them without importing Qt."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .contract.kernels import Vector


@dataclass(frozen=True)
class View:
    """A plot of some of a block's ports. `kind` names a class in gui/views."""

    kind: str
    ports: tuple[str, ...]
    title: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Handle:
    """What dragging a shape does.

    With `setting`, the shape's new position becomes that setting of the block. With `memory`,
    `pull(grabbed point, pointer)` is written to that Memory, and zeros when the mouse lets go.
    """

    setting: str = ""
    memory: str = ""
    pull: Callable[[Vector, Vector], Vector] | None = None


@dataclass(frozen=True)
class Shape:
    """Something in the 3-D view, in metres with z up.

    `points` is an array of rows (x, y, z). The kinds are: `limb`, a solid rod between two points;
    `line` through all points; `segments`, a line for each pair; `ball` at each point; `arrow` from
    one point to another; `polygon`, filled; `trace`, the path so far of one point; `label`.
    A `tint` is not drawn: it gives its `level` to the lines that have the same `text`.

    `colour` is a role (bone, muscle, target, force, ground, obstacle, trace) or "#rrggbb".
    A `level` from 0 to 1 shades it from resting to active.
    """

    kind: str
    points: Any
    radius: float = 0.0
    colour: str = "bone"
    level: float | None = None
    text: str = ""
    handle: Handle | None = None
