"""Polynomial interpolation between kept values."""

from __future__ import annotations

from ..contract.kernels import compiled


@compiled(checked=False, inline=True)
def lagrange_weights(t: float, a: float, b: float, c: float, d: float) -> tuple[float, float, float]:
    """Lagrange's weights for the last three of four times. The last time repeats if there are fewer."""
    if b == a:
        return 0.0, 0.0, 0.0
    if c == b:
        return (t - a) / (b - a), 0.0, 0.0
    if d == c:
        return (t - a) * (t - c) / ((b - a) * (b - c)), (t - a) * (t - b) / ((c - a) * (c - b)), 0.0
    return (
        (t - a) * (t - c) * (t - d) / ((b - a) * (b - c) * (b - d)),
        (t - a) * (t - b) * (t - d) / ((c - a) * (c - b) * (c - d)),
        (t - a) * (t - b) * (t - c) / ((d - a) * (d - b) * (d - c)),
    )
