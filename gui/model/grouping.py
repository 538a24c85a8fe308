"""Move blocks between levels and between diagrams: group, ungroup, copy and paste."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from typing import Any

from ...graph import schema
from ...graph.diagram import plain
from ...graph.errors import InputError
from .edits import Draft, Table, split_end, unused_name, wire_settings

_INLINE_KEYS = ("type", "note", "file", *schema.SUBSYSTEM_KEYS)


def _corner(places: Mapping[str, Any]) -> list[int]:
    points = [place["at"] for place in places.values() if isinstance(place, dict) and "at" in place]
    return [min((point[axis] for point in points), default=0) for axis in (0, 1)]


def fragment(draft: Draft, names: Collection[str]) -> Table:
    """Some blocks as a diagram of their own, with the wires between them and the parameters they use."""
    blocks = {name: table for name, table in draft.blocks.items() if name in names}
    wires = [w for w in draft.wires if all(split_end(w.get(end))[0] in names for end in ("from", "to"))]
    known = draft.top.get("parameters", {}) | draft.level.get("parameters", {})
    used: Table = {}
    mentions: list[Any] = [list(blocks.values()), [wire_settings(wire) for wire in wires]]
    while words := [w for w in re.findall(r"\w+", str(_values(mentions))) if w in known and w not in used]:
        used |= {word: known[word] for word in words}
        mentions = [schema.value_of(entry) for entry in used.values()]
    places = {name: place for name, place in draft.layout("blocks").items() if name in blocks}
    return plain({"parameters": used, "blocks": blocks, "wires": wires, "layout": {"blocks": places}})


def _values(item: Any) -> Any:
    return (
        [_values(v) for v in (item.values() if isinstance(item, dict) else item)]
        if isinstance(item, dict | list)
        else item
    )


def paste(draft: Draft, part: Mapping[str, Any], at: tuple[float, float] | None) -> dict[str, str]:
    """Add a fragment, at a point or a little off its old place. Return its blocks' new names."""
    places = part.get("layout", {}).get("blocks", {})
    corner = _corner(places)
    shift = (30, 30) if at is None else (at[0] - corner[0], at[1] - corner[1])
    names: dict[str, str] = {}
    for row, (old, table) in enumerate(part.get("blocks", {}).items()):
        place = dict(places.get(old, {}))
        x, y = place.pop("at", (corner[0], corner[1] + 90 * row))
        names[old] = draft.add(old, plain(table), (x + shift[0], y + shift[1]))
        draft.place(names[old], **place)
    for wire in part.get("wires", []):
        ends = {end: split_end(wire.get(end)) for end in ("from", "to")}
        renamed = {
            end: f"{names.get(block, block)}.{port}".rstrip(".") for end, (block, port) in ends.items()
        }
        draft.wires.append(renamed | plain(wire_settings(wire)))
    for name, entry in part.get("parameters", {}).items():
        if name not in draft.level.get("parameters", {}):
            draft.top.setdefault("parameters", {}).setdefault(name, plain(entry))
    return names


def group(draft: Draft, chosen: Collection[str]) -> str:
    """Put blocks into a new inline subsystem, and return its name. Delays stay on the outer wires."""
    names = [n for n, t in draft.blocks.items() if n in chosen and t.get("type") not in ("Input", "Output")]
    if not names:
        raise InputError("select the blocks to group first")
    name = unused_name("subsystem", draft.blocks)
    places = {n: draft.layout("blocks").pop(n, {}) for n in names}
    blocks = {n: draft.blocks.pop(n) for n in names}
    inner: list[Table] = []
    outer: list[Table] = []
    ports: dict[str, str] = {}
    for wire in draft.wires:
        (source, source_port), (target, _) = split_end(wire.get("from")), split_end(wire.get("to"))
        if source in names or target in names:
            draft.forget_bends(str(wire.get("to")))
        if (source in names) == (target in names):
            (inner if source in names else outer).append(wire)
            continue
        key = repr((wire.get("from"), wire_settings(wire) if target in names else None))
        is_new = key not in ports
        if is_new:
            wanted = source_port if len(source_port) > 2 else f"{source}_out" if source in names else source
            ports[key] = unused_name(wanted, blocks)
            blocks[ports[key]] = {"type": "Output" if source in names else "Input"}
        port = ports[key]
        if source in names:
            inner += [{"from": wire["from"], "to": f"{port}.u"}] * is_new
            outer.append(wire | {"from": f"{name}.{port}"})
        else:
            inner.append({"from": f"{port}.y", "to": wire["to"]})
            outer += [wire | {"to": f"{name}.{port}"}] * is_new
    draft.level["wires"] = outer
    draft.add(name, {"type": "Subsystem", "blocks": blocks, "wires": inner}, _corner(places))
    for member in names:
        draft.redirect(member, f"{name}.{member}")
    return name


