"""A linear system with exact delays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError
from ...graph.extras import need
from ...graph.simulation import Progress

Complex = NDArray[Any]
"""Complex numbers. numpy's own routines return real arrays where they can."""


@dataclass(frozen=True)
class LinearModel:
    """[x', z, y] = matrix [x, w, u], where each w_i(t) = z_i(t - delays_i).

    x are the states, u the inputs and y the outputs, all as departures from the operating point.
    """

    matrix: Matrix
    delays: Vector
    states: list[str]
    inputs: list[str]
    outputs: list[str]

    @property
    def order(self) -> int:
        """The number of states."""
        return len(self.states)

    @property
    def inner(self) -> int:
        """The number of states and delays together."""
        return len(self.states) + len(self.delays)

    def _keeping(self, matrix: Matrix, channels: NDArray[np.bool_]) -> LinearModel:
        rows, columns = (
            np.concatenate([np.ones(self.order, bool), channels, np.ones(len(names), bool)])
            for names in (self.outputs, self.inputs)
        )
        return replace(self, matrix=matrix[np.ix_(rows, columns)], delays=self.delays[channels])

    def reduced(self) -> LinearModel:
        """The same system without the delays that are zero or endless, or that lead nowhere."""
        from scipy.sparse.csgraph import connected_components

        n, inner, matrix = self.order, self.inner, self.matrix
        direct = n + np.flatnonzero(self.delays == 0)
        if direct.size:
            try:
                passed = np.linalg.solve(np.eye(direct.size) - matrix[np.ix_(direct, direct)], matrix[direct])
            except np.linalg.LinAlgError:
                raise InputError("the linear model has an algebraic loop with a gain of 1") from None
            matrix = matrix + matrix[:, direct] @ passed
        model = self._keeping(matrix, (self.delays > 0) & (self.delays < math.inf))
        # One more node stands for the outside, which makes each way from u to y a cycle.
        inner, linked = model.inner, model.matrix != 0
        graph = np.zeros((inner + 1, inner + 1), bool)
        graph[:inner, :inner] = linked[:inner, :inner]
        graph[inner, :inner], graph[:inner, inner] = (
            linked[inner:, :inner].any(0),
            linked[:inner, inner:].any(1),
        )
        labels = connected_components(graph, connection="strong")[1]
        in_cycle = (np.bincount(labels)[labels] > 1) | graph.diagonal()
        return model._keeping(model.matrix, in_cycle[n:inner])

    def without_ports(self) -> LinearModel:
        """The system left to itself."""
        return replace(self, matrix=self.matrix[: self.inner, : self.inner], inputs=[], outputs=[]).reduced()

    def _weights(self, s: complex) -> Complex:
        return np.concatenate([np.ones(self.order), np.exp(-s * self.delays)])

    def characteristic(self, s: complex) -> Complex:
        """The matrix that is singular where s is a characteristic root."""
        diagonal = np.concatenate([np.full(self.order, s), np.ones(len(self.delays))])
        return np.diag(diagonal) - self._weights(s)[:, None] * self.matrix[: self.inner, : self.inner]

    def __call__(self, s: complex) -> Complex:
        """The transfer matrix at a point of the complex plane. It is NaN at a pole."""
        inner = self.inner
        try:
            moved = np.linalg.solve(
                self.characteristic(s), self._weights(s)[:, None] * self.matrix[:inner, inner:]
            )
        except np.linalg.LinAlgError:
            return np.full((len(self.outputs), len(self.inputs)), complex(math.nan))
        return self.matrix[inner:, :inner] @ moved + self.matrix[inner:, inner:]

    def response(self, frequencies: ArrayLike, progress: Progress | None = None) -> Complex:
        """The exact response at frequencies in Hz, as an array of frequency, output and input."""
        hertz = np.ravel(frequencies)
        values = np.empty((len(hertz), len(self.outputs), len(self.inputs)), complex)
        for index, frequency in enumerate(hertz):
            if progress:
                progress(index, len(hertz))
            values[index] = self(2j * math.pi * frequency)
        return values

    def rational(self, orders: Sequence[int]) -> Matrix:
        """[[A, B], [C, D]], with each delay replaced by a Padé approximant of its own order.

        The added states are the Legendre coefficients of the signal that is under way on the wire.
        """
        n, inner, total = self.order, self.inner, sum(orders)
        size = n + total
        spread = np.zeros((size + len(self.outputs), len(self.matrix)))
        gather = np.zeros((self.matrix.shape[1], size + len(self.inputs)))
        own = np.zeros((len(spread), gather.shape[1]))
        spread[:n, :n] = gather[:n, :n] = np.eye(n)
        spread[size:, inner:], gather[inner:, size:] = np.eye(len(self.outputs)), np.eye(len(self.inputs))
        begin = n
        for channel, (order, delay) in enumerate(zip(orders, self.delays, strict=True), n):
            k, span = np.arange(order), slice(begin, begin + order)
            scale, offsets = np.sqrt((2 * k + 1) / delay), k[:, None] - k
            own[span, span] = -np.outer(scale, scale) * np.where(offsets < 0, 1.0, (-1.0) ** offsets)
            spread[span, channel], gather[channel, span] = scale * (-1.0) ** k, scale
            begin += order
        return own + spread @ self.matrix @ gather

    def to_control(self, pade: int = 6) -> Any:
        """A StateSpace of python-control, which has no delays: each becomes `pade` more states."""
        control = need("control", "control", "handing a model to python-control")
        if pade < 1:
            raise InputError("must be at least 1", key="pade")
        whole, size = self.rational([pade] * len(self.delays)), self.order + pade * len(self.delays)
        if not self.inputs:  # python-control wants ports: an input without effect, and the states.
            return control.ss(whole, np.zeros((size, 1)), np.eye(self.order, size), 0)
        return control.ss(whole[:size, :size], whole[:size, size:], whole[size:, :size], whole[size:, size:])

    def to_frd(self, frequencies: ArrayLike) -> Any:
        """The exact response at frequencies in Hz, as FrequencyResponseData of python-control."""
        control = need("control", "control", "handing a model to python-control")
        return control.frd(self.response(frequencies).transpose(1, 2, 0), 2 * math.pi * np.ravel(frequencies))
