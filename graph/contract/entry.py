"""Tables of a file that are not blocks, but whose keys are declared and checked like a block's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from ..errors import InputError, Place
from ..language.scope import Scope
from .block import Block


def tables_in(value: Any, key: str, noun: str, named: bool = False) -> list[tuple[str, dict[str, Any]]]:
    """Each table of a list, or if `named` of a table, with what an error should call it."""
    if not isinstance(value, dict if named else list):
        wanted = f"a table for each {noun}" if named else "a list of tables"
        raise InputError(f"expected {wanted}", key=key)
    pairs = value.items() if isinstance(value, dict) else enumerate(value, 1)
    tables = [(f"{noun} {label!r}", table) for label, table in pairs]
    for label, table in tables:
        if not isinstance(table, dict):
            raise InputError(f"{label}: expected a table", key=key)
    return tables


@contextmanager
def blaming(label: str, key: str) -> Iterator[None]:
    """Report a fault as one of the setting `key`, in its entry `label`."""
    try:
        yield
    except InputError as error:
        where = label if not error.key or f"'{error.key}'" in error.message else f"{label}, '{error.key}'"
        raise InputError(f"{where}: {error.message}", key=key) from None


class Entry(Block, abstract=True):
    """One such table."""

    @staticmethod
    def _fits(shape: tuple[int, ...], size: int) -> bool:
        """Nothing repeats a single value here, as the compiler does for a block."""
        return shape == (size,)

    @classmethod
    def read(cls, table: Any, place: Place, scope: Scope | None = None) -> Self:
        """The entry in `table`. A fault is reported at `place`."""
        try:
            if not isinstance(table, Mapping):
                raise InputError("expected a table")
            return cls(table, scope)
        except InputError as error:
            raise error.within(place) from None

    @classmethod
    def all_of(cls, block: Block, key: str, noun: str, named: bool = False) -> list[Self]:
        """The entries in a block's Structure setting."""
        entries = []
        for label, table in tables_in(getattr(block, key), key, noun, named):
            with blaming(label, key):
                entries.append(cls(table, block.scope_of(key)))
        return entries
