"""Files that are found by name: shipped diagrams, subsystems, bodies, weights.

The layers above register their folders and readers here, so the blocks can find and read a file
without importing the layer that ships it.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import lru_cache
from pathlib import Path
from typing import Any

from .errors import InputError, Place, unknown
from .files import reason

_folders: dict[str, list[tuple[Path, str]]] = defaultdict(list)
_readers: dict[str, Callable[..., Any]] = {}


def add_folder(kind: str, folder: Path, suffix: str = ".toml") -> None:
    """Make each file below `folder` that ends in `suffix` known by its stem."""
    _folders[kind].append((folder, suffix))


def available(kind: str) -> dict[str, Path]:
    """The files of one kind, by name."""
    return {
        path.stem: path for folder, suffix in _folders[kind] for path in sorted(folder.rglob(f"*{suffix}"))
    }


def find(kind: str, name: str, folder: Path = Path()) -> Path:
    """The file `name` relative to `folder`, or else the file of that kind known by that name."""
    path = folder / name
    if os.path.isfile(path):
        return path
    if "\\" in name and os.path.isfile(folder / name.replace("\\", "/")):
        return folder / name.replace("\\", "/")
    known = available(kind)
    if name in known:
        return known[name]
    if not known or Path(name).suffix or Path(name).name != name:
        raise InputError(f"there is no file '{path}'")
    raise InputError(unknown(kind, name, known))


def set_reader(kind: str, reader: Callable[..., Any]) -> None:
    """Name the function that reads files of one kind."""
    _readers[kind] = reader


def read(kind: str, path: Path, *options: Hashable) -> Any:
    """What a file holds. It is read again only once it has changed, so do not change the result.

    `options` go to the reader, after the path.
    """
    try:
        status = os.stat(path)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {reason(error)}", Place(str(path))) from None
    return _read(kind, Path(path), options, status.st_ino, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=16)
def _read(kind: str, path: Path, options: tuple[Hashable, ...], *version: int) -> Any:
    return _readers[kind](path, *options)
