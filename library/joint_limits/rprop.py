"""Train a generalised perceptron by resilient back-propagation (Riedmiller and Braun 1993).

Every loop over the patterns is innermost and in single precision, so that it runs on the
processor's vector units. The functions release the interpreter's lock.
"""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
Links = NDArray[np.int64]

_jit: Any = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
_ONE = np.float32(1.0)
_GROW, _SHRINK, _LEAST_STEP, _GREATEST_STEP = 1.2, 0.5, 1e-6, 50.0


@_jit
def _squash(row: Singles) -> None:
    """The sigmoid, to 1e-6. exp(x) is the 32nd power of a series in x / 32, which vectorises."""
    for p in range(row.size):
        x = min(max(row[p], np.float32(-16.0)), np.float32(16.0)) * np.float32(-1 / 32)
        e = np.float32(1 / 6) + x * (np.float32(1 / 24) + x * np.float32(1 / 120))
        e = _ONE + x * (_ONE + x * (np.float32(0.5) + x * e))
        for _ in range(5):
            e *= e
        row[p] = _ONE / (_ONE + e)


@_jit
def _gather(total: Singles, rows: Singles, links: Links, weights: Singles, first: int, last: int) -> None:
    """total = Σ weight row over some links, four at a time. A link is a row and the weight's index."""
    total[:] = 0.0
    whole = last - (last - first) % 4
    for k in range(first, whole, 4):
        a, b, c, d = rows[links[k, 0]], rows[links[k + 1, 0]], rows[links[k + 2, 0]], rows[links[k + 3, 0]]
        wa, wb = weights[links[k, 1]], weights[links[k + 1, 1]]
        wc, wd = weights[links[k + 2, 1]], weights[links[k + 3, 1]]
        for p in range(total.size):
            total[p] += wa * a[p] + wb * b[p] + wc * c[p] + wd * d[p]
    for k in range(whole, last):
        a, wa = rows[links[k, 0]], weights[links[k, 1]]
        for p in range(total.size):
            total[p] += wa * a[p]


@_jit
def _add_gradients(delta: Singles, rows: Singles, links: Links, first: int, last: int, out: Singles) -> None:
    """Add the scalar product of `delta` with each link's row to its weight's gradient."""
    for k in range(first, last, 4):
        a, b = rows[links[k, 0]], rows[links[min(k + 1, last - 1), 0]]
        c, d = rows[links[min(k + 2, last - 1), 0]], rows[links[min(k + 3, last - 1), 0]]
        sa = sb = sc = sd = np.float32(0.0)
        for p in range(delta.size):
            sa, sb, sc, sd = (
                sa + delta[p] * a[p],
                sb + delta[p] * b[p],
                sc + delta[p] * c[p],
                sd + delta[p] * d[p],
            )
        sums = (sa, sb, sc, sd)
        for j in range(min(4, last - k)):
            out[links[k + j, 1]] += sums[j]


@_jit
def gradient(
    wiring: tuple[Links, Links, Links, Links],
    weights: Singles,
    targets: Singles,
    activity: Singles,
    deltas: Singles,
    out: Singles,
) -> float:
    """Write the gradient of half the squared error to `out`, and return that squared error.

    `activity` has a row for the bias, then for each input, hidden node and output. The first two kinds
    are given. `wiring` is what `wiring_of` returns.
    """
    into, into_start, out_of, out_start = wiring
    nodes = len(activity)
    first_output, error = nodes - len(targets), 0.0
    for i in range(nodes):
        if into_start[i + 1] > into_start[i]:
            _gather(activity[i], activity, into, weights, into_start[i], into_start[i + 1])
            if i < first_output:
                _squash(activity[i])
    out[:] = 0.0
    for i in range(nodes - 1, 0, -1):
        if into_start[i + 1] == into_start[i]:
            continue
        delta, value = deltas[i], activity[i]
        if i >= first_output:
            target, square = targets[i - first_output], np.float32(0.0)
            for p in range(delta.size):
                delta[p] = value[p] - target[p]
                square += delta[p] * delta[p]
            error += float(square)
        else:
            _gather(delta, deltas, out_of, weights, out_start[i], out_start[i + 1])
            for p in range(delta.size):
                delta[p] *= value[p] * (_ONE - value[p])
        _add_gradients(delta, activity, into, into_start[i], into_start[i + 1], out)
    return error


@_jit
def descend(
    wiring: tuple[Links, Links, Links, Links],
    weights: Singles,
    targets: Singles,
    activity: Singles,
    epochs: int,
    first_step: float,
    stop_error: float,
) -> None:
    """Change `weights` for so many epochs, or until the mean squared error is below `stop_error`."""
    deltas, slope, before = np.zeros_like(activity), np.zeros_like(weights), np.zeros_like(weights)
    steps = np.full(weights.size, first_step)
    for _ in range(epochs):
        if gradient(wiring, weights, targets, activity, deltas, slope) < stop_error * targets.shape[1]:
            break
        for k in range(weights.size):
            agreement = np.sign(slope[k]) * before[k]
            if agreement < 0:
                steps[k], before[k] = max(steps[k] * _SHRINK, _LEAST_STEP), 0.0
                continue
            if agreement > 0:
                steps[k] = min(steps[k] * _GROW, _GREATEST_STEP)
            before[k] = np.sign(slope[k])
            weights[k] -= before[k] * steps[k]


def wiring_of(linked: NDArray[np.bool_]) -> tuple[Links, Links, Links, Links]:
    """The links into each node and out of each, with where each node's begin.

    `linked[i, j]` says that j feeds i. The weights are numbered in the order of `np.nonzero(linked)`.
    """
    receivers, senders = np.nonzero(linked)
    order, nodes = np.argsort(senders, kind="stable"), np.arange(len(linked) + 1)
    into, out_of = (
        np.column_stack([senders, np.arange(len(senders))]),
        np.column_stack([receivers[order], order]),
    )
    return into, np.searchsorted(receivers, nodes), out_of, np.searchsorted(senders[order], nodes)
