"""A compiled diagram: the memory that a run starts from, and the meaning of its cells."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .. import boundary, limits
from ..contract.signal import Signal
from ..diagram import Diagram
from ..errors import InputError, raise_first
from ..runtime import header as h
from ..settings import SOLVERS
from .dataflow import Dataflow, Slot
from .flatten import End, Flat
from .infer import infer
from .schedule import Line, Schedule
from .tables import Tables, cells_of

_ROLES = ("state", "tap", "signal", "memory", "input", "constant", "scratch")
_SOLVER_ROWS = 9
_SPARE_HISTORY = 1.0
_SPARE_HISTORY_BYTES = 4 << 20


class Bank(NamedTuple):
    """Signals whose past shares one ring. `position` is where the scheduler finds it."""

    name: str
    lines: list[Line]
    position: int
    held: bool
    width: int
    keep: float


class Recorded(NamedTuple):
    """A recorded signal: its memory, its type and the port it was asked for by."""

    slot: Slot
    signal: Signal
    end: End


class Plan:
    """A diagram that has been flattened, checked and ordered. No kernel is compiled for it yet."""

    def __init__(
        self,
        diagram: Diagram,
        parameters: Mapping[str, Any] | None = None,
        run: Mapping[str, Any] | None = None,
        watch: Iterable[str] = (),
        keep: Iterable[str] = (),
        flat: Flat | None = None,
    ) -> None:
        """`watch` names more ports to record; `keep`, ports to compute though nothing reads them.

        A caller that wants the flat diagram even if it has faults makes it first, as `flat`.
        """
        self.flat = flat = flat or Flat(diagram, parameters, run)
        self.settings = flat.settings
        infer(flat)
        raise_first(flat.errors)
        self.flow = Dataflow(flat)
        self.recorded: dict[str, Recorded] = {}
        for name, port in (diagram.data.get("record") or _default_record(flat)).items():
            try:
                if name == "time":
                    raise InputError("the name 'time' is taken by the first column")
                self.recorded[name] = self.find(port)
            except InputError as error:
                raise error.within(diagram.place.at("record", name)) from None
        self.recorded |= {port: self.find(port) for port in watch if port not in self.recorded}
        observed = [*self.recorded.values(), *map(self.find, keep)]
        self.schedule = Schedule(self.flow, [item.slot for item in observed])

    def find(self, port: str) -> Recorded:
        """The memory and the type of "block.port". Dots lead into subsystems."""
        end = self.flat.end(port, "any")
        assert end is not None
        return Recorded(self.flow.slot(end), self.flat.blocks[end.block].signal_of(end.port), end)


def _default_record(flat: Flat) -> dict[str, str]:
    """Without [record]: the Output blocks and the probes, or else every output of the top level."""
    top = {path: block for path, block in flat.blocks.items() if "." not in path}
    record = {path: f"{path}.y" for path, block in top.items() if isinstance(block, boundary.Output)}
    for path, block in top.items():
        if not block.outputs:
            for port in (port for view in block.views() for port in view.ports):
                record[path if len(block.inputs) == 1 else f"{path}.{port}"] = f"{path}.{port}"
    return record or {f"{path}.{port}": f"{path}.{port}" for path in top for port in top[path].outputs}


class Program:
    """A Plan laid out in memory, with its kernels compiled. It never changes."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.settings = plan.settings
        self.slots = {slot.name: slot for slot in plan.flow.slots if slot.role in _ROLES[:5]}
        self._size = h.SIZE
        self._floats: dict[int, Any] = {}
        self._ints: dict[int, int] = {}
        self._place_slots()
        self._place_clocks()
        self._place_banks()
        self.tables = Tables(self._size, self.clocks)
        self._link_banks()
        for index, name in enumerate(h.ORDERS):
            self._ints[h.STAGE_CALLS + index] = self.tables.add_order(plan.schedule.orders[name])
        columns = [h.NOW, *cells_of(item.slot for item in plan.recorded.values())]
        self._ints |= {h.COLUMNS: self.tables.add(columns), h.COLUMN_COUNT: len(columns)}
        self.memory = self._fill()

    def _reserve(self, count: int) -> int:
        self._size += count
        if 8 * self._size > limits.MODEL_BYTES:
            raise InputError(f"the model needs more than the limit of {limits.MODEL_BYTES >> 20} MB")
        return self._size - count

    def _place_slots(self) -> None:
        by_role: dict[str, list[Slot]] = {role: [] for role in (*_ROLES, "rate")}
        for slot in self.plan.flow.slots:
            by_role[slot.role].append(slot)
        lines, spans = self.plan.schedule.lines, {}
        by_role["tap"] = [tap.slot for line in lines for tap in line.taps if tap.slot is not tap.source]
        for role in _ROLES:
            begin = self._size
            for slot in sorted(by_role[role], key=lambda slot: slot.kind):
                slot.offset = self._size
                self._size += slot.signal.size
            self._reserve(0)
            spans[role] = slice(begin, self._size)
        self.states, self.taps = spans["state"], spans["tap"]
        self.values = slice(self.states.start, spans["input"].stop)
        """The states, signals, memories and unwired inputs."""
        count = self.states.stop - self.states.start
        self.rates = slice(self._reserve(count), self._size)
        self.solver_work = slice(self._reserve(_SOLVER_ROWS * count), self._size)
        self.histories = slice(self._reserve(self.taps.stop - self.taps.start), self._size)
        """The value of each tap before t = 0."""
        for slot in by_role["rate"]:
            assert slot.state
            slot.offset = slot.state.offset - self.states.start + self.rates.start
        self._ints |= {
            h.STATES: self.states.start,
            h.STATE_COUNT: count,
            h.RATES: self.rates.start,
            h.SOLVER_WORK: self.solver_work.start,
            h.CHECKED_COUNT: spans["signal"].stop - self.states.start,
        }

    def _place_clocks(self) -> None:
        self.clocks: dict[tuple[float, float], int] = {}
        edges: set[float] = set()
        self._ints[h.CLOCKS] = self._size
        for path, block in self.plan.flat.blocks.items():
            edges.update(block.edges())
            for clock in (block.sampling(), *block.repeating_edges()):
                if clock is None or clock in self.clocks:
                    continue
                if clock[0] < 1e-4 * self.settings.step:
                    message = f"the period of {clock[0]:g} s is under 1/10,000 of the run's step"
                    raise InputError(message, self.plan.flat.places[path])
                self.clocks[clock] = position = self._reserve(h.CLOCK_SIZE)
                self._floats |= {position + h.PERIOD: clock[0], position + h.OFFSET: clock[1]}
        self._ints |= {h.CLOCK_COUNT: len(self.clocks), h.EDGE_COUNT: len(edges)}
        self._ints[h.EDGES] = self._reserve(len(edges))
        self._floats.update(enumerate(sorted(edges), self._ints[h.EDGES]))

    def _place_banks(self) -> None:
        grouped: dict[str, list[Line]] = {}
        for line in self.plan.schedule.lines:
            grouped.setdefault("" if line.smooth else line.source.name, []).append(line)
        self.banks: list[Bank] = []
        self._groups: dict[tuple[int, float], list[int]] = {}
        self._ints |= {h.BANKS: self._size, h.BANK_COUNT: len(grouped)}
        step, total = self.settings.step, 0.0
        for name, lines in grouped.items():
            position, width = self._reserve(h.BANK_SIZE), 0
            longest, longest_tap = 0.0, lines[0].taps[0]
            for line in lines:
                for tap in line.taps:
                    for channel, delay in enumerate(tap.delays.tolist()):
                        if 0 < delay < np.inf:
                            self._add_run(position, delay, width + channel, tap.slot.offset + channel)
                            if delay > longest:
                                longest, longest_tap = delay, tap
                width += line.source.signal.size
            # More is kept than the delays need, so that one can be lengthened during a run.
            spare = min(max(_SPARE_HISTORY, longest), _SPARE_HISTORY_BYTES / 8 / (width + 2) * step)
            total += 0 if lines[0].held else 8 * (width + 2) * min(longest, self.settings.duration) / step
            if total > limits.HISTORY_BYTES:
                message = f"the delays need more than the limit of {limits.HISTORY_BYTES >> 20} MB"
                raise InputError(f"{message}; use a longer step", longest_tap.wire.place.at("delay"))
            self.banks.append(Bank(name, lines, position, lines[0].held, width, longest + spare))
        self._ints |= {h.TAP_COUNT: len(self._groups), h.TAPS: self._size}
        self._reserve(len(self._groups) * h.TAP_SIZE)

    def _add_run(self, bank: int, delay: float, column: int, target: int) -> None:
        runs = self._groups.setdefault((bank, delay), [])
        if runs and (runs[-3] + runs[-1], runs[-2] + runs[-1]) == (column, target):
            runs[-1] += 1
        else:
            runs += (column, target, 1)

    def _link_banks(self) -> None:
        for bank in self.banks:
            sources = self.tables.add(cells_of(line.source for line in bank.lines))
            fields = {h.WIDTH: bank.width, h.HELD: int(bank.held), h.SOURCES: sources}
            self._ints |= {bank.position + key: value for key, value in fields.items()}
            self._floats[bank.position + h.KEEP] = bank.keep
        for index, ((position, delay), runs) in enumerate(self._groups.items()):
            tap = self._ints[h.TAPS] + index * h.TAP_SIZE
            fields = {
                h.BANK: position,
                h.RUNS: self.tables.add(runs),
                h.RUN_COUNT: len(runs) // 3,
                h.TO_HISTORY: self.histories.start - self.taps.start,
            }
            self._ints |= {tap + key: value for key, value in fields.items()}
            self._floats[tap + h.DELAY] = delay
        delays = {delay for _, delay in self._groups}
        self._floats[h.SHORTEST_DELAY] = min(delays, default=np.inf)
        # A kink comes out of every delay as a weaker kink, so their number grows as a power.
        self._ints[h.KINK_DEPTH] = 3 if len(delays) <= 6 else 2 if len(delays) <= 30 else 1

    def _fill(self) -> np.ndarray:
        memory = np.zeros(self.tables.size())
        ints = memory.view(np.int64)
        ints[self.tables.start :] = self.tables.ints
        for slot in self.plan.flow.slots:
            if slot.value is not None:
                value = slot.value if isinstance(slot.value, float) else np.ravel(slot.value)
                (ints if slot.integer else memory)[slot.offset : slot.offset + slot.signal.size] = value
        for tap in self.plan.flow.taps.values():
            if tap.slot is not tap.source and tap.history is not None:
                memory[tap.slot.offset : tap.slot.offset + tap.delays.size] = np.ravel(tap.history)
        settings = self.settings
        rate = 1 / settings.step
        self._floats |= {
            h.ALWAYS: 1.0,
            h.STEP: settings.step,
            h.STEPS_PER_SECOND: round(rate) if abs(rate - round(rate)) < 1e-12 * rate else 0.0,
            h.END: settings.duration,
            h.SLACK: 1e-7 * settings.step,
            h.SIDE: 1e-7 * settings.step,
            h.RELATIVE_TOLERANCE: settings.tolerance,
            h.ABSOLUTE_TOLERANCE: settings.absolute_tolerance,
            h.LONGEST_STEP: settings.max_step,
            h.PROPOSED_STEP: settings.step,
        }
        self._ints |= {
            h.SOLVER: SOLVERS.index(settings.solver),
            h.STEPS_PER_ROW: settings.steps_per_row,
            h.WATCHES_STEPS: self.plan.schedule.watches_steps,
        }
        memory[list(self._floats)] = list(self._floats.values())
        ints[list(self._ints)] = list(self._ints.values())
        memory.flags.writeable = False
        return memory
