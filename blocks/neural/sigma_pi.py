"""Neurons that sum products of their inputs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...graph.contract import (
    ANY,
    Data,
    Indices,
    InputError,
    Inputs,
    Output,
    Signal,
    Structure,
    Vector,
    output,
)
from .neurons import Activated, activate


class SigmaPi(Activated, abstract=True):
    """Neurons that are lists of terms. A term is a weight and the inputs that multiply it."""

    source = "Rumelhart and McClelland (1986), as used by Schilling (2011), Auton Robot 30, Fig. 8"
    symbol = "ΣΠ"

    u = Inputs(ANY)
    y = Output()
    first_term = Data()
    first_factor = Data()
    weights = Data()
    factors = Data()

    def read_terms(self, neurons: Sequence[Any], key: str) -> None:
        """Take each neuron's terms, and make a port for each name in them."""
        self._key = key
        weights: list[float] = []
        self._factors: list[str] = []
        first_term, first_factor = [0], [0]
        for terms in neurons:
            if not isinstance(terms, list):
                raise InputError('expected a list of terms, such as [[2, "a.x", "b.y"]]', key=key)
            for term in terms:
                if not (isinstance(term, list) and term and all(isinstance(f, str) for f in term[1:])):
                    raise InputError(f'{term} is not a weight and inputs, such as [2, "a.x", "b"]', key=key)
                try:
                    weights.append(self.scope.number(term[0]))
                except InputError as error:
                    raise InputError(f"the weight of {term}: {error.message}", key=key) from None
                self._factors += term[1:]
                first_factor.append(len(self._factors))
            first_term.append(len(weights))
        ports = sorted({factor.partition(".")[0] for factor in self._factors})
        if not ports or not all(port.isidentifier() for port in ports):
            raise InputError('the terms must name inputs, as "port" or "port.channel"', key=key)
        self.name_ports("u", ports)
        self.weights = np.array(weights)
        self.first_term, self.first_factor = np.array(first_term), np.array(first_factor)

    def check(self) -> None:
        ports, positions = self.ports_of("u"), []
        offsets = np.cumsum([0, *(signal.size for signal in self.u)])
        for factor in self._factors:
            port, _, channel = factor.partition(".")
            signal = self.signal_of(port)
            try:
                if not channel and signal.size > 1:
                    raise InputError(f"the input has {signal.describe_shape()}; name one")
                wanted = int(channel) if channel.isdecimal() else channel
                index = signal.indices([wanted])[0] if channel else 0
            except InputError as error:
                raise InputError(f"'{factor}': {error.message}", key=self._key) from None
            positions.append(offsets[ports.index(port)] + index)
        self.factors = np.array(positions)

    @output(y)
    def fire(
        activation: int,
        first_term: Indices,
        first_factor: Indices,
        weights: Vector,
        factors: Indices,
        u: Vector,
        y: Vector,
    ) -> None:
        for i in range(y.size):
            total = 0.0
            for term in range(first_term[i], first_term[i + 1]):
                product = weights[term]
                for k in range(first_factor[term], first_factor[term + 1]):
                    product *= u[factors[k]]
                total += product
            y[i] = activate(activation, total)


class SigmaPiNeuron(SigmaPi):
    """y = f(Σ w Π u): a weighted sum of products of inputs. Each name in the terms is a port."""

    terms = Structure([[1, "a", "b"]], help='A weight and its factors for each term: [[2, "a.x", "b.y"]].')

    def prepare(self) -> None:
        self.read_terms([self.terms], "terms")


class SigmaPiLayer(SigmaPi):
    """yᵢ = f(Σ w Π u): several sigma-pi neurons that share their inputs, a channel each."""

    neurons = Structure({"product": [[1, "a", "b"]]}, help="The terms of each neuron, by its name.")

    def prepare(self) -> None:
        if not isinstance(self.neurons, dict):
            raise InputError("expected a table with the terms of each neuron", key="neurons")
        self.read_terms(list(self.neurons.values()), "neurons")
        self.axis("n", Signal.vector(list(self.neurons)))
