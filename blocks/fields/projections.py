"""Connections from one field to another: fixed, or learned during the run."""

from __future__ import annotations

import numpy as np

from ...graph import limits, resources
from ...graph.contract import (
    ANY,
    Block,
    Data,
    File,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    State,
    Text,
    Vector,
    derivative,
    output,
)
from ...graph.errors import unknown
from ...graph.linear_algebra import multiply
from .coding import require_row
from .lattice import bells, category_centres, neuron_count, sigmoid


class FixedProjection(Block):
    """Links between the categories of two fields: y(x) = strength Σₖₗ bellₖ(x) linksₖₗ ⟨pre⟩ₗ.

    ⟨pre⟩ₗ is the mean of the source's rate under the bell of its category l, so a full peak there
    gives a bell of nearly the height strength × link.
    """

    symbol = "fixed"

    links = Parameter(
        [[1.0, 0.0], [0.0, 1.0]], size=ANY, help="A row for each category of y, a column for each of pre."
    )
    strength = Parameter(1.0, "1", help="Scales all links.")
    neurons = neuron_count("The number of neurons in the receiving field.")
    width = Parameter(3.0, positive=True, help="σ of the bells, in neurons.")
    pre = Input(ANY, "1", help="The sending field's rate.")
    y = Output("x", "1")
    weights = Data()

    def prepare(self) -> None:
        if np.ndim(self.links) != 2 or not np.size(self.links):
            raise InputError("expected a matrix, as a list of rows", key="links")
        self.axis("x", self.neurons)

    def check(self) -> None:
        require_row(self.pre, "pre")
        if self.neurons * self.pre.size > limits.CHANNELS:
            raise InputError(f"a projection may have {limits.CHANNELS:,} weights", key="pre")
        rows, columns = self.links.shape
        sending = bells(category_centres(columns, self.pre.size), self.width, self.pre.size)
        receiving = bells(category_centres(rows, self.neurons), self.width, self.neurons)
        means = sending / np.maximum(sending.sum(axis=0), 1e-300)
        self.weights = self.strength * receiving @ self.links @ means.T

    @output(y, checked=False)
    def project(weights: Matrix, pre: Vector, y: Vector) -> None:
        multiply(weights, pre, y)


class LearnedProjection(Block, abstract=True):
    """y = weights pre, where the weights change with the activity on both sides."""

    initial = Parameter(0.0, "1", help="All weights at the start, or the height of their bells.")
    initial_centres = Parameter(
        None, size=ANY, help="For each sending neuron, the centre of a bell of weights at the start."
    )
    initial_width = Parameter(3.0, positive=True, help="σ of those bells, in neurons.")
    file = File(None, "weights", help="An .npz file to start from, as `motorloop fit projections` writes.")
    array = Text(None, help='Which array to take, such as "PF.from_goal.weights", if it holds several.')
    pre = Input("sending", "1", help="The sending field's rate.")
    post = Input("receiving", "1", help="The receiving field's rate.")
    y = Output("receiving", "1", help="The input for the receiving field.")
    weights = State(("receiving", "sending"), "1", initial="_start", output=True)

    def check(self) -> None:
        require_row(self.pre, "pre")
        require_row(self.post, "post")
        self._start = self.initial
        if self.file:
            self._start = self._saved()
        elif self.initial_centres is not None:
            centres = np.ravel(self.initial_centres)
            if centres.size != self.pre.size:
                message = f"expected one for each of the {self.pre.size} sending neurons, not {centres.size}"
                raise InputError(message, key="initial_centres")
            self._start = self.initial * bells(centres, self.initial_width, self.post.size)

    def _saved(self) -> Matrix:
        arrays = resources.read("weights", self.file)
        name = next(iter(arrays)) if self.array is None and len(arrays) == 1 else self.array
        if name is None:
            raise InputError(f"say by 'array' which to take of: {', '.join(arrays)}", key="file")
        if name not in arrays:
            raise InputError(unknown("array", name, arrays), key="array")
        saved = arrays[name]
        if saved.dtype.kind not in "fiu" or not np.isfinite(saved).all():
            raise InputError(f"'{name}' must hold finite numbers", key="file")
        if saved.shape != self.weights.shape:
            message = f"'{name}' has the shape {saved.shape} but the fields need {self.weights.shape}"
            raise InputError(message, key="file")
        return saved.astype(float)

    @output(y, checked=False)
    def project(weights: Matrix, pre: Vector, y: Vector) -> None:
        multiply(weights, pre, y)


class HebbianProjection(LearnedProjection):
    """The reinforced Hebb rule: τ a' = r (η post preᵀ - a), and y = a pre.

    The weights a learn and forget only while the reinforcement r is on.
    """

    source = "Mukovskiy's thesis, eqs. 2.3 and 2.5"
    symbol = "Hebb"
    main_ports = ("y", "reinforcement")

    time_constant = Parameter(1.0, "s", positive=True, help="τ, much longer than the fields'.")
    scale = Parameter(1.0, "1", help="η: the weight at which learning ends between two firing neurons.")
    reinforcement = Input(1, "1", default=1.0, help="r: 1 while it is to learn, else 0.")

    @derivative(LearnedProjection.weights, checked=False)
    def learn(
        weights: Matrix,
        pre: Vector,
        post: Vector,
        reinforcement: float,
        scale: float,
        time_constant: float,
        out: Matrix,
    ) -> None:
        speed = reinforcement / time_constant
        for i in range(post.size):
            for j in range(pre.size):
                out[i, j] = speed * (scale * post[i] * pre[j] - weights[i, j])


class ShuntedProjection(LearnedProjection):
    """The shunted Hebb rule: τ sᵢⱼ' = h(uᵢ) (α preⱼ postᵢ - sᵢⱼ) - β sᵢⱼ, and y = s pre.

    The sigmoid h has a high threshold. A strongly active receiving neuron learns from the senders
    that fire with it and forgets the silent ones; any other only forgets, slowly.
    """

    source = "Mukovskiy's thesis, eq. 2.8"
    symbol = "shunted"

    time_constant = Parameter(1.0, "s", positive=True, help="τ, much longer than the fields'.")
    scale = Parameter(1.0, "1", help="α: the weight that two neurons approach by firing together.")
    decay = Parameter(0.001, "1", minimum=0, help="β: passive forgetting.")
    threshold = Parameter(6.0, "1", help="The activation at which h is one half.")
    slope = Parameter(4.0, "1", positive=True, help="The slope of h.")
    activation = Input("receiving", "1", help="u: the receiving field's activation.")

    @derivative(LearnedProjection.weights, checked=False)
    def learn(
        weights: Matrix,
        pre: Vector,
        post: Vector,
        activation: Vector,
        scale: float,
        decay: float,
        threshold: float,
        slope: float,
        time_constant: float,
        out: Matrix,
    ) -> None:
        for i in range(post.size):
            shunt = sigmoid(activation[i], slope, threshold)
            for j in range(pre.size):
                change = shunt * (scale * post[i] * pre[j] - weights[i, j]) - decay * weights[i, j]
                out[i, j] = change / time_constant
