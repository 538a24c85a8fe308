"""The errors that Motorloop raises, one for each stage at which something can go wrong."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result

Keys = tuple[str | int, ...]


@dataclass(frozen=True)
class Place:
    """Where something stands: a file, the keys that lead to it, and the block that it belongs to."""

    file: str = ""
    keys: Keys = ()
    text: str = ""
    block: str = ""

    def at(self, *keys: str | int) -> Place:
        """The place of an entry below this one."""
        return Place(self.file, self.keys + keys, self.text, self.block)

    def of_block(self, path: str) -> Place:
        """The same place, marked as belonging to the block at `path`."""
        return Place(self.file, self.keys, self.text, path)

    def __str__(self) -> str:
        from .locate import line_of

        line = line_of(self.text, self.keys)
        file = f"{self.file}:{line}" if self.file and line else self.file
        keys = "".join(f"[{k + 1}]" if isinstance(k, int) else f".{k}" for k in self.keys)
        return ": ".join(part for part in (file, keys.removeprefix(".")) if part)


class MotorloopError(Exception):
    """The base of every error that Motorloop explains itself."""


class InputError(MotorloopError):
    """Bad input: a file, value, unit or wire that cannot be used. Exit status 2."""

    def __init__(self, message: str, place: Place | None = None, *, key: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.key = key
        """The parameter or port at fault, for code that knows the block but not the file."""
        self.others: Sequence[InputError] = ()
        """Further faults found in the same pass."""

    def within(self, place: Place) -> InputError:
        """Give this error a place, unless it already has one."""
        if self.place is None:
            self.place = place.at(self.key) if self.key else place
        elif not self.place.block:
            self.place = self.place.of_block(place.block)
        return self

    def __str__(self) -> str:
        where = str(self.place) if self.place else self.key
        return f"{where}: {self.message}" if where else self.message


class SimulationError(MotorloopError):
    """A run that could not go on. `result` holds what was recorded. Exit status 1."""

    def __init__(self, message: str, block: str = "", time: float = 0.0) -> None:
        super().__init__(message)
        self.block = block
        self.time = time
        self.result: Result | None = None


def raise_first(errors: Sequence[InputError]) -> None:
    """Raise the first of `errors`, if there is one, with the rest attached."""
    if errors:
        errors[0].others = errors[1:]
        raise errors[0]


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest valid spelling."""
    names = list(valid)
    folded = {option.lower(): option for option in reversed(names)}
    shown = str(name)[:80]
    close = difflib.get_close_matches(shown.lower(), folded, n=1, cutoff=0.5)
    message = f"unknown {kind} '{shown}'"
    if close:
        return f"{message}; did you mean '{folded[close[0]]}'?"
    if not names:
        return f"{message}; there are none"
    listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
    return f"{message}; choose from {listed}"