def inline(draft: Draft, name: str, contents: Mapping[str, Any]) -> None:
    """Replace a subsystem from a file, or one that a block builds, by a copy that can be edited."""
    old = draft.blocks[name]
    table = {key: plain(contents[key]) for key in schema.SUBSYSTEM_KEYS if key in contents}
    given = {key: raw for key, raw in old.items() if key not in _INLINE_KEYS} | old.get("parameters", {})
    draft.blocks[name] = {"type": "Subsystem", **(given if "file" in old else {}), "blocks": {}, **table}


def ungroup(draft: Draft, name: str, places: Mapping[str, Any]) -> list[str]:
    """Replace an inline subsystem by its blocks, laid out as in `places`. Return their names."""
    table = draft.blocks[name]
    _hoist_parameters(draft, name, table)
    ports = {n: t for n, t in table.get("blocks", {}).items() if t.get("type") in ("Input", "Output")}
    fed = {split_end(wire.get("to")) for wire in draft.wires}
    blocks = {n: t for n, t in table.get("blocks", {}).items() if n not in ports}
    for port, entry in list(ports.items()):
        if "default" in entry and (name, port) not in fed and (name, "") not in fed:
            blocks[port] = {"type": "Constant", "value": ports.pop(port)["default"]}
    del draft.blocks[name]
    at = draft.layout("blocks").pop(name, {}).get("at", (0, 0))
    layout = {"blocks": {n: place for n, place in places.items() if n in blocks}}
    names = paste(draft, {"blocks": blocks, "layout": layout}, (at[0], at[1]))

    def from_inside(end: Any) -> str:
        block, port = split_end(end)
        return f"/{block}" if block in ports else f"{names.get(block, block)}.{port}".rstrip(".")

    def from_outside(end: Any, kind: str) -> Any:
        block, port = split_end(end)
        only = next((n for n, t in ports.items() if t["type"] == kind), "")
        return f"/{port or only}" if block == name and (port or only) in ports else end

    # While the wires are joined, "/port" stands for a port of the subsystem.
    wires = [
        w | {"from": from_outside(w.get("from"), "Output"), "to": from_outside(w.get("to"), "Input")}
        for w in draft.wires
    ]
    wires += [
        w | {"from": from_inside(w.get("from")), "to": from_inside(w.get("to"))}
        for w in table.get("wires", [])
    ]
    feeds = {wire["to"]: wire for wire in wires if str(wire["to"]).startswith("/")}

    def traced(wire: Table) -> Table:
        for _ in feeds:
            wire = _in_series(feeds[wire["from"]], wire) if wire["from"] in feeds else wire
        return wire

    ends = [traced(wire) for wire in wires if wire["to"] not in feeds]
    draft.level["wires"] = [wire for wire in ends if not str(wire["from"]).startswith("/")]
    for port in ports:
        source = traced({"from": f"/{port}", "to": ""})["from"]
        for spelling in (f"{name}.{port}.y", f"{name}.{port}.u", f"{name}.{port}"):
            draft.redirect(spelling, source)
    for old, new in names.items():
        draft.redirect(f"{name}.{old}", new)
    return list(names.values())


def _in_series(first: Table, second: Table) -> Table:
    wire = {"from": first["from"], "to": second["to"]} | wire_settings(first) | wire_settings(second)
    if "delay" in first and "delay" in second:
        wire["delay"] = " + ".join(f"({each['delay']})".replace("'", "") for each in (first, second))
    return wire


def _hoist_parameters(draft: Draft, name: str, table: Table) -> None:
    visible = draft.top.get("parameters", {}) | draft.level.get("parameters", {})
    for key, entry in table.get("parameters", {}).items():
        value = table.get(key, schema.value_of(entry))
        if key not in visible:
            hoisted = entry | {"value": value} if isinstance(entry, dict) else value
            draft.level.setdefault("parameters", {})[key] = hoisted
        elif value not in (key, schema.value_of(visible[key])):
            raise InputError(f"'{name}' has its own parameter '{key}', and so has this diagram; rename one")
