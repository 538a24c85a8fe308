"""Who reads and who writes each array: the flat diagram as slots of memory and calls of kernels."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..contract.block import Block
from ..contract.fields import ANY, Data, Input, Inputs, Memory, Output, Outputs, State, Typed, Work
from ..contract.kernels import TIMES, Kernel
from ..contract.parameters import Choice, Parameter
from ..contract.signal import Signal
from ..errors import InputError, unknown
from ..runtime.builtin import GATHER
from .flatten import End, Flat, Wire
from .infer import default_of, shape_of

_ROLES: dict[type, str] = {State: "state", Memory: "memory"}


@dataclass(eq=False, slots=True)
class Slot:
    """An array in a simulation's memory.

    Its role is one of: state, rate, signal, tap, memory, input (unwired), constant, scratch.
    """

    name: str
    signal: Signal
    role: str
    value: Any = None
    integer: bool = False
    offset: int = -1
    writers: list[Call] = field(default_factory=list)
    state: Slot | None = None
    """For a rate, the state that it belongs to."""
    kind: str = ""
    """The block's type and the field. Slots of one kind lie side by side, so that calls can merge."""


@dataclass(eq=False, slots=True)
class Gathered:
    """An argument that is copied together from several slots just before the call."""

    parts: list[Slot]
    buffer: Slot


@dataclass(eq=False, slots=True)
class Call:
    """One kernel of one block, with the slot for each argument."""

    path: str
    kernel: Kernel
    block: Block | None = None
    arguments: list[Slot | Gathered | None] = field(default_factory=list)
    """None stands for a time that the scheduler supplies."""
    reads: list[Slot] = field(default_factory=list)
    writes: list[Slot] = field(default_factory=list)
    clock: tuple[float, float] | None = None
    inner: list[Call] = field(default_factory=list)
    """For an algebraic loop, the calls that it iterates."""

    @property
    def name(self) -> str:
        """The block and the kernel, for messages and the printed schedule."""
        return f"{self.path}: {self.kernel.function.__name__}"


@dataclass(eq=False, slots=True)
class Tap:
    """A source's past, as one or more wires deliver it."""

    source: Slot
    slot: Slot
    delays: Any
    wire: Wire
    starts_at_zero: bool = False

    @property
    def history(self) -> Any:
        """The value before t = 0, or None if it is the source's value at t = 0."""
        return self.wire.history.value if self.wire.history else 0.0 if self.starts_at_zero else None


