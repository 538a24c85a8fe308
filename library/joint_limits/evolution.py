"""Evolve the topology of a generalised perceptron with a simple genetic algorithm.

A genome is a string of bits: the number of epochs, then the connection matrix row by row. A hidden
node's place on the diagonal holds its marker, and its links are expressed only while that is set.
"""

from __future__ import annotations

import os
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ...graph.contract import Matrix, Vector
from . import rprop
from .patterns import Patterns

Bits = NDArray[np.bool_]
WIDTH = 4
"""The number of inputs, and of outputs."""
_EPOCH_BITS = 6


@dataclass(frozen=True)
class Settings:
    """Table I of Jenkins and Angel, and from `crossover` on what the paper leaves open."""

    hidden: int = 20
    generations: int = 50
    population: int = 20
    regularisation: float = 0.01
    learning_rate: float = 0.1
    stop_error: float = 1e-5
    epochs: int = 500
    crossover: float = 0.6
    mutation: float = 0.005
    patterns: int = 512


class Net(NamedTuple):
    """A trained net, with a row of `connections` and a `bias` for each hidden node and output."""

    connections: Matrix
    bias: Vector

    @property
    def hidden(self) -> int:
        """The number of hidden nodes."""
        return len(self.bias) - WIDTH

    @property
    def links(self) -> int:
        """The number of connections."""
        return int(np.count_nonzero(self.connections))

    def answer(self, inputs: Matrix) -> Matrix:
        """The outputs for each row of inputs."""
        activity = np.vstack([inputs.T, np.zeros((self.hidden, len(inputs)))])
        for k in range(self.hidden):
            activity[WIDTH + k] = expit(np.einsum("j,jp", self.connections[k], activity) + self.bias[k])
        return np.einsum("ij,jp->pi", self.connections[-WIDTH:], activity) + self.bias[-WIDTH:]


def gene_places(hidden: int) -> Bits:
    """The entries of the matrix, receiver by sender, that have a gene."""
    places = np.tri(hidden + 2 * WIDTH, dtype=bool)
    places[:WIDTH] = places[:, -WIDTH:] = False
    return places


def express(genome: Bits, settings: Settings) -> tuple[Bits, int]:
    """A genome's links, among the nodes that lie on a path from an input to an output, and its epochs."""
    linked = gene_places(settings.hidden)
    linked[linked.copy()] = genome[_EPOCH_BITS:]
    alive = linked.diagonal().copy()
    alive[:WIDTH] = alive[-WIDTH:] = True
    np.fill_diagonal(linked, False)
    hidden = range(WIDTH, WIDTH + settings.hidden)
    for node in hidden:
        alive[node] &= (linked[node] & alive).any()
    for node in reversed(hidden):
        alive[node] &= (linked[:, node] & alive).any()
    share = (1 + int(genome[:_EPOCH_BITS] @ 2 ** np.arange(_EPOCH_BITS))) / 2**_EPOCH_BITS
    return linked[np.ix_(alive, alive)], max(1, round(share * settings.epochs))


def train(linked: Bits, epochs: int, patterns: Patterns, settings: Settings, seed: list[int]) -> Net:
    """A net with these links, trained from random weights on inputs of zero mean and unit spread."""
    links = np.pad(linked, ((1, 0), (1, 0)))
    links[1 + WIDTH :, 0] = True
    mean, spread = patterns.swings.mean(axis=0), np.maximum(patterns.swings.std(axis=0), 0.1)
    activity = np.ones((len(links), len(patterns.swings)), np.float32)
    activity[1 : 1 + WIDTH] = ((patterns.swings - mean) / spread).T
    matrix = np.random.default_rng(seed).uniform(-1, 1, links.shape) * links
    matrix[:, : 1 + WIDTH] *= 2.0
    matrix[-WIDTH:] *= 0.1
    weights, targets = matrix[links].astype(np.float32), patterns.corrections.T.astype(np.float32, order="C")
    wiring = rprop.wiring_of(links)
    rprop.descend(wiring, weights, targets, activity, epochs, settings.learning_rate, settings.stop_error)
    matrix[links] = weights
    bias, connections = matrix[1 + WIDTH :, 0], matrix[1 + WIDTH :, 1:-WIDTH]
    connections[:, :WIDTH] /= spread
    return Net(connections, bias - connections[:, :WIDTH] @ mean)


def fitness(squared_error: float, links: int, regularisation: float) -> float:
    """F = α₁ / (1 + ε_m) + α₂ / (1 + ε_c), with α₁ + α₂ = 1 (eqs. 1 and 2)."""
    return (1 - regularisation) / (1 + squared_error) + regularisation / (1 + links)


def breed(genomes: Bits, scores: Vector, settings: Settings, random: np.random.Generator) -> Bits:
    """A whole new generation, by binary tournaments, two-point crossover and mutation."""
    first, second = random.integers(len(genomes), size=(2, len(genomes)))
    children = genomes[np.where(scores[first] >= scores[second], first, second)]
    for k in range(0, len(children) - 1, 2):
        if random.random() < settings.crossover:
            begin, end = np.sort(random.integers(genomes.shape[1] + 1, size=2))
            children[[k, k + 1], begin:end] = children[[k + 1, k], begin:end]
    return children ^ (random.random(children.shape) < settings.mutation)


def evolve(
    training: Patterns,
    validation: Patterns,
    settings: Settings,
    seed: int = 0,
    jobs: int | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> tuple[Net, Vector]:
    """The fittest net of all generations, and each generation's best fitness.

    The result depends on `seed` but not on `jobs`, the number of threads, which is one a core if unset.
    """
    random = np.random.default_rng(seed)

    def assess(genome: Bits) -> tuple[float, Net]:
        net = train(*express(genome, settings), training, settings, [seed, zlib.crc32(genome.tobytes())])
        error = float(np.sum((net.answer(validation.swings) - validation.corrections) ** 2))
        return fitness(error, net.links, settings.regularisation), net

    # The nets are pruned down from nearly full ones.
    genomes = random.random((settings.population, _EPOCH_BITS + gene_places(settings.hidden).sum())) < 0.9
    champions: list[tuple[float, Net]] = []
    with ThreadPoolExecutor(jobs or os.cpu_count()) as pool:
        for generation in range(settings.generations):
            assessed = list(pool.map(assess, genomes))
            scores = np.array([score for score, _ in assessed])
            champions.append(assessed[int(scores.argmax())])
            genomes = breed(genomes, scores, settings, random)
            if progress:
                progress(generation + 1, settings.generations)
    history = np.array([score for score, _ in champions])
    return champions[int(history.argmax())][1], history
