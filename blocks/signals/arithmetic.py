"""Gains, sums and products."""

from __future__ import annotations

import numpy as np

from ...graph.contract import (
    ANY,
    SAME,
    Block,
    Choice,
    Data,
    Flag,
    Input,
    InputError,
    Inputs,
    Matrix,
    Output,
    Parameter,
    Signal,
    Text,
    Vector,
    output,
)
from ...graph.language.units import ONE, Unit, times
from ...graph.linear_algebra import multiply


class Gain(Block):
    """y = gain u, with one gain for all channels, a gain for each, or a matrix.

    A bare number has whatever unit is needed. A gain with a unit, such as "50 N/m", is checked.
    """

    symbol = "{gain}"
    outline = "triangle"

    gain = Parameter(1.0, size=ANY, help="A number, a list, or the rows of a matrix.")
    u = Input()
    y = Output()
    gains = Data()

    def prepare(self) -> None:
        shape = getattr(self.gain, "shape", ())
        self._is_matrix = len(shape) == 2
        if len(shape) > 2 or 0 in shape:
            raise InputError("expected a number, a list or a matrix", key="gain")
        if shape and shape != (1,):
            self.axis("n", shape[-1])

    def setup(self) -> None:
        unit = times(self.unit_of("gain"), self.u.unit)
        if self._is_matrix:
            self.y = Signal((len(self.gain),) if len(self.gain) > 1 else (), unit)
        else:
            self.y = self.y.with_unit(unit)
            self.gains = np.full(self.y.size, self.gain)

    @output(y, when=lambda block: not block._is_matrix, checked=False, channelwise=True)
    def scale(gains: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = gains[i] * u[i]

    @output(y, when=lambda block: block._is_matrix)
    def mix(gain: Matrix, u: Vector, y: Vector) -> None:
        multiply(gain, u, y)


def _symbols(text: str, valid: str, key: str) -> str:
    symbols = text.replace(" ", "").replace("−", "-")
    if not symbols or symbols.strip(valid):
        raise InputError(f"expected a {valid[0]} or a {valid[1]} for each input", key=key)
    return symbols


class Sum(Block):
    """y = ±u1 ± u2 ..., channel by channel."""

    symbol = "Σ"
    outline = "circle"

    signs = Text("++", help='A sign for each input, such as "+-".')
    u = Inputs(unit=SAME)
    y = Output(unit=SAME)
    weights, w1, w2, w3 = Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        self._signs = _symbols(self.signs, "+-", "signs")
        self.name_ports("u", len(self._signs))
        self.weights = np.array([1.0 if sign == "+" else -1.0 for sign in self._signs])

    def port_label(self, port: str) -> str:
        return "" if port == "y" else self._signs[int(port[1:]) - 1].replace("-", "−")

    def check(self) -> None:
        if len(self._signs) <= 3:
            self.w1, self.w2, self.w3 = (np.full(self.y.size, w) for w in (*self.weights, 0.0, 0.0)[:3])

    @output(y, when=lambda block: len(block._signs) == 2, checked=False, channelwise=True)
    def add_two(w1: Vector, w2: Vector, u1: Vector, u2: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = w1[i] * u1[i] + w2[i] * u2[i]

    @output(y, when=lambda block: len(block._signs) == 3, checked=False, channelwise=True)
    def add_three(w1: Vector, w2: Vector, w3: Vector, u1: Vector, u2: Vector, u3: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = w1[i] * u1[i] + w2[i] * u2[i] + w3[i] * u3[i]

    @output(y, when=lambda block: len(block._signs) not in (2, 3), checked=False)
    def add(weights: Vector, u: Matrix, y: Vector) -> None:
        for i in range(y.size):
            total = weights[0] * u[0, i]
            for k in range(1, weights.size):
                total += weights[k] * u[k, i]
            y[i] = total


class Product(Block):
    """y = u1 u2 ..., channel by channel. An input can divide instead."""

    symbol = "Π"
    outline = "circle"

    operations = Text("**", help='A * or a / for each input, such as "*/".')
    u = Inputs()
    y = Output()
    divides = Data()

    def prepare(self) -> None:
        self.divides = np.array([symbol == "/" for symbol in _symbols(self.operations, "*/", "operations")])
        self.name_ports("u", len(self.divides))

    def setup(self) -> None:
        unit: Unit | None = ONE
        for signal, divides in zip(self.u, self.divides, strict=True):
            unit = times(unit, signal.unit, -1 if divides else 1)
        self.y = self.y.with_unit(unit)

    def port_label(self, port: str) -> str:
        return "" if port == "y" else "÷" if self.divides[int(port[1:]) - 1] else "×"

    @output(y)
    def multiply(divides: Vector, u: Matrix, y: Vector) -> None:
        for i in range(y.size):
            product = 1.0
            for k in range(divides.size):
                product = product / u[k, i] if divides[k] else product * u[k, i]
            y[i] = product


class MatrixProduct(Block):
    """y = M u, or Mᵀ u, where the matrix arrives on a wire. u may be a vector or a matrix."""

    transpose = Flag(False, help="Use the transpose of the matrix.")
    matrix = Input(("rows", "columns"))
    u = Input(ANY)
    y = Output()

    def caption(self) -> str:
        return "Mᵀ u" if self.transpose else "M u"

    def setup(self) -> None:
        kept = int(self.transpose)
        rows, inner = self.matrix.shape[kept], self.matrix.shape[1 - kept]
        labels = (self.matrix.names(kept), *self.u.labels[1:])
        self.y = Signal((rows, *self.u.shape[1:]), times(self.matrix.unit, self.u.unit), labels)
        self._fault = (self.u.shape or (1,))[0] != inner

    def check(self) -> None:
        if self._fault:
            message = f"it has {self.u.describe_shape()}, which does not fit {self.matrix.describe_shape()}"
            raise InputError(message, key="u")

    @output(y)
    def multiply(transpose: bool, matrix: Matrix, u: Matrix, y: Matrix) -> None:
        for i in range(y.shape[0]):
            for j in range(y.shape[1]):
                total = 0.0
                for k in range(u.shape[0]):
                    total += (matrix[k, i] if transpose else matrix[i, k]) * u[k, j]
                y[i, j] = total


class MinMax(Block):
    """The least or the greatest of the inputs, channel by channel, or of one input's channels."""

    symbol = "{function}"

    function = Choice("min", ("min", "max"), help="Which to take.")
    count = Parameter(2, minimum=1, integer=True, help="The number of inputs.")
    u = Inputs(unit=SAME)
    y = Output(unit=SAME)

    def prepare(self) -> None:
        self.name_ports("u", self.count)

    def setup(self) -> None:
        if self.count == 1:
            self.y = Signal((), self.y.unit)

    @output(y)
    def pick(function: int, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            best = u[i]
            for k in range(i, u.size, y.size):
                best = max(best, u[k]) if function else min(best, u[k])
            y[i] = best
