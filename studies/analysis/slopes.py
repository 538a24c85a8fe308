"""Differentiate a probe, and name the blocks that have no slope or more than one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...graph.compiler.dataflow import Call, Slot
from ...graph.compiler.ordering import cycles, reachable
from ...graph.compiler.tables import cells_of
from ...graph.contract import Indices, Matrix, Vector
from ...graph.errors import InputError, unknown
from ...graph.failure import explain
from ...graph.runtime import header as h
from ...graph.simulation import Progress
from .probe import Probe

_NUDGE = 1e-6
_NOISE = 1e-9
Mask = NDArray[np.bool_]


class Slopes(NamedTuple):
    """A Jacobian, and what has to be said about blocks in it."""

    matrix: Matrix
    notes: list[str]


def differentiate(
    probe: Probe, causes: Indices, effects: Indices, hold: Sequence[str], progress: Progress | None
) -> Slopes:
    """∂effects/∂causes by central differences. Both are cells of the probe's memory."""
    if not probe.evaluate():
        raise explain(probe.machine, h.KERNEL_FAILED)
    base = probe.memory.copy()
    calls = _upstream(probe, effects)
    watched = np.union1d(cells_of(slot for call in calls for slot in _written(call)), effects).astype(int)
    rows, centre = np.searchsorted(watched, effects), base[watched]
    floor = _NOISE * (1 + np.abs(centre))

    def differences(cell: int, nudge: float) -> tuple[Vector, Vector]:
        """The even and the odd part of the response."""
        sides = []
        for move in (nudge, -nudge):
            probe.memory[cell] = base[cell] + move
            if not probe.evaluate():
                raise explain(probe.machine, h.KERNEL_FAILED)
            sides.append(probe.memory[watched])
        probe.memory[cell] = base[cell]
        return sides[0] + sides[1] - 2 * centre, sides[0] - sides[1]

    matrix, bends = (np.zeros((len(effects), len(causes))) for _ in range(2))
    corners, jumps = (np.zeros((len(watched), len(causes)), bool) for _ in range(2))
    with np.errstate(all="ignore"):
        for column, cell in enumerate(causes.tolist()):
            if progress:
                progress(column, len(causes))
            nudge = _NUDGE * (0.1 + abs(base[cell]))
            (wide_even, wide), (even, odd) = differences(cell, 4 * nudge), differences(cell, nudge)
            matrix[:, column], bends[:, column] = odd[rows] / (2 * nudge), even[rows] / (2 * nudge)
            wide_even, even = np.abs(wide_even), np.abs(even)
            # At a corner the even part shrinks in step with the nudge; on a curve, as its square.
            corners[:, column] = (even > 0.05 * np.abs(odd)) & (even > floor) & (wide_even < 8 * even)
            steepens = _steepens(wide, odd, floor)
            if steepens[rows].any():
                narrow = differences(cell, nudge / 4)[1]
                steepens &= _steepens(odd, narrow, floor)
                jumps[:, column] = steepens & _steepens(narrow, differences(cell, nudge / 16)[1], floor)
            jumps[:, column] |= ~np.isfinite(odd)
    probe.memory[:] = base
    # Rounding errors steepen too, but stay far below the other slopes of their row.
    jumps[rows] &= ~(np.abs(matrix) < 1e-3 * np.abs(matrix).max(axis=1, keepdims=True, initial=0.0))
    for path in _origins(calls, watched, jumps, rows):
        message = "it cannot be linearised here: it jumps, or its slope is infinite"
        raise InputError(message, probe.plan.flat.places[path])
    cornered = _origins(calls, watched, corners, rows)
    notes = [f"{path} has a corner here; the slopes on its two sides are averaged" for path in cornered]
    _average_lags(matrix, bends, probe.order)
    return Slopes(matrix, notes + _discrete_parts(probe, calls, causes, effects, hold))


def _average_lags(matrix: Matrix, bends: Matrix, order: int) -> None:
    """Where a state relaxes faster one way than the other, average its two time constants, not its rates.

    A muscle fibre at rest is the usual case: it resists stretch more than shortening. In an
    oscillation it moves equally far both ways, so it is the resistance that averages. The slopes on
    the two sides are matrix ± bends.
    """
    for k in range(order):
        slope, bend = matrix[k, k], bends[k, k]
        if slope < 0 and 0.01 < abs(bend / slope) < 0.95:
            across = matrix[k] / slope
            turns_at_rest = np.abs(bends[k] - bend * np.abs(across)) <= 0.1 * np.abs(bend * across).max()
            if turns_at_rest.all():
                matrix -= np.outer(bends[:, k], bend / slope * across)


def _steepens(wide: Vector, narrow: Vector, floor: Vector) -> Mask:
    return (4 * np.abs(narrow) > 1.1 * np.abs(wide)) & (np.abs(narrow) > floor)


