"""Infer the shape, unit and channel names of every port, and check each wire against them."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .. import boundary, limits
from ..contract.block import Block
from ..contract.fields import ANY, SAME, Field, Input, Inputs, Outputs, Typed
from ..contract.parameters import Parameter
from ..contract.signal import UNKNOWN, Signal
from ..errors import InputError
from ..language.units import Unit, describe, fits, unit_named
from .flatten import End, Flat
from .ordering import sources_first

_VISITS = 30


def infer(flat: Flat) -> dict[End, Signal]:
    """Set up every block, again while its inputs' types change. Faults go to `flat.errors`."""
    feeds: dict[str, dict[str, End]] = {path: {} for path in sorted(flat.blocks)}
    readers: dict[End, list[str]] = {}
    for wire in flat.wires.values():
        feeds[wire.target.block][wire.target.port] = wire.source
        readers.setdefault(wire.source, []).append(wire.target.block)
    order = sources_first({path: sorted(e.block for e in ends.values()) for path, ends in feeds.items()})
    types: dict[End, Signal] = {}
    faults: dict[str, InputError] = {}
    visits: Counter[str] = Counter()
    queue, queued = deque(order), set(order)
    while queue:
        path = queue.popleft()
        queued.remove(path)
        block = flat.blocks[path]
        faults.pop(path, None)
        visits[path] += 1
        if visits[path] > _VISITS + len(feeds[path]):
            faults[path] = InputError("the size or the unit changes each time round its loop")
            continue
        try:
            resolve(block, {port: types.get(end, UNKNOWN) for port, end in feeds[path].items()})
        except InputError as error:
            faults[path] = error
            continue
        for port in block.outputs:
            end, signal = End(path, port), block.signal_of(port)
            if types.get(end, UNKNOWN) != signal:
                waiting = [reader for reader in readers.get(end, ()) if reader not in queued]
                queue.extend(dict.fromkeys(waiting))
                queued.update(waiting)
            types[end] = signal
    complete = not flat.errors
    for path in order:
        if path in faults:
            flat.errors.append(_placed(faults[path], path, flat))
    if complete:
        flat.errors += _unwired(flat)
    if not flat.errors:
        for path in order:
            try:
                flat.blocks[path].check()
            except InputError as error:
                flat.errors.append(_placed(error, path, flat))
        flat.errors += _wire_faults(flat, types)
    return types


def _placed(error: InputError, path: str, flat: Flat) -> InputError:
    wire = flat.wires.get(End(path, error.key))
    if wire and error.place is None:
        return InputError(f"{wire.name}: {error.message}", wire.place)
    return error.within(flat.places[path])


def _unwired(flat: Flat) -> Iterator[InputError]:
    for path, block in flat.blocks.items():
        for port, field in block.inputs.items():
            if End(path, port) in flat.wires:
                continue
            if field.default is None:
                yield InputError(f"the input '{path}.{port}' has no wire", flat.places[path])
            elif isinstance(block, boundary.Input) and "." in path and block.default is None:
                place = flat.places[path.rpartition(".")[0]]
                yield InputError(f"the input '{path}' has no wire", place)


def _wire_faults(flat: Flat, types: Mapping[End, Signal]) -> Iterator[InputError]:
    for wire in flat.wires.values():
        if (wire.delay is None and wire.history is None) or wire.source not in types:
            continue
        signal = types[wire.source]
        history = wire.history.value if wire.history else None
        for key, value in (("delay", wire.delay), ("history", history)):
            if isinstance(value, np.ndarray) and value.size not in (1, signal.size):
                message = f"{wire.name} carries {signal.describe_shape()}, not {value.size}"
                yield InputError(message, wire.place.at(key))
        if wire.history and not fits(wire.history.unit, signal.unit):
            message = f"{wire.name} is {describe(signal.unit)}, not {describe(wire.history.unit)}"
            yield InputError(message, wire.place.at("history"))


def resolve(block: Block, arriving: Mapping[str, Signal]) -> None:
    """Give each field of `block` its Signal, from the types that arrive on its wires."""
    block._wired = set(arriving)
    binder = _Binder(block)
    for name, setting in block.settings.items():
        if isinstance(setting, Parameter) and (setting.size != () or setting.unit == SAME):
            value = block.__dict__[name]
            if value is not None:
                binder.bind(setting, name, Signal(getattr(value, "shape", ()), block.unit_of(name)))
    given = dict(arriving)
    for port, field in block.inputs.items():
        if port not in given:
            given[port] = Signal(np.shape(default_of(block, field)))
        binder.bind(field, port, given[port])
    for name, declared in block.fields.items():
        if isinstance(declared, Inputs):
            value = [binder.signal(declared, given[port]) for port in block.ports_of(name)]
        elif isinstance(declared, Outputs):
            value = [binder.signal(declared) for _ in block.ports_of(name)]
        elif isinstance(declared, Typed):
            value = binder.signal(declared, given.get(name, UNKNOWN))
        else:
            continue
        block.__dict__[name] = value
    block.bound_axes = binder.axes
    block.setup()
    for port in block.outputs:
        if block.signal_of(port).size > limits.CHANNELS:
            raise InputError(f"a signal may have {limits.CHANNELS:,} channels")


