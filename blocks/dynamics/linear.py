"""Linear systems: state space, transfer functions and filters. All share three kernels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    Data,
    Flag,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    State,
    Vector,
    Work,
    compiled,
    derivative,
    initial,
    output,
)
from ...graph.linear_algebra import solve_in_place


@compiled(checked=False)
def _add_products(matrix: Matrix, vectors: Vector, sums: Vector, copies: int) -> None:
    rows, columns = matrix.shape
    for copy in range(copies):
        for i in range(rows):
            for j in range(columns):
                sums[copy * rows + i] += matrix[i, j] * vectors[copy * columns + j]


class Linear(Block, abstract=True):
    """x' = Ax + Bu, y = Cx + Du, for one system or a copy of it on each channel."""

    settled = Flag(False, help="Start at rest for the input at t = 0, rather than from zero.")
    u = Input()
    y = Output()
    x = State("x", initial="_start")
    scratch = Work(ANY)
    A, B, C, D, at_rest, copies = Data(), Data(), Data(), Data(), Data(), Data()
    _start: Any = 0.0

    def set_system(self, a: Matrix, b: Matrix, c: Matrix, d: Matrix) -> None:
        """Give the four matrices."""
        self.A, self.B, self.C, self.D = a, b, c, d
        if self.settled:
            try:
                self.at_rest = -np.linalg.solve(a, b)
            except np.linalg.LinAlgError:
                raise InputError("a system with an integrator never settles", key="settled") from None

    def setup(self) -> None:
        self.copies = self.u.size // self.B.shape[1]
        self.x, self.scratch = Signal((self.copies * len(self.A),)), Signal(self.A.shape)

    @output(y, when=lambda block: not block.D.any())
    def observe(C: Matrix, copies: int, x: Vector, y: Vector) -> None:
        y[:] = 0.0
        _add_products(C, x, y, copies)

    @output(y, when=lambda block: block.D.any())
    def observe_directly(C: Matrix, D: Matrix, copies: int, x: Vector, u: Vector, y: Vector) -> None:
        y[:] = 0.0
        _add_products(C, x, y, copies)
        _add_products(D, u, y, copies)

    @derivative(x)
    def rate(
        implicit_step: float,
        A: Matrix,
        B: Matrix,
        copies: int,
        x: Vector,
        u: Vector,
        scratch: Matrix,
        out: Vector,
    ) -> None:
        out[:] = 0.0
        _add_products(A, x, out, copies)
        _add_products(B, u, out, copies)
        n = A.shape[0]
        for copy in range(copies if implicit_step else 0):
            for i in range(n):
                for j in range(n):
                    scratch[i, j] = (i == j) - implicit_step * A[i, j]
            solve_in_place(scratch, out[copy * n : (copy + 1) * n])

    @initial(x, when=lambda block: block.settled)
    def settle(at_rest: Matrix, copies: int, u: Vector, x: Vector) -> None:
        x[:] = 0.0
        _add_products(at_rest, u, x, copies)


class StateSpace(Linear):
    """x' = Ax + Bu, y = Cx + Du."""

    symbol = "x′ = Ax + Bu\ny = Cx + Du"

    a = Parameter([[-1.0]], size=ANY, help="The state matrix A.")
    b = Parameter([[1.0]], size=ANY, help="The input matrix B.")
    c = Parameter([[1.0]], size=ANY, help="The output matrix C.")
    d = Parameter(0.0, size=ANY, help="The feedthrough matrix D.")
    initial = Parameter(0.0, size="x", help="The state at t = 0.")

    def prepare(self) -> None:
        a, c = np.atleast_2d(self.a), np.atleast_2d(self.c)
        b = self.b if np.ndim(self.b) == 2 else np.reshape(self.b, (-1, 1))
        n, inputs, outputs = len(a), b.shape[1], len(c)
        d = np.atleast_2d(self.d) if np.any(self.d) else np.zeros((outputs, inputs))
        shapes = {"a": (a, n, n), "b": (b, n, inputs), "c": (c, outputs, n), "d": (d, outputs, inputs)}
        for key, (matrix, rows, columns) in shapes.items():
            if matrix.shape != (rows, columns) or not matrix.size:
                raise InputError(f"expected a {rows} × {columns} matrix", key=key)
        self.set_system(a, b, c, d)
        self.axis("x", n)
        self.axis("n", inputs)
        self._start = self.initial

    def setup(self) -> None:
        super().setup()
        self.y = Signal((len(self.C),) if len(self.C) > 1 else ())


