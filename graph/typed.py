"""Values as a person types them, on the command line or into the editor."""

from __future__ import annotations

import tomllib
from typing import Any


def typed_value(text: str) -> Any:
    """The TOML value in `text` if it is one, else the text: quantities and names need no quotes."""
    text = text.strip()
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    is_plain = len(table) == 1 and isinstance(table["value"], int | float | str | list | dict)
    return table["value"] if is_plain and not ("#" in text and text[0] not in "\"'[{") else text


def typed_text(value: Any) -> str:
    """The inverse of `typed_value`."""
    from .tomltext import value_text

    if value is None:
        return ""
    return value if isinstance(value, str) and typed_value(value) == value else value_text(value)
