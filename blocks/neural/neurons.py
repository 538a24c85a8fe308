"""Neurons that sum their weighted inputs."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    Choice,
    Data,
    Input,
    InputError,
    Inputs,
    Matrix,
    Names,
    Output,
    Parameter,
    Signal,
    Vector,
    compiled,
    output,
)

ACTIVATIONS = ("linear", "sigmoid", "tanh", "relu", "threshold", "saturating")
_ICONS = {
    "linear": "0,0 1,1",
    "sigmoid": "0,0 .25,.06 .4,.25 .6,.75 .75,.94 1,1",
    "tanh": "0,0 .25,.06 .4,.25 .6,.75 .75,.94 1,1;0,.5 1,.5",
    "relu": "0,0 .45,0 1,1",
    "threshold": "0,0 .5,0 .5,1 1,1",
    "saturating": "0,0 .3,0 .7,1 1,1",
}


@compiled(checked=False)
def activate(activation: int, x: float) -> float:
    """The function at that position in ACTIVATIONS."""
    if activation == 0:
        return x
    if activation == 1:
        return 1.0 / (1.0 + math.exp(min(-x, 700.0)))
    if activation == 2:
        return math.tanh(x)
    if activation == 3:
        return max(x, 0.0)
    if activation == 4:
        return 1.0 if x > 0.0 else 0.0
    return min(max(x, 0.0), 1.0)


class Activated(Block, abstract=True):
    """A block whose sums pass through an activation function."""

    activation = Choice(
        "linear",
        ACTIVATIONS,
        help="f: x, 1/(1 + exp(-x)), tanh x, max(x, 0), 1 above zero, or x kept between 0 and 1.",
    )

    def caption(self) -> str:
        return self.symbol or f"icon:{_ICONS[self.activation]}"


class Neuron(Activated):
    """y = f(w1 u1 + w2 u2 + ... + bias), with a port for each weight. Vectors give a neuron a channel."""

    outline = "circle"

    weights = Parameter([1.0, 1.0], size=ANY, help="A weight for each input.")
    bias = Parameter(0.0, size="n", help="Added to the sum.")
    u = Inputs()
    y = Output()

    def prepare(self) -> None:
        if np.ndim(self.weights) > 1 or not np.size(self.weights):
            raise InputError("expected a list with a weight for each input", key="weights")
        self.name_ports("u", int(np.size(self.weights)))

    def port_label(self, port: str) -> str:
        return ""

    @output(y)
    def fire(activation: int, weights: Vector, bias: Vector, u: Matrix, y: Vector) -> None:
        for i in range(y.size):
            total = bias[i]
            for k in range(weights.size):
                total += weights[k] * u[k, i]
            y[i] = activate(activation, total)


class NeuronLayer(Activated):
    """y = f(W u + bias): a neuron for each row of W."""

    weights = Parameter([[1.0]], size=ANY, help="W: a row for each neuron, a column for each input.")
    bias = Parameter(0.0, size="neurons", help="One for all, or one for each neuron.")
    channels = Names(None, help="The names of the neurons.")
    u = Input("in")
    y = Output("neurons")
    matrix = Data()

    def prepare(self) -> None:
        self.matrix = np.atleast_2d(self.weights)
        if self.matrix.ndim > 2 or not self.matrix.size:
            raise InputError("expected a matrix with a row for each neuron", key="weights")
        rows, columns = self.matrix.shape
        if self.channels and len(self.channels) != rows:
            raise InputError(f"{len(self.channels)} names do not fit {rows} neurons", key="channels")
        self.axis("in", columns)
        names = [str(name) for name in self.channels or ()]
        self.axis("neurons", names or (rows if rows > 1 else Signal()))

    @output(y)
    def fire(activation: int, matrix: Matrix, bias: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            total = bias[i]
            for j in range(u.size):
                total += matrix[i, j] * u[j]
            y[i] = activate(activation, total)
