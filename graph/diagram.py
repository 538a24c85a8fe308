"""A diagram as plain data, with the structure of its file."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import files, resources
from .errors import InputError, Place
from .schema import FORMAT, check_structure


class Diagram:
    """Blocks, wires and settings. `data` mirrors the TOML file, and may be edited freely.

    Nothing is checked beyond that structure until the diagram is compiled.
    """

    def __init__(self, title: str = "", **run: Any) -> None:
        self.data: dict[str, Any] = {"format": FORMAT}
        self.path: Path | None = None
        self.text = ""
        """The text that was read. Saving keeps its comments and order."""
        self._raw = b""
        if title:
            self.data["title"] = title
        if run:
            self.data["run"] = plain(run)

    @classmethod
    def from_text(cls, text: str, path: files.PathLike | None = None) -> Diagram:
        """Read a diagram from TOML text. Paths in it start from the folder of `path`."""
        diagram = cls()
        diagram.path = None if path is None else Path(path).absolute()
        diagram.text = files.mended_toml(text)
        diagram.data = files.parse_toml(text, diagram.place.file)
        check_structure(diagram.data, diagram.place)
        return diagram

    @property
    def place(self) -> Place:
        """The start of the file, for messages."""
        path = self.path
        if path and path.is_relative_to(Path.cwd()):
            path = path.relative_to(Path.cwd())
        return Place(str(path or ""), (), self.text)

    @property
    def folder(self) -> Path:
        """The folder from which the diagram's paths start."""
        return self.path.parent if self.path else Path.cwd()

    @property
    def title(self) -> str:
        """The title, or else the file's name."""
        return str(self.data.get("title") or (self.path.stem if self.path else "Untitled"))

    @property
    def description(self) -> str:
        """What the diagram shows, in the author's words."""
        return str(self.data.get("description", ""))

    @property
    def run(self) -> dict[str, Any]:
        """The [run] table."""
        return self.data.setdefault("run", {})

    @property
    def parameters(self) -> dict[str, Any]:
        """The [parameters] table."""
        return self.data.setdefault("parameters", {})

    @property
    def blocks(self) -> dict[str, dict[str, Any]]:
        """The blocks' tables, by name."""
        return self.data.setdefault("blocks", {})

    @property
    def wires(self) -> list[dict[str, Any]]:
        """The [[wires]] entries."""
        return self.data.setdefault("wires", [])

    @property
    def record(self) -> dict[str, str]:
        """The ports to record, by the name they get in the result."""
        return self.data.setdefault("record", {})

    @property
    def expectations(self) -> list[dict[str, Any]]:
        """The [[expect]] entries."""
        return self.data.setdefault("expect", [])

    def add(self, name: str, type: str | type | Diagram, /, **settings: Any) -> str:
        """Add a block and return its name. A Diagram as `type` becomes an inline subsystem."""
        if name in self.blocks:
            raise InputError(f"there is already a block named '{name}'")
        if isinstance(type, Diagram):
            kept = ("parameters", "blocks", "wires", "layout")
            inner = {key: plain(type.data[key]) for key in kept if type.data.get(key)}
            self.blocks[name] = {"type": "Subsystem", **plain(settings), "blocks": {}, **inner}
        else:
            self.blocks[name] = {"type": getattr(type, "__name__", type), **plain(settings)}
        return name

    def connect(self, source: str, target: str, **settings: Any) -> None:
        """Add a wire between two "block.port" ends, with any of delay, pathway, history and cut."""
        self.wires.append({"from": source, "to": target, **plain(settings)})

    def copy(self) -> Diagram:
        """A diagram that can be changed without changing this one."""
        twin = copy.copy(self)
        twin.data = plain(self.data)
        return twin

    def to_text(self) -> str:
        """The diagram as TOML, with the comments and order of the text it was read from."""
        from .tomltext import rewrite

        return rewrite(self.text, plain(self.data))

    def save(self, path: files.PathLike | None = None) -> None:
        """Write the diagram atomically, by default to the file it came from."""
        target = path or self.path
        if target is None:
            raise InputError("this diagram has no file yet; give a path")
        text = self.to_text()
        if text != self.text or not self._raw:
            crlf = "\r\n" in self._raw.decode(files.encoding_of(self._raw))
            raw = (text.replace("\n", "\r\n") if crlf else text).encode()
        else:
            raw = self._raw
        with files.replacing(target) as temporary:
            temporary.write_bytes(raw)
        self.path = Path(target).absolute()


def plain(value: Any) -> Any:
    """A deep copy made of what TOML can hold."""
    if type(value) in (str, float, int):
        return value
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return Path(value).as_posix() if isinstance(value, os.PathLike) else value


def load(source: files.PathLike) -> Diagram:
    """Read a diagram from a path, or a shipped diagram by its name."""
    path = resources.find("diagram", os.fspath(source))
    raw = files.read_bytes(path)
    diagram = Diagram.from_text(files.decode(raw, path), path)
    diagram._raw = raw
    return diagram