class Dataflow:
    """The slots, calls and taps of a flat diagram whose types are known."""

    def __init__(self, flat: Flat) -> None:
        self.flat = flat
        self.slots: list[Slot] = []
        self.calls: list[Call] = []
        self.taps: dict[Any, Tap] = {}
        self._ports: dict[End, Slot] = {}
        self._groups: dict[End, Slot] = {}
        self._open: set[End] = set()
        paths = sorted(flat.blocks)
        for path in paths:
            self._declare(path, flat.blocks[path])
        for path in paths:
            block = flat.blocks[path]
            for kernel in block.kernels:
                if kernel.when is None or kernel.when(block):
                    self._add_call(path, block, kernel)
            for port in (*block.inputs, *block.outputs):
                self.slot(End(path, port))

    def new_slot(self, name: str, signal: Signal, role: str, value: Any = None) -> Slot:
        """Add a slot."""
        slot = Slot(name, signal, role, value)
        self.slots.append(slot)
        return slot

    def _declare(self, path: str, block: Block) -> None:
        for name, declared in block.fields.items():
            if not isinstance(declared, Typed) or isinstance(declared, Input):
                continue
            end, signal = End(path, name), block.__dict__[name]
            if isinstance(declared, Outputs):
                parts = [
                    self._ports.setdefault(End(path, port), self.new_slot(f"{path}.{port}", part, "signal"))
                    for port, part in zip(block.ports_of(name), signal, strict=True)
                ]
                whole = Signal((sum(part.size for part in signal),))
                self._groups[end] = Slot(str(end), whole, "group", parts)
            elif not (isinstance(declared, Output) and declared.alias):
                start = getattr(declared, "initial", 0.0)
                value = getattr(block, start) if isinstance(start, str) else start
                role = _ROLES.get(type(declared), "signal")
                if isinstance(declared, Work) and not any(declared in k.targets for k in block.kernels):
                    role = "scratch"
                self._ports[end] = slot = self.new_slot(str(end), signal, role, value)
                slot.kind = f"{type(block).__name__}.{name}"

    def slot(self, end: End) -> Slot:
        """The memory behind a port or another field. An input gives what its wire delivers."""
        chain = []
        while end not in self._ports:
            if end in self._open:
                raise InputError(
                    "this wire leads round to itself, with no block on the way", self.flat.places[end.block]
                )
            self._open.add(end)
            chain.append(end)
            block = self.flat.blocks[end.block]
            if end in self.flat.wires:
                end = self.flat.wires[end].source
            elif end.port in block.inputs:
                value = default_of(block, block.inputs[end.port])
                self._ports[end] = self.new_slot(str(end), block.signal_of(end.port), "input", value)
                chain.pop()
            else:
                end = End(end.block, block.outputs[end.port].alias)  # type: ignore[union-attr]
        slot = self._ports[end]
        for link in reversed(chain):
            if wire := self.flat.wires.get(link):
                slot = self._through(wire, slot)
                signal = self.flat.blocks[link.block].signal_of(link.port)
                if slot.signal.size == 1 and signal.size != 1:
                    source, slot = slot, self.new_slot(str(link), signal, "signal")
                    self.calls.append(self.gather(source, slot, [0] * signal.size, range(signal.size)))
            self._ports[link] = slot
        return slot

    def _through(self, wire: Wire, source: Slot) -> Slot:
        if wire.delay is None and not wire.cut:
            return source
        delays = np.empty(source.signal.size)
        delays[:] = np.inf if wire.cut else np.ravel(wire.delay)
        history = np.asarray(wire.history.value).tobytes() if wire.history else None
        key = (source, delays.tobytes(), history)
        if key not in self.taps:
            slot = source
            if delays.any():
                slot = self.new_slot(f"{wire.name} (delayed)", source.signal, "tap")
                if not delays.all():
                    direct = np.flatnonzero(delays == 0)
                    self.calls.append(self.gather(source, slot, direct, direct))
            self.taps[key] = Tap(source, slot, delays, wire)
        return self.taps[key].slot

    def gather(self, source: Slot, target: Slot, take: Any, put: Any, link: bool = True) -> Call:
        """A call that copies some channels of one slot to another."""
        indices = [self._constant("", np.array(positions), True) for positions in (take, put)]
        call = Call(target.name, GATHER, None, [source, *indices, target], [source], [target])
        if link:
            target.writers.append(call)
        return call

    def _constant(self, name: str, value: Any, integer: bool) -> Slot:
        slot = Slot(name, Signal(getattr(value, "shape", ())), "constant", value, integer)
        self.slots.append(slot)
        return slot

    def _add_call(self, path: str, block: Block, kernel: Kernel) -> None:
        clock = block.sampling() if kernel.stage in ("output", "update") else None
        call = Call(path, kernel, block, clock=clock)
        targets = [target.name for target in kernel.targets]
        for name, form in kernel.arguments.items():
            is_rate = kernel.stage == "derivative" and (
                name == "out" or (name.startswith("d_") and name[2:] in targets)
            )
            if name == "out" and len(targets) == 1:
                name = targets[0]
            elif is_rate:
                name = name[2:]
            call.arguments.append(self._argument(call, block, name, form, is_rate, name in targets))
        self.calls.append(call)

    def _argument(
        self, call: Call, block: Block, name: str, form: str, is_rate: bool, is_target: bool
    ) -> Slot | Gathered | None:
        end, stage = End(call.path, name), call.kernel.stage
        if name == "dt" and call.clock:
            return self._constant(str(end), call.clock[0], False)
        if name in TIMES:
            return None
        declared = block.fields.get(name)
        if declared is None and name in block.inputs:
            call.reads.append(self.slot(end))
            return call.reads[-1]
        if declared is None:
            raise TypeError(f"{call.kernel.function.__qualname__}: {unknown('field', name, block.fields)}")
        if isinstance(declared, Inputs):
            parts = [self.slot(End(call.path, port)) for port in block.ports_of(name)]
            call.reads += parts
            total = sum(part.signal.size for part in parts)
            shape = (len(parts), total // max(len(parts), 1)) if form == "Matrix" else (total,)
            return Gathered(parts, self.new_slot(str(end), Signal(shape), "scratch"))
        if not isinstance(declared, Typed):
            value = self._value(block, name)
            constant = self._constant(str(end), value, form in ("int", "bool", "Indices", "IndexMatrix"))
            constant.kind = f"{type(block).__name__}.{name}"
            return constant
        slot = self._groups.get(end) or self.slot(end)
        if is_rate:
            state, slot = slot, self.new_slot(f"{end}'", slot.signal, "rate")
            slot.state = state
        elif is_target and stage == "output":
            for part in slot.value if slot.role == "group" else (slot,):
                part.writers.append(call)
                call.writes.append(part)
        elif slot.role != "scratch":
            call.reads.append(slot)
            if is_target and stage != "derivative":
                call.writes.append(slot)
        return slot

    @staticmethod
    def _value(block: Block, name: str) -> Any:
        declared, value = block.fields[name], getattr(block, name)
        if isinstance(declared, Choice):
            return declared.options.index(value)
        if value is None or isinstance(value, Data):
            raise TypeError(f"{type(block).__name__}: a kernel needs '{name}', which has no value")
        if isinstance(declared, Parameter) and declared.size not in ((), ANY):
            shape = shape_of(declared, block.bound_axes).shape
            if getattr(value, "shape", ()) != shape:
                return np.full(shape, np.ravel(value)[0]) if np.size(value) == 1 else value
        return np.asarray(value) if isinstance(value, list | tuple) else value
