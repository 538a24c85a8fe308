"""The edits of a diagram, as changes to its plain data."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...graph import registry, schema
from ...graph.contract import File
from ...graph.errors import InputError
from .analysis import joined

Table = dict[str, Any]


def split_end(text: Any) -> tuple[str, str]:
    """The block and the port of a wire's end. The port is empty if it was left out."""
    block, _, port = str(text).partition(".")
    return block, port


def wire_settings(wire: Mapping[str, Any]) -> Table:
    """A wire without its ends."""
    return {key: value for key, value in wire.items() if key not in ("from", "to")}


def unused_name(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, with a number after it if it is taken."""
    stem, number = wanted.rstrip("0123456789") or wanted, 2
    while wanted in taken:
        wanted, number = f"{stem}{number}", number + 1
    return wanted


def name_for(kind: str) -> str:
    """A block's first name: its type in lower case, with underscores."""
    return re.sub(r"\W", "_", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", kind)).lower()


@dataclass
class Draft:
    """A copy of the diagram's data, and the level in it that is being edited."""

    top: Table
    level: Table
    path: str = ""

    @property
    def blocks(self) -> dict[str, Table]:
        """The level's blocks."""
        return self.level.setdefault("blocks", {})

    @property
    def wires(self) -> list[Table]:
        """The level's wires."""
        return self.level.setdefault("wires", [])

    def layout(self, part: str) -> Any:
        """One part of the level's layout: the tables blocks and bends, or the lists notes and regions."""
        if not isinstance(self.level.get("layout"), dict):
            self.level["layout"] = {}
        empty: Any = [] if part in ("notes", "regions") else {}
        if type(self.level["layout"].get(part)) is not type(empty):
            self.level["layout"][part] = empty
        return self.level["layout"][part]

    def place(self, name: str, **entries: Any) -> None:
        """Set a block's `at`, `flip` or `all_ports`. False removes an entry."""
        old = self.layout("blocks").get(name)
        merged = {**(old if isinstance(old, dict) else {}), **entries}
        self.layout("blocks")[name] = {key: value for key, value in merged.items() if value is not False}

    def forget_bends(self, target: str | None = None) -> None:
        """Let the wire to `target`, or every wire, route itself."""
        bends = self.level.get("layout", {}).get("bends")
        for key in list(bends) if isinstance(bends, dict) else ():
            if target in (None, key):
                del bends[key]

    def add(self, wanted: str, table: Table, at: Iterable[float]) -> str:
        """Add a block and return the name that it got."""
        name = unused_name(wanted, self.blocks)
        self.blocks[name] = table
        self.place(name, at=[int(value) for value in at])
        return name

    def connect(self, source: str, target: str) -> None:
        """Add a wire. One that already ends at `target` takes the new source and keeps its delay."""
        for wire in self.wires:
            if wire.get("to") == target:
                wire["from"] = source
                self.forget_bends(target)
                return
        self.wires.append({"from": source, "to": target})

    def remove(self, names: Collection[str], wires: Collection[int] = ()) -> None:
        """Delete blocks with their wires and recordings, and the wires at some positions."""
        for index, wire in reversed(list(enumerate(self.wires))):
            if index in wires or any(split_end(wire.get(end))[0] in names for end in ("from", "to")):
                self.forget_bends(str(self.wires.pop(index).get("to")))
        for name in names:
            self.blocks.pop(name, None)
            self.layout("blocks").pop(name, None)
        gone = tuple(joined(self.path, name) + "." for name in names)
        for key, port in list(self.top.get("record", {}).items()):
            if f"{port}.".startswith(gone):
                del self.top["record"][key]

    def rename(self, old: str, new: str) -> None:
        """Give a block another name, everywhere it is mentioned."""
        schema.check_block_name(new)
        if new != old and new in self.blocks:
            raise InputError(f"there is already a block named '{new}'")
        self.level["blocks"] = _with_keys(self.blocks, _renamer(old, new))
        for part in ("blocks", "bends"):
            if part in self.level.get("layout", {}):
                self.level["layout"][part] = _with_keys(self.layout(part), _renamer(old, new))
        _rename_ends(self.wires, _renamer(old, new))
        if self.path and self.blocks[new].get("type") in ("Input", "Output"):
            *above, own = self.path.split(".")
            parent = self.top
            for name in above:
                parent = parent["blocks"][name]
            _rename_ends(parent.get("wires", []), _renamer(f"{own}.{old}", f"{own}.{new}"))
        self.redirect(old, new)

    def redirect(self, old: str, new: str) -> None:
        """Make the recordings and expectations follow a block to another path below this level."""
        change = _renamer(joined(self.path, old), joined(self.path, new))
        record = self.top.get("record", {})
        record.update({key: change(port) for key, port in record.items()})
        for entry in self.top.get("expect", []):
            for key in ("signal", "minus"):
                if "." in str(entry.get(key)):
                    entry[key] = change(entry[key])
            if isinstance(entry.get("set"), dict):
                entry["set"] = _with_keys(entry["set"], lambda key: change(key) if "." in key else key)

    def promote(self, owner: Table, key: str, value: Any, wanted: str) -> str:
        """Make a block's or a wire's value a parameter of the diagram, and return its name."""
        parameters = self.top.setdefault("parameters", {})
        name = unused_name(wanted, parameters)
        if not name.isidentifier():
            raise InputError("a parameter's name may have letters, digits and _ only")
        parameters[name], owner[key] = value, name
        return name

    def set_parameter(self, name: str, value: Any) -> None:
        """Change the value of one of the diagram's parameters, and keep its range."""
        parameters = self.top.setdefault("parameters", {})
        if isinstance(parameters.get(name), dict):
            parameters[name]["value"] = value
        else:
            parameters[name] = value


def put(table: Table, key: str, value: Any) -> None:
    """Set an entry, or remove it if the value is None."""
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _renamer(old: str, new: str) -> Callable[[Any], Any]:
    return lambda text: new + text[len(old) :] if f"{text}.".startswith(f"{old}.") else text


def _with_keys(table: Table, change: Callable[[str], str]) -> Table:
    return {change(key): value for key, value in table.items()}


def _rename_ends(wires: list[Table], change: Callable[[Any], Any]) -> None:
    for wire in wires:
        wire.update({end: change(wire[end]) for end in ("from", "to") if end in wire})


def rebase_paths(level: Table, old: Path, new: Path, parameters: Table | None = None) -> None:
    """Change the relative paths in a level, which start from `old`, to start from `new`."""
    parameters = level.get("parameters") or parameters or {}
    for table in level.get("blocks", {}).values():
        kind = registry.block_types().get(str(table.get("type")))
        keys = (
            [key for key, setting in kind.settings.items() if isinstance(setting, File)]
            if kind
            else list(table)
        )
        for key in keys:
            holder = table
            if isinstance(table.get(key), str) and table[key] in parameters:
                holder, key = parameters, table[key]
            name = holder.get(key)
            if isinstance(name, str) and not os.path.isabs(name) and os.path.isfile(old / name):
                try:
                    holder[key] = Path(os.path.relpath(old / name, new)).as_posix()
                except ValueError:  # on another drive
                    holder[key] = (old / name).as_posix()
        rebase_paths(table, old, new, parameters)
