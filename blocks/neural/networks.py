"""Feed-forward networks whose weights come from a file."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...graph import resources
from ...graph.contract import (
    Block,
    Composite,
    Data,
    File,
    Indices,
    Input,
    InputError,
    Matrix,
    Output,
    Vector,
    Work,
    output,
)
from ...graph.diagram import Diagram
from ...graph.errors import unknown
from .neurons import ACTIVATIONS, activate


class WeightFile:
    """The arrays of a weight file, each checked as it is taken."""

    def __init__(self, path: Path, key: str = "weights") -> None:
        self.arrays: Mapping[str, Any] = resources.read("weights", path)
        self._name, self._key = path.name, key

    def fault(self, message: str) -> InputError:
        """An error that names the file."""
        return InputError(f"{self._name}: {message}", key=self._key)

    def numbers(self, name: str, *shape: int | None) -> Any:
        """An array of finite numbers with that shape. None stands for any length."""
        if name not in self.arrays:
            raise self.fault(f"it has no array '{name}', only {', '.join(self.arrays) or 'none'}")
        array = self.arrays[name]
        if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
            raise self.fault(f"'{name}' must hold finite numbers")
        fits = array.ndim == len(shape) and all(
            n in (None, m) for n, m in zip(shape, array.shape, strict=True)
        )
        if not fits or not array.size:
            wanted = " × ".join("any" if n is None else str(n) for n in shape) or "one number"
            found = " × ".join(map(str, array.shape)) or "of one number"
            raise self.fault(f"'{name}' has the shape {found} but must be {wanted}")
        return array.astype(float)

    def words(self, name: str, count: int) -> list[str]:
        """A list of so many words, or an empty one if the file has none."""
        if name not in self.arrays:
            return []
        array = self.arrays[name]
        if array.dtype.kind != "U" or array.shape != (count,):
            raise self.fault(f"'{name}' must be a list of {count} words")
        return [str(word) for word in array]


class Layer(NamedTuple):
    """One layer of a network."""

    weights: Matrix
    bias: Vector
    activation: str


def read_layers(file: WeightFile) -> list[Layer]:
    """The layers in the arrays weights_0, bias_0, weights_1, ... and activations."""
    count = max(1, next(k for k in itertools.count() if f"weights_{k}" not in file.arrays))
    for name in file.arrays:
        stem, _, number = name.partition("_")
        if stem in ("weights", "bias") and number.isdecimal() and int(number) >= count:
            raise file.fault(f"it has '{name}' but no 'weights_{count}'")
    activations = file.words("activations", count) or ["sigmoid"] * (count - 1) + ["linear"]
    layers: list[Layer] = []
    for k, activation in enumerate(activations):
        if activation not in ACTIVATIONS:
            raise file.fault(unknown("activation", activation, ACTIVATIONS))
        weights = file.numbers(f"weights_{k}", None, len(layers[-1].bias) if layers else None)
        layers.append(Layer(weights, file.numbers(f"bias_{k}", len(weights)), activation))
    return layers


class FeedForwardNet(Composite):
    """y = f(W ... f(W u + b) ... + b), with its layers read from a file. Open it to see them.

    The .npz file holds `weights_0` (a row for each neuron), `bias_0`, `weights_1`, and so on. It may
    hold `activations`, a word for each layer (else sigmoid, and linear in the last), and `inputs` and
    `outputs`, the names of the channels.
    """

    weights = File(kind="weights", help="An .npz file, or the name of a shipped one.")

    def prepare(self) -> None:
        file = WeightFile(self.weights)
        self._layers = read_layers(file)
        self._sizes = [self._layers[0].weights.shape[1], *(len(layer.bias) for layer in self._layers)]
        self._input_names = file.words("inputs", self._sizes[0])
        self._output_names = file.words("outputs", self._sizes[-1])

    def caption(self) -> str:
        return " → ".join(map(str, self._sizes))

    def build(self) -> Diagram:
        net = Diagram()
        last = net.add("u", "Input", size=self._sizes[0], channels=self._input_names or None)
        for k, layer in enumerate(self._layers, 1):
            is_last = k == len(self._layers)
            name = "output_layer" if is_last else f"hidden_{k}"
            channels = self._output_names if is_last and self._output_names else None
            net.add(name, "NeuronLayer", **layer._asdict(), channels=channels)
            net.connect(f"{last}.y", f"{name}.u")
            last = name
        net.connect(f"{last}.y", f"{net.add('y', 'Output')}.u")
        return net


class GeneralisedPerceptron(Block):
    """aᵢ = f(Σⱼ wᵢⱼ aⱼ + bᵢ) for j < i: a net in which any node may feed any later one.

    The nodes are the inputs, the sigmoid hidden nodes and the linear outputs, in that order. The .npz
    file holds their `sizes`, and `connections` and `bias` with a row for each node after the inputs.
    """

    source = "Jenkins and Angel, Joint constraint modelling using evolved topology GMLP"

    weights = File(kind="weights", help="An .npz file, or the name of a shipped one.")
    u = Input("in")
    y = Output("out")
    activity = Work("nodes", help="The value of every node.")
    starts = Data()
    senders = Data()
    strengths = Data()
    bias = Data()

    def prepare(self) -> None:
        file = WeightFile(self.weights)
        sizes = file.numbers("sizes", 3)
        if (sizes != np.rint(sizes)).any() or (sizes < (1, 0, 1)).any():
            raise file.fault("'sizes' must count the inputs, the hidden nodes and the outputs")
        self._sizes = inputs, hidden, outputs = [int(n) for n in sizes]
        connections = file.numbers("connections", hidden + outputs, inputs + hidden)
        self.bias = file.numbers("bias", hidden + outputs)
        receivers, self.senders = np.nonzero(connections)
        if (self.senders >= receivers + inputs).any():
            raise file.fault("'connections' lets a node feed itself or an earlier one")
        self.strengths = connections[receivers, self.senders]
        self.starts = np.searchsorted(receivers, np.arange(hidden + outputs + 1))
        self.axis("in", file.words("inputs", inputs) or inputs)
        self.axis("out", file.words("outputs", outputs) or outputs)
        self.axis("nodes", inputs + hidden)

    def caption(self) -> str:
        return " → ".join(map(str, self._sizes))

    @output(y)
    def fire(
        starts: Indices,
        senders: Indices,
        strengths: Vector,
        bias: Vector,
        u: Vector,
        activity: Vector,
        y: Vector,
    ) -> None:
        hidden = bias.size - y.size
        for i in range(u.size):
            activity[i] = u[i]
        for i in range(bias.size):
            total = bias[i]
            for k in range(starts[i], starts[i + 1]):
                total += strengths[k] * activity[senders[k]]
            if i < hidden:
                activity[u.size + i] = activate(1, total)
            else:
                y[i - hidden] = total
