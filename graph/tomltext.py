"""Write data as TOML by editing the text it came from, so that comments and order stay.

The text is cut into sections, one for each table header with the comments above it. A section
whose entries are unchanged is copied as it is, and tomlkit edits the others.
"""

from __future__ import annotations

import difflib
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import tomlkit

from .errors import Keys

_ORDER = ("run", "parameters", "blocks", "wires", "record", "expect", "cost")
_WIDTH = 100


@dataclass
class _Section:
    comments: str
    header: str
    body: str
    position: int


def rewrite(text: str, data: dict[str, Any]) -> str:
    """TOML for `data` that differs from `text` as little as it can."""
    old = tomllib.loads(text)
    data = _without_new_empties(data, old)
    if _same(old, data):
        return text
    written = _Writer(text).write(old, data)
    try:
        if _same(tomllib.loads(written), data):
            return written
    except tomllib.TOMLDecodeError:
        pass
    # An unusual arrangement of tables defeated the editing. The data matters most.
    comments = [line + "\n" for line in text.split("\n") if line.startswith("#")]
    return "".join(comments) + _Writer("").write({}, data)


def value_text(value: Any) -> str:
    """One value as it would stand after an equals sign."""
    if isinstance(value, dict):
        entries = (f"{tomlkit.key(k).as_string()} = {value_text(v)}" for k, v in value.items())
        return "{ " + ", ".join(entries) + " }" if value else "{}"
    if isinstance(value, list):
        return "[" + ", ".join(map(value_text, value)) + "]"
    return repr(value) if type(value) is int else str(tomlkit.item(value).as_string())


def _spread(value: Any) -> str:
    """A value's text, with a row to a line if it is long."""
    text = value_text(value)
    if isinstance(value, list) and len(text) > _WIDTH and isinstance(value[0], list | dict):
        text = "[\n" + "".join(f"    {value_text(row)},\n" for row in value) + "]"
    return text


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same, a, b))
    return type(a) is type(b) and (a == b or (a != a and b != b))


def _without_new_empties(data: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if value not in ({}, []) or key in old}


def _parses(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True


def _sections(text: str) -> Iterator[_Section]:
    comments, header, position = "", "", 0
    lines: list[str] = []
    for line in [part + "\n" for part in text.removesuffix("\n").split("\n")] if text else []:
        if line.lstrip().startswith("[") and _parses(line) and _parses("".join(lines)):
            cut = len(lines)
            while cut and lines[cut - 1].lstrip().startswith("#"):
                cut -= 1
            while cut and not lines[cut - 1].strip():
                cut -= 1
            yield _Section(comments, header, "".join(lines[:cut]), position)
            comments, header, lines, position = "".join(lines[cut:]), line, [], position + 1
        else:
            lines.append(line)
    yield _Section(comments, header, "".join(lines), position)


def _renamed(old: dict[str, Any], new: dict[str, Any]) -> dict[str, str]:
    """For each new key, the old key that stood in its position and is now gone."""
    pairs = zip(old, new, strict=False)
    return {b: a for a, b in pairs if a not in new and b not in old and len(old) == len(new)}


def _matched(old: list[Any], new: list[Any]) -> dict[int, int]:
    """For each entry of `new`, the entry of `old` that it most likely is."""
    matcher = difflib.SequenceMatcher(None, [*map(repr, old)], [*map(repr, new)], autojunk=False)
    pairs: dict[int, int] = {}
    for _, a, a_end, b, b_end in matcher.get_opcodes():
        pairs.update(zip(range(b, b_end), range(a, a_end), strict=False))
    return pairs


class _Writer:
    def __init__(self, text: str) -> None:
        self.sections: dict[Keys, _Section] = {}
        self.parents: set[Keys] = set()
        self.parts: list[tuple[int, str]] = []
        counts: dict[Keys, int] = {}
        for section in _sections(text):
            keys: Keys = ()
            level: Any = tomllib.loads(section.header)
            while level:
                ((name, level),) = level.items()
                keys += (name,)
                if isinstance(level, list):
                    counts[keys], level = counts.get(keys, -1) + 1, level[0]
                self.parents.add(keys)
                if keys in counts:
                    keys += (counts[keys],)
            self.sections[keys] = section

    def write(self, old: dict[str, Any], new: dict[str, Any]) -> str:
        self.table((), (), old, new)
        ordered = sorted(self.parts, key=lambda part: part[0])
        return "".join(text for _, text in ordered).lstrip("\n")

    def has_header(self, was: Keys | None, keys: Keys, old: Any, key: str, value: Any) -> bool:
        listed = isinstance(value, list) and bool(value) and all(type(v) is dict for v in value)
        if not (listed or isinstance(value, dict)):
            return False
        if was is not None and key in old:
            return (*was, key) in self.parents
        in_diagram = not keys or (len(keys) % 2 == 0 and set(keys[::2]) == {"blocks"})
        if in_diagram:
            return not keys or key in (*_ORDER, "layout")
        return keys[-1] == "layout" or (keys[-1] == "blocks" and keys[-2:-1] != ("layout",))

    def table(self, was: Keys | None, keys: Keys, old: Any, new: dict[str, Any]) -> None:
        old = old if isinstance(old, dict) else {}
        former = {key: key for key in new} | _renamed(old, new)
        nested = [k for k, v in new.items() if self.has_header(was, keys, old, former[k], v)]
        own = {key: value for key, value in new.items() if key not in nested}
        section = None if was is None else self.sections.get(was)
        names = ".".join(tomlkit.key(key).as_string() for key in keys if isinstance(key, str))
        is_entry = bool(keys) and isinstance(keys[-1], int)
        header = f"[[{names}]]\n" if is_entry else f"[{names}]\n" if keys else ""
        if section:
            if tomllib.loads(section.header) == tomllib.loads(header):
                header = section.header
            self.parts.append((section.position, section.comments + header + _edit(section.body, own)))
        elif own or not nested or is_entry:
            position = self.parts[-1][0] if self.parts else 0
            self.parts.append((position, "\n" + header + _edit("", own)))
        if not keys or "blocks" in nested:
            nested.sort(key=lambda key: _ORDER.index(key) if key in _ORDER else len(_ORDER))
        for key in nested:
            before = old.get(former[key])
            below = None if was is None or before is None else (*was, former[key])
            if isinstance(new[key], dict):
                self.table(below, (*keys, key), before, new[key])
                continue
            pairs = _matched(before, new[key]) if isinstance(before, list) else {}
            for index, entry in enumerate(new[key]):
                if below is not None and index in pairs:
                    entry_was = (*below, pairs[index])
                    self.table(entry_was, (*keys, key, index), before[pairs[index]], entry)
                else:
                    self.table(None, (*keys, key, index), {}, entry)


def _edit(body: str, new: dict[str, Any]) -> str:
    old = tomllib.loads(body)
    if _same(old, new):
        return body
    changed = [key for key in old if key not in new or not _same(old[key], new[key])]
    if changed:
        document = tomlkit.parse(body)
        for key in changed:
            if key in new:
                document[key] = tomlkit.value(_spread(new[key]))
            else:
                del document[key]
        body = document.as_string()
    added = (f"{tomlkit.key(key).as_string()} = {_spread(new[key])}\n" for key in new if key not in old)
    return body + "".join(added)
