"""What blocks that hold one oscillator or many have in common."""

from __future__ import annotations

import math

import numpy as np

from ...graph import limits
from ...graph.contract import Block, InputError, Matrix, Parameter, Signal, Vector, compiled


@compiled(checked=False, inline=True)
def wrap(angle: float) -> float:
    """The same direction between -π and π."""
    return angle - 2 * math.pi * np.rint(angle / (2 * math.pi))


def rows_of(count: int, *shape: int) -> Signal:
    """A row for each member. One member alone has no such axis."""
    return Signal(shape if count == 1 else (count, *shape))


class Population(Block, abstract=True):
    """One oscillator or many. The axis "n" has a value for each, and "plane" a pair for each."""

    count = Parameter(
        None, minimum=1, maximum=limits.CHANNELS // 2, integer=True,
        help="The number of oscillators. If unset, as many as the other settings describe.",
    )  # fmt: skip

    def populate(self, *sizes: int) -> int:
        """Fix the axes from `count`, or else from the longest of some settings."""
        count: int = self.count or max(sizes)
        self.axis("n", rows_of(count))
        self.axis("plane", rows_of(count, 2))
        return count


class Cycle(Population, abstract=True):
    """Oscillators that go round in a plane."""

    omega = Parameter(2 * math.pi, "rad/s", size="n", help="Angular frequency: one, or one each.")
    stagger = Parameter(
        0.0, "rad", help="The last one starts this far ahead of the first, and the others evenly between."
    )

    def leads(self, count: int) -> Vector:
        """How far ahead of its `initial` each oscillator starts."""
        return np.linspace(0.0, self.stagger, count)

    def place(self, points: Vector) -> Matrix:
        """Fix the axes and return the starting points, given one for all or one each."""
        shape = np.shape(points)
        if shape[-1:] != (2,) or len(shape) > 2:
            raise InputError("expected a pair of numbers, or a pair for each oscillator", key="initial")
        count = self.populate(np.size(self.omega), points.size // 2)
        if count == 1 and shape == (2,):
            return points
        if points.size not in (2, 2 * count):
            raise InputError(f"it has {len(points)} pairs but there are {count} oscillators", key="initial")
        turned = (points[..., 0] + 1j * points[..., 1]) * np.exp(1j * self.leads(count))
        return np.column_stack([turned.real, turned.imag])
