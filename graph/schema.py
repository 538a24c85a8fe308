"""The structure of a diagram file: which keys exist, and which hold tables, lists or text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from . import limits
from .errors import InputError, Place, unknown

FORMAT = 1

SUBSYSTEM_KEYS: dict[str, type] = {"parameters": dict, "blocks": dict, "wires": list, "layout": dict}
TOP_KEYS: dict[str, type] = {
    "format": int,
    "title": str,
    "description": str,
    "run": dict,
    **SUBSYSTEM_KEYS,
    "record": dict,
    "expect": list,
    "cost": list,
    "lesson": dict,
}
PARAMETER_KEYS = ("value", "min", "max", "choices", "help", "tune")

_KINDS = {dict: "a table", list: "a list of tables", str: "text in quotes", int: "a whole number"}
_BLOCK_NAME = re.compile(r"[^./\[\]\x00-\x1f]+")


def check_keys(table: Mapping[str, Any], valid: Iterable[str], place: Place) -> None:
    """Refuse a key that is not one of `valid`."""
    for key in table:
        if key not in valid:
            raise InputError(unknown("key", key, valid), place.at(key))


def check_kind(value: Any, kind: type, place: Place) -> None:
    """Refuse a value that is not a table, a list of tables, text or a whole number, as asked."""
    if type(value) is not kind or (isinstance(value, list) and any(type(v) is not dict for v in value)):
        raise InputError(f"expected {_KINDS[kind]}", place)


def check_block_name(name: str) -> None:
    """Refuse a name that could not be told apart from a path or a port."""
    if not _BLOCK_NAME.fullmatch(name):
        raise InputError("a block's name may not be empty or contain . / [ or ]")


def check_structure(data: Mapping[str, Any], place: Place) -> None:
    """Refuse data that could not even be drawn. All else is the compiler's to find."""
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        message = f"this version of Motorloop reads format {FORMAT}, not {version!r}"
        raise InputError(message, place.at("format"))
    _check_level(data, TOP_KEYS, place, 0)


def _check_level(data: Mapping[str, Any], kinds: dict[str, type], place: Place, depth: int) -> None:
    if depth > limits.NESTING:
        raise InputError(f"subsystems may be nested {limits.NESTING} deep", place)
    for key, kind in kinds.items():
        if key in data:
            check_kind(data[key], kind, place.at(key))
    for name, table in data.get("blocks", {}).items():
        if type(table) is not dict:
            raise InputError("expected a table with the block's type", place.at("blocks", name))
        if table.get("type") == "Subsystem":
            _check_level(table, SUBSYSTEM_KEYS, place.at("blocks", name), depth + 1)


def value_of(parameter: Any) -> Any:
    """The value of an entry of [parameters], which may be a table with a range."""
    return parameter.get("value") if isinstance(parameter, dict) else parameter
