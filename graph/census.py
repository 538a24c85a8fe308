"""Count a diagram's blocks without making them, so that one that multiplies is refused at once."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from . import limits, resources
from .diagram import Diagram, load
from .errors import InputError


def check_block_count(diagram: Diagram, files: dict[Path, Diagram]) -> None:
    """Refuse a diagram that has too many blocks once it is flattened. `files` gains those that are read.

    Each file is counted once, however often it is used. What only compiling can show, such as a
    file that a parameter names or any fault, is left to the compiler.
    """
    counts: dict[Path, int] = {}

    def in_file(name: str, folder: Path, depth: int) -> int:
        try:
            file = resources.find("subsystem", name, folder).resolve()
            if file not in files:
                files[file] = load(file)
        except InputError:
            return 0
        if file not in counts:
            counts[file] = 0  # While it is open, in case it includes itself.
            counts[file] = in_level(files[file].data, files[file].folder, depth)
        return counts[file]

    def in_level(data: Mapping[str, Any], folder: Path, depth: int) -> int:
        blocks = data.get("blocks", {})
        total = len(blocks)
        for table in blocks.values() if depth <= limits.NESTING else ():
            if table.get("type") == "Subsystem" and "file" in table:
                total += in_file(str(table["file"]), folder, depth + 1)
            elif table.get("type") == "Subsystem":
                total += in_level(table, folder, depth + 1)
        return total

    if in_level(diagram.data, diagram.folder, 0) > limits.BLOCKS:
        message = f"a diagram may have {limits.BLOCKS:,} blocks, with those in its subsystems"
        raise InputError(message, diagram.place.at("blocks"))
