"""A level of a diagram as figures to draw: the size of each block, its ports, and the wires."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtGui import QFontMetricsF

from ...graph import registry
from ...graph.compiler.flatten import End
from ...graph.contract import Block, State
from ..application import font
from ..model.analysis import Analysis, joined
from ..model.edits import split_end

GRID = 10
PITCH = 20
NAME_HEIGHT = 20
CAPTION_SIZE, PORT_SIZE, NAME_SIZE, LABEL_SIZE = 14, 10, 12, 11
_LONGEST_CAPTION = 34


@lru_cache(maxsize=8192)
def text_width(text: str, pixels: int) -> float:
    """The width of the longest line."""
    metrics = QFontMetricsF(font(pixels))
    return max(metrics.horizontalAdvance(line) for line in text.split("\n"))


def round_up(length: float, unit: int = GRID) -> int:
    """The next multiple of `unit`."""
    return math.ceil(length / unit) * unit


def snapped(value: float) -> int:
    """The nearest line of the grid."""
    return round(value / GRID) * GRID


class Port(NamedTuple):
    """A port on the canvas, `y` below its block's top. A `missing` one is named only by a wire."""

    name: str
    label: str
    y: int
    is_input: bool
    missing: bool = False


@dataclass
class Figure:
    """A block on the canvas."""

    name: str
    family: str
    outline: str
    caption: str
    width: int
    height: int
    ports: dict[tuple[str, bool], Port]
    hidden: list[tuple[str, bool]]
    """The ports that are left out, each with whether it is an input."""
    is_subsystem: bool = False
    problem: str = ""
    x: int = 0
    y: int = 0
    flip: bool = False
    is_placed: bool = False
    shows_all: bool = False
    heading: int = 0
    """The height of the band above the ports that holds the caption, if it has one."""

    @property
    def label(self) -> str:
        """The name, unless it is already the caption."""
        return "" if self.caption == self.name else self.name

    @property
    def overhang(self) -> int:
        """How far the name sticks out on each side."""
        return max(0, round_up((text_width(self.label, NAME_SIZE) - self.width) / 2))

    def anchor(self, port: str, is_input: bool) -> tuple[int, int, int]:
        """Where a wire meets a port, and the direction along x in which it leaves the block."""
        outward = 1 if is_input == self.flip else -1
        return self.x + self.width * (outward > 0), self.y + self.ports[port, is_input].y, outward


@dataclass
class Link:
    """A wire on the canvas. `index` is its position in the file."""

    index: int
    source: tuple[str, str]
    target: tuple[str, str]
    key: str
    """The wire's `to` as written, by which the layout knows its bends."""
    label: str = ""
    pathway: str = ""
    cut: bool = False
    width: str = ""
    problem: str = ""
    bends: list[int] = field(default_factory=list)
    points: list[tuple[int, int]] = field(default_factory=list)
    label_at: tuple[float, float] = (0.0, 0.0)


def numbers(value: Any, count: int | None = None) -> list[int]:
    """A list of coordinates from a layout, on the grid. It is empty if that is not what it holds."""
    is_list = isinstance(value, list) and len(value) == (count or len(value))
    if is_list and all(isinstance(v, int | float) and abs(v) < 1e6 for v in value):
        return [snapped(v) for v in value]
    return []


def layout_part(level: Mapping[str, Any], part: str, kind: type) -> Any:
    """A table or a list of a level's layout. A damaged one counts as empty."""
    layout = level.get("layout")
    found = layout.get(part) if isinstance(layout, dict) else None
    return found if isinstance(found, kind) else kind()


def describe_level(
    level: Mapping[str, Any], path: str, analysis: Analysis
) -> tuple[dict[str, Figure], list[Link]]:
    """The figures and links of a level. What a wire names but does not exist is drawn as missing."""
    tables = dict(level.get("blocks", {}))
    known = {name: analysis.ports(joined(path, name), table) for name, table in tables.items()}
    wired: dict[str, list[tuple[str, bool]]] = {name: [] for name in tables}
    links = []
    for index, wire in enumerate(level.get("wires", [])):
        ends = []
        for key, is_input in (("from", False), ("to", True)):
            block, port = split_end(wire.get(key, "?"))
            inputs, outputs = known.setdefault(block, ([], []))
            port = port or next(iter(inputs if is_input else outputs), "?")
            wired.setdefault(block, []).append((port, is_input))
            ends.append((block, port))
        links.append(Link(index, ends[0], ends[1], str(wire.get("to"))))
    figures = {
        name: _figure(name, tables.get(name), joined(path, name), known[name], wired[name], level, analysis)
        for name in wired
    }
    found = analysis.level(path)
    wire_keys = (*found.place.keys, "wires") if found else None
    faults = {}
    for problem in reversed(analysis.problems):
        depth = len(wire_keys or ())
        if problem.keys[:depth] == wire_keys and len(problem.keys) > depth:
            faults[problem.keys[depth]] = problem.message
        elif f"{problem.block}.".startswith(prefix := joined(path, "?")[:-1]):
            name = problem.block[len(prefix) :].partition(".")[0]
            if name in figures:
                figures[name].problem = problem.message
    for link, wire in zip(links, level.get("wires", []), strict=True):
        _describe_wire(link, wire, path, analysis)
        link.problem = faults.get(link.index, "")
        link.bends = numbers(layout_part(level, "bends", dict).get(link.key))
    return figures, links


