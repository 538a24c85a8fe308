"""What the compiler makes of a diagram, also of one with faults."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

from ...graph import registry
from ...graph.compiler.flatten import End, Flat, Level
from ...graph.compiler.infer import resolve
from ...graph.compiler.program import Plan
from ...graph.contract import Block, Input, Inputs, Output, Outputs, Signal
from ...graph.diagram import Diagram
from ...graph.errors import InputError, SimulationError


class Problem(NamedTuple):
    """A fault, and the path of the block that it belongs to, if any."""

    message: str
    block: str = ""
    keys: tuple[str | int, ...] = ()

    @classmethod
    def of(cls, error: BaseException) -> Problem:
        """The problem that an exception describes."""
        if isinstance(error, InputError):
            keys, block = (error.place.keys, error.place.block) if error.place else ((), "")
            if "wires" in keys[-3:]:
                where = "" if "->" in error.message else f"wire {int(keys[keys.index('wires', -3) + 1]) + 1}"
            elif block:
                where = ".".join([block, *map(str, keys[-1:] if keys[-2:-1] != ("blocks",) else ())])
            else:
                where = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)
            return cls(f"{where}: {error.message}" if where else error.message, block, keys)
        if isinstance(error, SimulationError):
            return cls(str(error), error.block)
        return cls(f"{type(error).__name__}: {error}")


def joined(*parts: str) -> str:
    """A dotted path from parts, of which some may be empty."""
    return ".".join(part for part in parts if part)


class Analysis:
    """The flat diagram with its types, its plan if it has no fault, and its problems."""

    def __init__(self, diagram: Diagram, parameters: Mapping[str, Any] | None = None) -> None:
        self.plan: Plan | None = None
        self.problems: list[Problem] = []
        self.flat = Flat(Diagram())
        try:
            self.flat = Flat(diagram, parameters)
            self.plan = Plan(diagram, flat=self.flat)
        except InputError as error:
            self.problems = [Problem.of(each) for each in (error, *error.others)]
        except Exception as error:  # a user's own block may raise anything, and the file must still open
            self.problems = [Problem.of(error)]

    def level(self, path: str) -> Level | None:
        """The top diagram, for an empty path, or a subsystem."""
        return self.flat.levels.get(path)

    def ports(self, path: str, table: dict[str, Any]) -> tuple[list[str], list[str]]:
        """A block's inputs and outputs. For one with a fault, those that its type always has."""
        owner = self.flat.blocks.get(path) or self.flat.levels.get(path)
        if owner is not None:
            return list(owner.inputs), list(owner.outputs)
        kind = registry.block_types().get(str(table.get("type")))
        fixed = {
            n: f for n, f in (kind.fields if kind else {}).items() if not isinstance(f, Inputs | Outputs)
        }
        outputs = [n for n, f in fixed.items() if isinstance(f, Output) or getattr(f, "output", False)]
        return [name for name, field in fixed.items() if isinstance(field, Input)], outputs

    def end(self, path: str, port: str, side: str) -> End | None:
        """The primitive block's port that a port on the canvas stands for."""
        try:
            return self.flat.end(f"{path}.{port}", side)
        except InputError:
            return None

    def signal(self, path: str, port: str, side: str) -> Signal | None:
        """The type of a port, if it is known."""
        end = self.end(path, port, side)
        return self.flat.blocks[end.block].signal_of(end.port) if end else None

    def refusal(self, source: tuple[str, str], target: tuple[str, str]) -> str:
        """Why a wire between two (path, port) ends would not fit. It is empty if it would."""
        offered, end = self.signal(*source, "output"), self.end(*target, "input")
        if offered is None or end is None:
            return ""
        block: Block = copy.copy(self.flat.blocks[end.block])
        wired = (self.flat.wires.get(End(end.block, port)) for port in block.inputs)
        arriving = {
            wire.target.port: self.flat.blocks[wire.source.block].signal_of(wire.source.port)
            for wire in wired
            if wire
        }
        before = _objection(block, {port: signal for port, signal in arriving.items() if port != end.port})
        after = _objection(block, arriving | {end.port: offered})
        return "" if after == before else after


def _objection(block: Block, arriving: dict[str, Signal]) -> str:
    try:
        resolve(block, arriving)
    except InputError as error:
        return error.message
    return ""