def _written(call: Call) -> list[Slot]:
    return call.writes + [slot for slot in call.arguments if isinstance(slot, Slot) and slot.role == "rate"]


def _touches(slot: Slot, cells: Indices) -> bool:
    return bool(np.any((cells >= slot.offset) & (cells < slot.offset + slot.signal.size)))


def _upstream(probe: Probe, effects: Indices) -> list[Call]:
    """The calls that the effects depend on at one instant."""
    orders = probe.plan.schedule.orders
    calls = [call for name in ("event", "rates") for _, call in orders[name]]
    last = (call for call in calls if any(_touches(slot, effects) for slot in _written(call)))
    needed = reachable(last, lambda call: (writer for slot in call.reads for writer in slot.writers))
    return [call for call in calls if call in needed]


def _origins(calls: list[Call], watched: Indices, marked: Mask, rows: Indices) -> list[str]:
    """Follow the marks of some rows upstream, column by column, to the blocks at which they begin."""
    marked = marked[:, marked[rows].any(axis=0)]
    reached = np.zeros_like(marked)
    reached[rows] = marked[rows]
    origins, moved = set(), marked.size > 0
    spans = [[np.isin(watched, cells_of(own)) for own in (_written(c), c.reads)] for c in calls if moved]
    while moved:
        before = reached.sum()
        for call, (written, read) in zip(calls[::-1], spans[::-1], strict=True):
            columns = reached[written].any(axis=0)
            reached[read] |= marked[read] & columns
            if (call.block or call.inner) and (columns & ~marked[read].any(axis=0)).any():
                origins.add(call.path)
        moved = reached.sum() > before
    return sorted(origins)


def _discrete_parts(
    probe: Probe, upstream: list[Call], causes: Indices, effects: Indices, hold: Sequence[str]
) -> list[str]:
    """Refuse a sampled or remembering block that carries a loop, and name those that are merely held."""
    places = probe.plan.flat.places
    for name in hold:
        if name not in places:
            raise InputError(unknown("block to hold", name, places))
    updates = [call for _, call in probe.plan.schedule.orders["updates"]]
    remembered = {slot for call in upstream for slot in call.reads if slot.role == "memory"}
    discrete = [call for call in upstream if call.clock]
    discrete += [call for call in updates if remembered.intersection(call.writes)]
    if not discrete:
        return []
    looped = _looped(probe, causes[len(probe.unknowns) :], effects[len(probe.answers) :], hold)
    following = _following(probe, causes, remembered)
    for call in discrete:
        if call in looped and (call.clock or following.intersection(call.writes)):
            cause = f"is sampled every {call.clock[0] * 1e3:g} ms" if call.clock else "keeps a discrete state"
            raise InputError(
                f"it cannot be linearised: it {cause}, and lies in a loop or between the ports. "
                f"Replace it by a continuous block, or freeze it with --hold {call.path}",
                places[call.path],
            )
    return [f"{path} is discrete, and is held as it is" for path in sorted({c.path for c in discrete})]


def _looped(probe: Probe, inputs: Indices, outputs: Indices, hold: Sequence[str]) -> set[Call]:
    """The calls on a cycle through several blocks. The way from the inputs to the outputs counts as one."""
    flow, orders = probe.plan.flow, probe.plan.schedule.orders
    before: dict[Call | Slot, list[Call | Slot]] = {slot: [] for slot in flow.slots}
    for call in (call for name in ("event", "rates", "updates") for _, call in orders[name]):
        is_held = any(f"{call.path}.".startswith(f"{name}.") for name in hold)
        before[call] = [] if is_held and (call.clock or call.kernel.stage == "update") else [*call.reads]
        for slot in _written(call):
            before[slot.state or slot].append(call)
    for tap in probe.taps:
        if not probe.wires[tap.wire.target].cut:
            before[tap.slot].append(tap.source)
    ends = [slot for slot in flow.slots if _touches(slot, outputs)]
    for slot in flow.slots:
        before[slot] += ends if _touches(slot, inputs) else []
    groups = [[node for node in group if isinstance(node, Call)] for group in cycles(before)]
    return {call for group in groups if ends or len({c.path for c in group}) > 1 for call in group}


def _following(probe: Probe, causes: Indices, remembered: set[Slot]) -> set[Slot]:
    """The memories that an update would set differently after a small move."""
    base = probe.memory.copy()
    direction = _NUDGE * (0.1 + np.abs(base[causes])) * np.cos(1.0 + np.arange(len(causes)))
    sides = []
    for sign in (1, -1):
        probe.memory[causes] += sign * direction
        probe.evaluate()
        probe.machine.evaluate("updates")
        sides.append({slot: probe.machine.view(slot).copy() for slot in remembered})
        probe.memory[:] = base
    return {slot for slot in remembered if not np.array_equal(sides[0][slot], sides[1][slot])}
