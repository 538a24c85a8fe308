"""What all field blocks share. A field is a row of neurons, and distances are counted in neurons."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import Indices, Matrix, Parameter, Vector, compiled

MOST_NEURONS = 10_000
_TAIL = 6.0
"""A Gaussian is cut off after so many standard deviations, where it is 1.5e-8 of its height."""


def neuron_count(help: str = "The number of neurons in the field.") -> Parameter:
    """The declaration of a field's size."""
    return Parameter(40, minimum=2, maximum=MOST_NEURONS, integer=True, help=help)


def category_centres(count: int, neurons: int) -> Vector:
    """The middles of `count` equal stretches of a field."""
    return (np.arange(count) + 0.5) * neurons / count - 0.5


def category_shares(count: int, neurons: int) -> Indices:
    """The number of the stretch in which each neuron lies."""
    return (2 * np.arange(neurons) + 1) * count // (2 * neurons)


def bells(centres: Vector, width: float, neurons: int) -> Matrix:
    """A column for each centre, with a Gaussian of height 1 along the field."""
    return np.exp(-0.5 * ((np.arange(neurons)[:, None] - centres) / width) ** 2)


def half_kernel(height: float, width: float, neurons: int) -> Vector:
    """A Gaussian's weights at the distances 0, 1, 2, ..."""
    return height * bells(np.zeros(1), width, int(min(neurons, _TAIL * width + 1)))[:, 0]


@compiled(checked=False, inline=True)
def sigmoid(u: float, slope: float, threshold: float) -> float:
    """1 / (1 + exp(-slope (u - threshold)))."""
    return 1.0 / (1.0 + math.exp(-slope * (u - threshold)))


@compiled(checked=False, inline=True)
def lateral(kernel: Vector, rate: Vector, i: int) -> float:
    """Σⱼ w(|i - j|) rateⱼ. The field has ends: it is no ring."""
    total = 0.0
    for j in range(max(0, i - kernel.size + 1), min(rate.size, i + kernel.size)):
        total += kernel[abs(i - j)] * rate[j]
    return total