def default_of(block: Block, field: Input) -> Any:
    """The value of an input that has no wire."""
    value = getattr(block, field.default) if isinstance(field.default, str) else field.default
    return 0.0 if value is None else value


def shape_of(field: Field, axes: Mapping[str, Signal]) -> Signal:
    """The shape and channel names that a field's declared size comes to."""
    size = field.size
    if isinstance(size, str):
        return axes.get(size, UNKNOWN)
    if isinstance(size, int):
        return UNKNOWN if size == 1 else Signal((size,))
    parts = [Signal((n,)) if isinstance(n, int) else axes.get(n, UNKNOWN) for n in size]
    labels = tuple(part.names() if len(part.shape) == 1 else None for part in parts)
    return Signal(tuple(part.size for part in parts), None, labels if any(labels) else ())


class _Binder:
    """Collects a block's axes and its shared unit, and objects where two fields disagree."""

    def __init__(self, block: Block) -> None:
        self.axes = dict(block._axes)
        self.fixed = block._axes
        self.origins: dict[str, str] = {}
        self.unit: Unit | None = None

    def bind(self, field: Field, name: str, signal: Signal) -> None:
        if signal == UNKNOWN:
            return
        wanted = self.unit if field.unit == SAME else unit_named(field.unit)
        if not fits(signal.unit, wanted):
            like = f" like '{self.origins[SAME]}'" if field.unit == SAME else ""
            message = f"it is {describe(signal.unit)} but must be {describe(wanted)}{like}"
            raise InputError(message, key=name)
        if field.unit == SAME and self.unit is None and signal.unit is not None:
            self.unit, self.origins[SAME] = signal.unit, name
        kind = getattr(field, "kind", "")
        if kind and signal.kind and kind != signal.kind:
            raise InputError(f"it is a {signal.kind} but must be a {kind}", key=name)
        size = field.size
        if size == ANY or size == ():
            return
        if not isinstance(size, tuple):
            self.bind_axis(size, name, signal)
        elif len(signal.shape) == len(size):
            for axis, part in enumerate(size):
                along = Signal((signal.shape[axis],), None, (signal.names(axis),))
                self.bind_axis(part, name, along, f" along axis {axis + 1}")
        elif signal.size > 1:
            raise InputError(f"it has {signal.describe_shape()} but must be a matrix", key=name)

    def bind_axis(self, axis: int | str, name: str, signal: Signal, along: str = "") -> None:
        known = Signal((axis,)) if isinstance(axis, int) else self.axes.get(axis)
        open_axis = isinstance(axis, str) and axis not in self.fixed
        if known is None or (open_axis and known.size == 1 and (signal.size != 1 or not known.shape)):
            self.axes[str(axis)], self.origins[str(axis)] = signal, name
            return
        if signal.size == 1 and not along:
            return
        if signal.shape != known.shape:
            like = f" like '{self.origins[str(axis)]}'" if open_axis else ""
            message = f"it has {signal.describe_shape()}{along} but must have {known.describe_shape()}"
            raise InputError(message + like, key=name)
        ours, theirs = known.names(), signal.names()
        if ours and theirs and ours != theirs and sorted(ours) == sorted(theirs):
            message = f"its channels are {', '.join(theirs)} but must be in the order {', '.join(ours)}"
            raise InputError(message, key=name)
        if isinstance(axis, str):
            labels = known.labels if any(known.labels) else signal.labels
            self.axes[axis] = Signal(known.shape, None, labels, known.kind or signal.kind)

    def signal(self, field: Typed, arrived: Signal = UNKNOWN) -> Signal:
        layout = arrived if field.size == ANY else shape_of(field, self.axes)
        unit = self.unit if field.unit == SAME else unit_named(field.unit)
        kind = field.kind or (layout.kind if field.unit == SAME or isinstance(field, Input) else "")
        return Signal(layout.shape, arrived.unit if unit is None else unit, layout.labels, kind)
