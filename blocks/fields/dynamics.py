"""Neural fields: one that holds a decision, and one that answers with a passing peak."""

from __future__ import annotations

from collections.abc import Iterable

from ...graph.contract import (
    Block,
    Choice,
    Data,
    InputError,
    Inputs,
    Matrix,
    Names,
    Output,
    Parameter,
    State,
    Text,
    Vector,
    derivative,
    output,
)
from ...graph.views import View
from .lattice import half_kernel, lateral, neuron_count, sigmoid

_PLOTS = {"both": ("profile", "field_map"), "profile": ("profile",), "map": ("field_map",), "none": ()}


class NeuralField(Block, abstract=True):
    """A row of neurons with Gaussian excitation between neighbours, and a sigmoid firing rate."""

    main_ports = ("rate",)

    neurons = neuron_count()
    sources = Names(["stimulus"], help="The names of the inputs, which are summed. A scalar reaches all.")
    resting_level = Parameter(-4.0, "1", help="h: the activation without any input.")
    excitation_width = Parameter(3.0, positive=True, help="σ of the lateral excitation, in neurons.")
    slope = Parameter(4.0, "1", positive=True, help="β of the sigmoids.")
    rate_threshold = Parameter(-0.1, "1", help="The activation at which a neuron fires at half its rate.")
    gate_threshold = Parameter(0.0, "1", help="The activation at which it feels half the lateral input.")
    categories = Names([], help="Names for equal stretches of the field, shown in its plots.")
    plot = Choice("profile", tuple(_PLOTS), help="Show it along the field, against time, or both.")
    title = Text("", help="The plots' title. The block's name if empty.")

    S = Inputs("x", "1", default=0.0)
    activation = State("x", "1", initial="resting_level", output=True, help="u")
    rate = Output("x", "1", help="The firing rate, from 0 to 1.")
    excitatory_weights = Data()

    def prepare(self) -> None:
        if not self.sources:
            raise InputError("a field needs at least one input", key="sources")
        self.axis("x", self.neurons)
        self.name_ports("S", [str(name) for name in self.sources])

    def views(self) -> Iterable[View]:
        options = {"categories": tuple(map(str, self.categories)), "level": self.gate_threshold}
        return [View(kind, ("activation",), self.title, options) for kind in _PLOTS[self.plot]]

    @output(rate, checked=False)
    def fire(activation: Vector, slope: float, rate_threshold: float, rate: Vector) -> None:
        for i in range(rate.size):
            rate[i] = sigmoid(activation[i], slope, rate_threshold)


class AmariField(NeuralField):
    """A field that decides: τ u' = -u + h + ΣS + f₁(u) (w ∗ f₂(u) - w_inhib Σ f₂(u)).

    Near excitation and global inhibition make it bistable. An input that lifts it to the threshold
    ignites one peak, which suppresses its rivals and outlasts the input. A strong negative input
    clears it.
    """

    source = "Amari (1977), Biol Cybern 27; gated as in Mukovskiy's thesis, eqs. 2.1 and 2.2"
    symbol = "icon:0,.2 .2,.2 .3,.35 .38,.85 .45,1 .52,.85 .6,.35 .7,.15 .85,.25 1,.2"

    time_constant = Parameter(0.05, "s", positive=True, help="τ")
    excitation = Parameter(6.0, "1", minimum=0, help="The height of the lateral kernel w.")
    inhibition = Parameter(3.2, "1", minimum=0, help="w_inhib: from every neuron to every other.")

    def prepare(self) -> None:
        super().prepare()
        self.excitatory_weights = half_kernel(self.excitation, self.excitation_width, self.neurons)

    @derivative(NeuralField.activation, checked=False)
    def relax(
        activation: Vector,
        rate: Vector,
        S: Matrix,
        excitatory_weights: Vector,
        inhibition: float,
        resting_level: float,
        slope: float,
        gate_threshold: float,
        time_constant: float,
        out: Vector,
    ) -> None:
        total = 0.0
        for i in range(rate.size):
            total += rate[i]
        for i in range(rate.size):
            gate = sigmoid(activation[i], slope, gate_threshold)
            drive = resting_level + gate * (lateral(excitatory_weights, rate, i) - inhibition * total)
            for k in range(S.shape[0]):
                drive += S[k, i]
            out[i] = (drive - activation[i]) / time_constant


class TransientField(NeuralField):
    """A passing peak: τᵤ u' = -u + h + ΣS + g(u) (wᵘ ∗ f(u) - v), τᵥ v' = -v + g(v) wᵛ ∗ f(u).

    Each excitatory neuron u has a slow inhibitory one v. An input ignites a peak, which the wider
    inhibition then puts out.
    """

    source = "Mukovskiy's thesis, eqs. 2.6 and 2.7"
    symbol = "icon:0,.2 .12,.2 .2,.8 .28,1 .4,.85 .55,.55 .65,.1 .8,.12 1,.2"

    time_constant = Parameter(0.02, "s", positive=True, help="τᵤ")
    inhibition_time_constant = Parameter(0.25, "s", positive=True, help="τᵥ")
    excitation = Parameter(4.0, "1", minimum=0, help="The height of the excitatory kernel wᵘ.")
    inhibition = Parameter(3.6, "1", minimum=0, help="The height of the inhibitory kernel wᵛ.")
    inhibition_width = Parameter(6.0, positive=True, help="σ of the inhibitory kernel, in neurons.")
    inhibitory_activation = State("x", "1", output=True, help="v")
    inhibitory_weights = Data()

    def prepare(self) -> None:
        super().prepare()
        self.excitatory_weights = half_kernel(self.excitation, self.excitation_width, self.neurons)
        self.inhibitory_weights = half_kernel(self.inhibition, self.inhibition_width, self.neurons)

    @derivative(NeuralField.activation, inhibitory_activation, checked=False)
    def relax(
        activation: Vector,
        inhibitory_activation: Vector,
        rate: Vector,
        S: Matrix,
        excitatory_weights: Vector,
        inhibitory_weights: Vector,
        resting_level: float,
        slope: float,
        gate_threshold: float,
        time_constant: float,
        inhibition_time_constant: float,
        d_activation: Vector,
        d_inhibitory_activation: Vector,
    ) -> None:
        for i in range(rate.size):
            u, v = activation[i], inhibitory_activation[i]
            gate = sigmoid(u, slope, gate_threshold)
            drive = resting_level + gate * (lateral(excitatory_weights, rate, i) - v)
            for k in range(S.shape[0]):
                drive += S[k, i]
            d_activation[i] = (drive - u) / time_constant
            recruited = sigmoid(v, slope, gate_threshold) * lateral(inhibitory_weights, rate, i)
            d_inhibitory_activation[i] = (recruited - v) / inhibition_time_constant