class Rational(Linear, abstract=True):
    """A ratio of polynomials in s, applied to each channel."""

    def set_ratio(self, numerator: Any, denominator: Any, scale: float = 1.0) -> None:
        """Realise it in controllable form. The polynomials are in s / `scale`, highest power first."""
        top, bottom = (np.trim_zeros(np.ravel(p), "f") for p in (numerator, denominator))
        if not bottom.size:
            raise InputError("must not be zero", key="denominator")
        if top.size > bottom.size:
            raise InputError("must not be of higher order than the denominator", key="numerator")
        top, bottom = np.pad(top, (bottom.size - top.size, 0)) / bottom[0], bottom / bottom[0]
        order = bottom.size - 1
        a = np.eye(order, k=-1)
        a[:1] = -bottom[1:]
        c = top[1:] - top[0] * bottom[1:]
        self.set_system(scale * a, scale * np.eye(order, 1), c[None], top[None, :1])


class TransferFunction(Rational):
    """y = N(s) / D(s) u, on each channel."""

    numerator = Parameter([1.0], size=ANY, help="The coefficients of N, highest power first.")
    denominator = Parameter([1.0, 1.0], size=ANY, help="The coefficients of D, highest power first.")

    def prepare(self) -> None:
        self.set_ratio(self.numerator, self.denominator)

    def caption(self) -> str:
        return f"{_polynomial(self.numerator)}\n―\n{_polynomial(self.denominator)}"


def _polynomial(coefficients: Any) -> str:
    terms = []
    for power, value in reversed(list(enumerate(np.ravel(coefficients)[::-1]))):
        variable = "s" * (power > 0) + str(power).translate(_RAISED) * (power > 1)
        if value:
            terms.append(("" if value == 1 and power else f"{value:.4g}") + variable)
    return " + ".join(terms).replace("+ -", "− ") or "0"


_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Filter(Rational, abstract=True):
    """A Butterworth filter, whose output has the unit of its input."""

    order = Parameter(1, minimum=1, maximum=8, integer=True, help="The number of poles at each edge.")

    def butterworth(self) -> Vector:
        """The denominator for a cut-off of 1 rad/s."""
        angles = np.pi * (2 * np.arange(self.order) + self.order + 1) / (2 * self.order)
        return np.asarray(np.poly(np.exp(1j * angles)).real)

    def setup(self) -> None:
        super().setup()
        self.y = self.u


class LowPass(Filter):
    """A Butterworth low-pass. Of first order, it is τ y' = u - y with τ = 1 / (2π cutoff)."""

    symbol = "icon:0,.9 .45,.9 .6,.8 1,0"

    cutoff = Parameter(10.0, "Hz", positive=True, help="Where the gain has fallen by 3 dB.")

    def prepare(self) -> None:
        self.set_ratio([1.0], self.butterworth(), 2 * math.pi * self.cutoff)


class HighPass(Filter):
    """A Butterworth high-pass. Of first order, it is u less its low-pass."""

    symbol = "icon:0,0 .4,.8 .55,.9 1,.9"

    cutoff = Parameter(1.0, "Hz", positive=True, help="Where the gain has fallen by 3 dB.")

    def prepare(self) -> None:
        self.set_ratio(np.eye(1, self.order + 1), self.butterworth(), 2 * math.pi * self.cutoff)


class BandPass(Filter):
    """A Butterworth band-pass, with a gain of 1 at the geometric mean of its edges."""

    symbol = "icon:0,0 .28,.8 .38,.9 .62,.9 .72,.8 1,0"

    low = Parameter(1.0, "Hz", positive=True, help="The lower edge.")
    high = Parameter(10.0, "Hz", positive=True, help="The upper edge.")

    def prepare(self) -> None:
        if self.low >= self.high:
            raise InputError("must be below 'high'", key="low")
        centre = math.sqrt(self.low * self.high)
        band = np.poly1d([(self.high - self.low) / centre, 0.0])
        resonance, n = np.poly1d([1.0, 0.0, 1.0]), self.order
        terms = (resonance ** (n - k) * band**k * c for k, c in enumerate(self.butterworth()))
        self.set_ratio((band**n).c, sum(terms, np.poly1d([0.0])).c, 2 * math.pi * centre)
