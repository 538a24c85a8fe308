"""The kernels that the compiler adds by itself."""

from __future__ import annotations

from ..contract.kernels import Indices, Kernel, Vector


def copy(source: Vector, take: Indices, put: Indices, target: Vector) -> None:
    """Repeat a scalar, or pass on the channels of a wire that have no delay."""
    for k in range(take.size):
        target[put[k]] = source[take[k]]


def algebraic_loop() -> None:
    """Stands for `newton.solve_loop` in a schedule."""


GATHER = Kernel(copy, "output", (), checked=False)
ALGEBRAIC_LOOP = Kernel(algebraic_loop, "output", ())
