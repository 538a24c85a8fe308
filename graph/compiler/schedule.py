"""Decide which calls run at which moment of a step, and in what order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..contract.fields import Output
from ..errors import InputError
from .dataflow import Call, Dataflow, Slot, Tap
from .loops import enclose_loops
from .ordering import cycles, levels, reachable

Order = list[tuple[int, Call]]
"""Calls with their levels. Calls of one level do not depend on each other."""


@dataclass
class Line:
    """A signal whose past is kept. A `held` one is never interpolated; a `smooth` one never jumps."""

    source: Slot
    taps: list[Tap]
    held: bool
    smooth: bool


class Schedule:
    """The lists of calls that the scheduler runs, by name.

    - stage: inside a solver's step; what the rates need, then the rates.
    - rates: the rates alone.
    - step: at the end of a step; what the rates, the updates and the delays need.
    - observe: what only the recording needs.
    - event: at an edge or a sample; every output.
    - updates: the discrete states.
    - undelayed: every output, with delays as plain wires. It finds the values at t = 0.
    - initial: the starting states.

    An output that can change only at an event is in none of the first four.
    """

    def __init__(self, flow: Dataflow, observed: Iterable[Slot]) -> None:
        self.flow = flow
        settings = flow.flat.settings
        outputs = enclose_loops(flow, [call for call in flow.calls if call.kernel.stage == "output"])
        depth = levels(_dependencies(outputs)) or {}
        by_stage = {
            stage: [call for call in flow.calls if call.kernel.stage == stage]
            for stage in ("derivative", "update", "initial")
        }
        taps = list(flow.taps.values())
        self._classify(outputs, by_stage["update"], taps)
        self._check_delays(settings.step)

        def needed(calls: list[Call], slots: Iterable[Slot] = ()) -> set[Call]:
            """What feeds some calls and slots. What feeds a sampled call is needed only at its samples."""
            slots = [*slots, *(slot for call in calls for slot in call.reads)]
            seeds = (writer for slot in slots for writer in slot.writers)
            return reachable(
                seeds, lambda c: () if c.clock else (w for slot in c.reads for w in slot.writers)
            )

        def ordered(calls: set[Call]) -> Order:
            return [(depth[call], call) for call in outputs if call in calls]

        every_step = [call for call in by_stage["update"] if not call.clock]
        sampled = [call for call in outputs if call.clock]
        for_rates = needed(by_stage["derivative"])
        for_step = for_rates | needed(every_step, (tap.source for tap in taps))
        for_rows = needed([], observed)
        live = for_step | for_rows | needed(by_stage["update"] + by_stage["initial"] + sampled)
        live.update(sampled)
        last = len(outputs)
        rates = [(last, call) for call in by_stage["derivative"]]
        self.live = live
        self.watches_steps = bool(every_step) or any(
            line.held and line.source in self._varying for line in self.lines
        )
        self.orders: dict[str, Order] = {
            "stage": ordered(for_rates & self._varying) + rates,
            "rates": rates,
            "step": ordered(for_step & self._varying),
            "observe": ordered((for_rows - for_step) & self._varying),
            "event": ordered(live),
            "updates": [(0, call) for call in by_stage["update"]],
            "undelayed": self._undelayed([call for call in outputs if call in live], taps),
            "initial": [(0, call) for call in by_stage["initial"]],
        }

    def _classify(self, outputs: list[Call], updates: list[Call], taps: list[Tap]) -> None:
        """Find what varies between events, what flows rather than steps, and what can jump."""
        after: dict[Call | Slot, list[Call | Slot]] = {}
        for call in outputs:
            if not call.clock:
                after[call] = list(call.writes)
                for slot in call.reads:
                    after.setdefault(slot, []).append(call)
        delayed: dict[Call | Slot, list[Call | Slot]] = {}
        for tap in taps:
            if tap.slot is not tap.source and not tap.wire.cut:
                delayed.setdefault(tap.source, []).append(tap.slot)
        held = {slot for call in outputs for slot in call.writes if _is_held(call, slot)}

        def onward(node: Call | Slot) -> list[Call | Slot]:
            return after.get(node, []) + delayed.get(node, [])

        def reading(time: str) -> list[Call | Slot]:
            unsampled = (call for call in outputs if not call.clock)
            return [c for c in unsampled if any(time in k.kernel.arguments for k in c.inner or [c])]

        moving = [*(slot for slot in self.flow.slots if slot.role == "state"), *reading("t")]
        flowing = reachable(moving, lambda node: (n for n in onward(node) if n not in held))
        self._varying = reachable(flowing, lambda node: after.get(node, ()))
        jumping = reachable(
            [
                *held,
                *reading("t_side"),
                *(slot for call in updates for slot in call.writes),
                *(slot for call in outputs if call.clock for slot in call.writes),
            ],
            onward,
        )
        lines: dict[Slot, Line] = {}
        for tap in taps:
            source = tap.source
            if source not in lines:
                flows = source in flowing
                lines[source] = Line(source, [], not flows, flows and source not in jumping)
            lines[source].taps.append(tap)
        self.lines = sorted(lines.values(), key=lambda line: (line.source.kind, line.source.name))

    def _check_delays(self, step: float) -> None:
        for line in self.lines:
            for tap in line.taps:
                shortest = float(tap.delays.min(where=tap.delays > 0, initial=np.inf))
                if shortest < step * (1e-5 if line.held else 1 - 1e-9):
                    raise InputError(
                        f"the delay of {shortest * 1e3:g} ms on {tap.wire.name} is shorter than the "
                        f"step of {step * 1e3:g} ms; use a step of {shortest * 1e3:g} ms or less",
                        tap.wire.place.at("delay"),
                    )

    def _undelayed(self, calls: list[Call], taps: list[Tap]) -> Order:
        copies: dict[Call, Tap] = {}
        for tap in taps:
            if tap.slot is not tap.source and tap.history is None:
                channels = np.flatnonzero(tap.delays)
                copies[self.flow.gather(tap.source, tap.slot, channels, channels, False)] = tap
        graph = _dependencies([*calls, *copies])
        for cycle in cycles(graph):
            for call in cycle:
                if call in copies:
                    copies.pop(call).starts_at_zero = True
        graph = _dependencies([*calls, *copies]) if levels(graph) is None else graph
        depth = levels(graph) or {}
        return [(depth[call], call) for call in graph]


def _is_held(call: Call, slot: Slot) -> bool:
    declared = call.block.outputs.get(slot.name.rpartition(".")[2]) if call.block else None
    return isinstance(declared, Output) and declared.held


def _dependencies(calls: list[Call]) -> dict[Call, list[Call]]:
    writers: dict[Slot, list[Call]] = {}
    for call in calls:
        for slot in call.writes:
            writers.setdefault(slot, []).append(call)
    return {call: [w for slot in call.reads for w in writers.get(slot, ())] for call in calls}