def _describe_wire(link: Link, wire: Mapping[str, Any], path: str, analysis: Analysis) -> None:
    signal = analysis.signal(joined(path, link.source[0]), link.source[1], "output")
    link.width = "×".join(map(str, signal.shape)) if signal and signal.size > 1 else ""
    link.pathway, link.cut = str(wire.get("pathway", "")), wire.get("cut") is True
    target = analysis.end(joined(path, link.target[0]), link.target[1], "input")
    found = analysis.flat.wires.get(target or End("", ""))
    if found:
        link.cut = found.cut
    if link.cut:
        link.label = "cut"
    elif found and found.delay is not None:
        low, high = np.min(found.delay), np.max(found.delay)
        scale, unit = (1.0, "s") if high >= 1 else (1e3, "ms")
        link.label = f"{low * scale:.4g}" + f"–{high * scale:.4g}" * bool(high > low) + f" {unit}"
    elif "delay" in wire:
        link.label = str(wire["delay"])[:16]


def _shown(
    block: Block | None, ports: list[tuple[str, bool]], wired: list[tuple[str, bool]]
) -> list[tuple[str, bool]]:
    if block is None:
        return ports
    outputs = [name for name, is_input in ports if not is_input]
    main = set(block.main_ports)
    if not main.intersection(outputs):
        first = sorted(outputs, key=lambda name: not isinstance(block.outputs[name], State))[:1]
        main.update(name for name in outputs if name in first or name not in block.fields)
    main_inputs = [name for name, declared in block.inputs.items() if declared.default is None]
    if not main_inputs and not any(is_input for _, is_input in wired):
        main_inputs = list(block.inputs)[:1]
    return [(n, i) for n, i in ports if n in main or (n, i) in wired or (i and n in main_inputs)]


def _figure(
    name: str,
    table: Mapping[str, Any] | None,
    path: str,
    known: tuple[list[str], list[str]],
    wired: list[tuple[str, bool]],
    level: Mapping[str, Any],
    analysis: Analysis,
) -> Figure:
    place = layout_part(level, "blocks", dict).get(name)
    place = place if isinstance(place, dict) else {}
    type_name = str(table.get("type", "?")) if table else "no such block"
    block = analysis.flat.blocks.get(path)
    kind = type(block) if block else registry.block_types().get(type_name)
    is_subsystem = path in analysis.flat.levels or type_name == "Subsystem"
    real = [(port, True) for port in known[0]] + [(port, False) for port in known[1]]
    if type_name in ("Input", "Output"):
        real = [port for port in real if port[1] == (type_name == "Output")]
    shows_all = place.get("all_ports") is True
    shown = real if shows_all else _shown(block, real, wired)
    shown = shown + [port for port in dict.fromkeys(wired) if port not in real]
    described = block or analysis.flat.composites.get(path)
    caption = (described.caption() or type_name) if described else "" if is_subsystem else type_name
    if type_name in ("Input", "Output"):
        caption = name
    elif not caption.startswith("icon:"):
        lines = caption.split("\n")[:4]
        caption = "\n".join(
            line if len(line) <= _LONGEST_CAPTION else line[: _LONGEST_CAPTION - 1] + "…" for line in lines
        )
    labels = {
        port: (block.port_label(port[0]) if block and port in real else port[0]).replace("_", " ")
        for port in shown
    }
    outline = kind.outline if kind and block else "box"
    sides = [[port for port in shown if port[1] == is_input] for is_input in (True, False)]
    rows = max(len(sides[0]), len(sides[1]), 1)
    if outline == "circle" and rows > 2:
        outline = "box"
    margins = sum(
        max((text_width(labels[p], PORT_SIZE) + 6 for p in side if labels[p]), default=0) for side in sides
    )
    inner = 36 if caption.startswith("icon:") else text_width(caption, CAPTION_SIZE)
    height = PITCH * max(rows + 1, caption.count("\n") + 1)
    heading = 0
    if margins > 50 and caption:
        heading = round_up(24 if caption.startswith("icon:") else 18 * (caption.count("\n") + 1), PITCH)
        width = max(inner + 20, margins + 20)
    else:
        width = max(inner + margins + 20, 60 if is_subsystem else 40)
    if outline == "triangle":
        width, height = (max(60, inner * 1.5 + 22), 40) if inner < 30 else (inner + 44, 40)
    elif outline == "circle":
        width = height = 40
    elif outline == "pill":
        width, height = inner + 20, 20
    ports = {}
    for side in sides:
        top = heading + (height - PITCH * (len(side) - 1)) // 2
        for row, port in enumerate(side):
            missing = port not in real and (block is not None or path in analysis.flat.levels)
            ports[port] = Port(port[0], labels[port], top + PITCH * row, port[1], missing)
    family = kind.family if kind else "structure"
    hidden = [port for port in real if port not in shown]
    figure = Figure(
        name, family, outline, caption, round_up(width), height + heading, ports, hidden, is_subsystem
    )
    figure.flip, figure.shows_all, figure.heading = place.get("flip") is True, shows_all, heading
    figure.problem = "" if table else "a wire names this block, which does not exist"
    if at := numbers(place.get("at"), 2):
        figure.x, figure.y, figure.is_placed = at[0], at[1], True
    return figure
