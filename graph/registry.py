"""The block types that are known: built in, from installed packages, or from plug-in files."""

from __future__ import annotations

import importlib
import importlib.util
import pkgutil
import sys
import traceback
import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError, Place, unknown
from .files import PathLike

if TYPE_CHECKING:
    from .contract.block import Block

ENTRY_POINT_GROUP = "motorloop.blocks"

_types: dict[str, type[Block]] = {}
_packages: list[str] = []
plugin_files: list[Path] = []
"""The plug-in files loaded so far, for passing on to other processes."""


def is_built_in(block_type: type) -> bool:
    """Whether Motorloop itself defines this type."""
    return block_type.__module__.partition(".")[0] == __name__.partition(".")[0]


def register(block_type: type[Block]) -> None:
    """Make a type known by its class name. A user's type hides a built-in one of that name."""
    if not block_type.family:
        parts = block_type.__module__.split(".")
        block_type.family = parts[2] if is_built_in(block_type) else "user"
    earlier = _types.get(block_type.__name__)
    if earlier and is_built_in(block_type):
        if is_built_in(earlier):
            raise TypeError(f"{earlier.__module__} already defines {block_type.__name__}")
        return
    _types[block_type.__name__] = block_type


def add_package(name: str) -> None:
    """Have the modules below a package imported when a type is looked for."""
    _packages.append(name)


@cache
def _import_package(name: str) -> None:
    package = importlib.import_module(name)
    for module in pkgutil.walk_packages(package.__path__, f"{name}."):
        importlib.import_module(module.name)


@cache
def _import_installed() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            warnings.warn(f"the blocks of '{entry.name}' did not load: {error}", stacklevel=1)


def block_types() -> dict[str, type[Block]]:
    """Every known type, by name."""
    for name in _packages:
        _import_package(name)
    _import_installed()
    return dict(_types)


def block_type(name: str) -> type[Block]:
    """The type of that name. Packages are imported only until it is found."""
    for package in _packages:
        if name in _types:
            break
        _import_package(package)
    if name not in _types and name not in block_types():
        raise InputError(unknown("block type", name, [*_types, "Subsystem"]), key="type")
    return _types[name]


def load_plugin(file: PathLike) -> None:
    """Run a Python file that defines block types. Only the user asks for this, never a diagram."""
    path = Path(file).resolve()
    name = f"motorloop_plugin_{zlib.crc32(bytes(path)):x}"
    spec = importlib.util.spec_from_file_location(name, path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError("there is no such Python file", Place(str(file)))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f":{frame.lineno}" for frame in frames if frame.filename == str(path)]
        place = Place(f"{file}{lines[-1] if lines else ''}")
        raise InputError(f"the plug-in failed: {type(error).__name__}: {error}", place) from None
    if path not in plugin_files:
        plugin_files.append(path)
