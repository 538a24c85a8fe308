"""What can be inserted into a diagram."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...graph import registry, resources, schema
from ...graph.diagram import load
from ...graph.errors import InputError
from . import storage
from .edits import Table, name_for

_FIRST = ("sources", "signals", "dynamics", "logic", "probes", "structure", "control", "muscle", "mechanics")


class Offer(NamedTuple):
    """An entry of the palette. `table` makes the block."""

    title: str
    family: str
    summary: str
    table: Callable[[], Table]

    @property
    def name(self) -> str:
        """The name that a new block gets."""
        return name_for(self.title)


def _empty_subsystem() -> Table:
    blocks = {"in": {"type": "Input"}, "out": {"type": "Output"}}
    return {"type": "Subsystem", "blocks": blocks, "wires": [{"from": "in.y", "to": "out.u"}]}


def _copy_of(path: Path) -> Table:
    """A personal subsystem is copied in, so that the diagram opens on other machines too."""
    data = load(path).data
    return {"type": "Subsystem", **{key: data[key] for key in schema.SUBSYSTEM_KEYS if key in data}}


def _description(path: Path) -> str:
    try:
        return load(path).description
    except InputError as error:
        return str(error)


def catalogue() -> list[Offer]:
    """Every block type, shipped subsystem and personal subsystem, by family."""
    offers = [
        Offer(name, kind.family, kind.summary(), partial(dict, type=name))
        for name, kind in registry.block_types().items()
    ]
    offers.append(Offer("Subsystem", "structure", "Another diagram, as one block.", _empty_subsystem))
    for name, path in resources.available("subsystem").items():
        offers.append(Offer(name, "library", _description(path), partial(dict, type="Subsystem", file=name)))
    for name, path in storage.personal_library().items():
        offers.append(Offer(name, "my library", _description(path), partial(_copy_of, path)))
    return sorted(
        offers,
        key=lambda o: (
            _FIRST.index(o.family) if o.family in _FIRST else len(_FIRST),
            "library" in o.family,
            o.family,
            o.title,
        ),
    )


def matching(offers: list[Offer], text: str) -> list[Offer]:
    """The offers that mention every word of `text`, those whose titles begin with it first."""
    words = text.lower().split()
    found = [o for o in offers if all(word in f"{o.title} {o.family} {o.summary}".lower() for word in words)]
    whole = "".join(words)
    return sorted(
        found,
        key=lambda o: (not o.title.lower().startswith(whole), whole not in o.title.lower(), len(o.title)),
    )
