"""From numbers to a field's input, and from its peak back to numbers."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    Data,
    Indices,
    Input,
    InputError,
    Matrix,
    Names,
    Output,
    Parameter,
    Signal,
    Text,
    Vector,
    output,
)
from ...graph.linear_algebra import multiply
from ...graph.views import View
from .lattice import bells, category_centres, category_shares, neuron_count


def require_row(signal: Signal, port: str) -> None:
    """Refuse a matrix where a row of neurons is needed."""
    if len(signal.shape) > 1:
        raise InputError(f"it has {signal.describe_shape()} but must be a vector", key=port)


class GaussianInput(Block):
    """A bell on a field for each channel: y(x) = strength Σₖ uₖ exp(-(x - centreₖ)² / 2 width²)."""

    symbol = "icon:0,0 .2,.04 .32,.3 .42,.82 .5,1 .58,.82 .68,.3 .8,.04 1,0"

    neurons = neuron_count()
    centres = Parameter(
        None, size=ANY, help="Each bell's neuron, from 0. If unset, the middles of equal stretches."
    )
    width = Parameter(3.0, positive=True, help="σ, in neurons.")
    strength = Parameter(1.0, "1", help="The height of a bell whose channel is 1.")
    u = Input(ANY, "1", default=1.0, help="How strongly each bell is present.")
    y = Output("x", "1")
    profiles = Data()

    def prepare(self) -> None:
        self.axis("x", self.neurons)

    def check(self) -> None:
        require_row(self.u, "u")
        spaced = category_centres(self.u.size, self.neurons)
        centres = spaced if self.centres is None else np.ravel(self.centres)
        if not centres.size or self.u.size not in (1, centres.size):
            message = f"expected one for each of the input's {self.u.size} channels, not {centres.size}"
            raise InputError(message, key="centres")
        profiles = self.strength * bells(centres, self.width, self.neurons)
        self.profiles = profiles if self.u.size > 1 else profiles.sum(axis=1, keepdims=True)

    @output(y, checked=False)
    def encode(profiles: Matrix, u: Vector, y: Vector) -> None:
        multiply(profiles, u, y)


class PeakReadout(Block):
    """The height and the place of a field's highest peak, and the category in which it lies.

    The categories share the field in equal stretches, as the channels of a GaussianInput do.
    """

    symbol = "arg max"
    main_ports = ("choice",)

    categories = Names(["peak"], help="The names of the stretches.")
    threshold = Parameter(0.5, "1", help="The height that a peak must pass to count as a choice.")
    u = Input(ANY, "1", help="A field's rate or activation.")
    choice = Output("categories", "1", held=True, help="1 for the category of the peak, if there is one.")
    levels = Output("categories", "1", help="The greatest value in each stretch.")
    height = Output(1, "1", help="The greatest value of all.")
    position = Output(1, "1", help="The centre of the part above the threshold, in neurons; else -1.")
    shares = Data()

    def prepare(self) -> None:
        names = [str(name) for name in self.categories]
        if not names or len(set(names)) < len(names):
            raise InputError("expected one or more names that all differ", key="categories")
        self.axis("categories", names)

    def check(self) -> None:
        require_row(self.u, "u")
        if self.u.size < self.choice.size:
            message = f"it has {self.u.describe_shape()}, too few for {self.choice.size} categories"
            raise InputError(message, key="u")
        self.shares = category_shares(self.choice.size, self.u.size)

    @output(choice, levels, height, position, checked=False)
    def decode(
        shares: Indices,
        threshold: float,
        u: Vector,
        choice: Vector,
        levels: Vector,
        height: Vector,
        position: Vector,
    ) -> None:
        top = 0
        for k in range(levels.size):
            levels[k], choice[k] = -np.inf, 0.0
        for i in range(u.size):
            levels[shares[i]] = max(levels[shares[i]], u[i])
            if u[i] > u[top]:
                top = i
        height[0], position[0] = u[top], -1.0
        if u[top] > threshold:
            i, mass, moment = top, 0.0, 0.0
            while i > 0 and u[i - 1] > threshold:
                i -= 1
            while i < u.size and u[i] > threshold:
                mass, moment = mass + u[i] - threshold, moment + i * (u[i] - threshold)
                i += 1
            position[0], choice[shares[top]] = moment / mass, 1.0


class Profile(Block):
    """Plot a vector along its channels as it now is, or each column of a matrix, such as weights."""

    family = "probes"
    symbol = "icon:0,1 0,0 1,0;.1,.15 .3,.2 .42,.7 .52,.9 .62,.7 .74,.2 .95,.15"

    title = Text("", help="The plot's title. The block's name if empty.")
    categories = Names([], help="Names for equal stretches of the axis.")
    u = Input(ANY)

    def views(self) -> Iterable[View]:
        return [View("profile", ("u",), self.title, {"categories": tuple(map(str, self.categories))})]
