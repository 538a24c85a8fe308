"""Find the line of a TOML text on which an entry stands, for error messages."""

from __future__ import annotations

import re

_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(#.*)?$")
_KEY = re.compile(r"""\s*("[^"]*"|'[^']*'|[\w-]+)\s*[=.]""")


def line_of(text: str, keys: tuple[str | int, ...]) -> int:
    """The line of the entry at `keys`, or of its nearest parent. It is 0 if none is found."""
    best = (0, 0)
    table: tuple[str | int, ...] = ()
    counts: dict[tuple[str | int, ...], int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            table = ()
            names = [name.strip().strip("\"'") for name in header[2].split(".")]
            for depth, name in enumerate(names, 1):
                table += (name,)
                if header[1] == "[[" and depth == len(names):
                    counts[table] = counts.get(table, -1) + 1
                if table in counts:
                    table += (counts[table],)
            found = table
        elif key := _KEY.match(line):
            found = (*table, key[1].strip("\"'"))
        else:
            continue
        if found == keys[: len(found)] and len(found) > best[0]:
            best = (len(found), number)
    return best[1]
