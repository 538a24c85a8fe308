"""Take signals apart and put them together."""

from __future__ import annotations

import numpy as np

from ...graph.contract import (
    ANY,
    REQUIRED,
    Block,
    Data,
    Flag,
    Indices,
    Input,
    InputError,
    Inputs,
    Names,
    Output,
    Outputs,
    Parameter,
    Signal,
    Vector,
    output,
)
from ...graph.language.units import fits


class Select(Block):
    """Some channels of a vector, or some rows and columns of a matrix, in any order.

    An axis of which one entry is taken disappears: one row of a matrix is a vector.
    """

    channels = Names(None, help="Names, or numbers from 0. For a matrix, the rows. All if unset.")
    columns = Names(None, help="The columns of a matrix. All if unset.")
    u = Input(ANY)
    y = Output()
    take = Data()

    def caption(self) -> str:
        picked = [*(self.channels or []), *(self.columns or [])]
        if 0 < len(picked) <= 3:
            return ", ".join(map(str, picked))
        if self.columns:
            return f"{len(self.channels or ()) or 'all'} × {len(self.columns)}"
        return f"{len(picked) or 'all'} channels"

    def setup(self) -> None:
        whole = self.u if self.u.shape else self.u._replace(shape=(1,))
        positions = np.arange(whole.size).reshape(whole.shape)
        labels = [whole.names(axis) for axis in range(positions.ndim)]
        self._fault: InputError | None = None
        for axis, key in ((1, "columns"), (0, "channels")):
            if not (wanted := getattr(self, key)):
                continue
            try:
                if axis >= positions.ndim:
                    raise InputError(f"the input has {whole.describe_shape()} and no columns")
                picked = whole.indices(wanted, axis)
            except InputError as error:
                # Inside a loop the input may not be known yet, but the output's size already is.
                self._fault, picked = InputError(error.message, key=key), [0] * len(wanted)
                if axis >= positions.ndim:
                    continue
            names = labels[axis]
            labels[axis] = tuple(names[index] for index in picked) if names else None
            positions = positions.take(picked if len(picked) > 1 else picked[0], axis)
            if len(picked) == 1:
                del labels[axis]
        self.take = np.ravel(positions)
        self.y = Signal(positions.shape, whole.unit, tuple(labels) if any(labels) else ())

    def check(self) -> None:
        if self._fault:
            raise self._fault

    @output(y)
    def pick(take: Indices, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[take[i]]


class Place(Block):
    """The reverse of Select: put the channels of u, by name, into a wider vector of zeros."""

    symbol = "0 u 0"

    channels = Names(REQUIRED, help="The names of all the output's channels.")
    at = Names(None, help="Where each of u's channels goes. If unset, by their own names.")
    u = Input(ANY)
    y = Output("all")
    put = Data()

    def prepare(self) -> None:
        self.axis("all", [str(name) for name in self.channels])

    def setup(self) -> None:
        self.y = self.y.with_unit(self.u.unit)

    def check(self) -> None:
        self.put = np.array(self.y.indices(self.at or self.u.channels))
        if len(self.put) != self.u.size:
            raise InputError(f"it has {self.u.describe_shape()}, not {len(self.put)}", key="u")

    @output(y)
    def scatter(put: Indices, u: Vector, y: Vector) -> None:
        y[:] = 0.0
        for i in range(u.size):
            y[put[i]] += u[i]


class Concatenate(Block):
    """The inputs end to end as one vector, or one below the other as the rows of a matrix."""

    symbol = "[ ]"

    count = Parameter(2, minimum=1, integer=True, help="The number of inputs.")
    channels = Names(None, help="New names for the output's channels or rows.")
    stack = Flag(False, help="Make a matrix with a row for each input.")
    u = Inputs(ANY)
    y = Output()

    def prepare(self) -> None:
        self.name_ports("u", self.count)

    def setup(self) -> None:
        units = [signal.unit for signal in self.u]
        unit = units[0] if all(other is not None and fits(units[0], other) for other in units) else None
        given = tuple(str(name) for name in self.channels or ()) or None
        widest = max(self.u, key=lambda signal: signal.size)
        if self.stack:
            columns = widest.names() if len(widest.shape) == 1 else None
            self.y = Signal((self.count, widest.size), unit, (given, columns))
            return
        size = sum(signal.size for signal in self.u)
        own = [name for signal in self.u if signal.names() for name in signal.channels]
        names = given or (tuple(own) if len(set(own)) == size else None)
        self.y = Signal.vector(names or size, unit)

    def check(self) -> None:
        size = sum(signal.size for signal in self.u)
        if self.stack and len({signal.size for signal in self.u}) > 1:
            raise InputError("the rows of a matrix must have the same length", key="stack")
        if self.channels and len(self.channels) != (self.count if self.stack else size):
            raise InputError(f"{len(self.channels)} names do not fit {size} channels", key="channels")

    @output(y, checked=False)
    def join(u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[i]


class Split(Block):
    """A port for each channel of a vector, or for each row of a matrix."""

    ports = Names(["y1", "y2"], help="The outputs' names, in the order of the input's channels.")
    u = Input(ANY)
    y = Outputs()

    def prepare(self) -> None:
        self.name_ports("y", [str(name) for name in self.ports])

    def setup(self) -> None:
        self.y = [Signal(self.u.shape[1:], self.u.unit, self.u.labels[1:])] * len(self.ports)

    def check(self) -> None:
        if (self.u.shape or (1,))[0] != len(self.ports):
            message = f"it has {self.u.describe_shape()} but the block has {len(self.ports)} outputs"
            raise InputError(message, key="u")

    @output(y)
    def part(u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[i]
