"""A diagram as a function: from states and delayed values to rates and the delays' sources."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...graph.compiler.dataflow import Slot, Tap
from ...graph.compiler.flatten import End
from ...graph.compiler.program import Plan, Program
from ...graph.compiler.tables import cells_of
from ...graph.contract import Vector
from ...graph.language.functions import Quantity
from ...graph.machine import Machine
from ...graph.runtime import header as h
from ...graph.simulation import Simulation
from ..variation import Case


class Point(NamedTuple):
    """An operating point: a time, the cells of each slot, and what each wire delivers."""

    time: float
    slots: dict[str, Vector]
    arrivals: dict[End, Vector]

    @classmethod
    def of(cls, machine: Machine, time: float) -> Point:
        """What a machine holds now."""
        program = machine.program
        flow = program.plan.flow
        slots = {name: machine.view(slot).copy() for name, slot in program.slots.items()}
        return cls(time, slots, {end: machine.view(flow.slot(end)).copy() for end in flow.flat.wires})


def names_of(slots: Iterable[Slot]) -> list[str]:
    """A name for each cell of some slots."""
    return [
        f"{slot.name}[{channel}]" if slot.signal.shape else slot.name
        for slot in slots
        for channel in slot.signal.channels
    ]


class Probe:
    """The unknowns are the states x and the delayed values w; the answers, x' and the sources z of w.

    Each wire of `opened` is treated as a delay, of length zero if it has none.
    """

    def __init__(
        self, case: Case, simulation: Simulation, opened: Sequence[End] = (), keep: Sequence[str] = ()
    ) -> None:
        self.wires = wires = simulation.program.plan.flat.wires
        self.program = program = _opened(case, opened, keep) if opened else simulation.program
        self.plan = program.plan
        self.machine = Machine(program)
        self.memory = self.machine.memory
        self.taps = [tap for tap in self.plan.flow.taps.values() if tap.slot is not tap.source]
        states = (slot for slot in self.plan.flow.slots if slot.role == "state")
        self.states = sorted(states, key=lambda slot: slot.offset)
        arrivals, sources, self.channel_names = [], [], []
        delays: list[float] = []
        self.channels: dict[End, list[int]] = {}
        """The positions in w of each opened wire."""
        for tap in self.taps:
            wire, is_opened = wires[tap.wire.target], tap.wire.target in opened
            own = np.zeros(tap.delays.size) + (math.inf if wire.cut else np.ravel(_or_zero(wire.delay)))
            if is_opened:
                self.channels[wire.target] = list(range(len(delays), len(delays) + own.size))
            for k, channel in enumerate(tap.source.signal.channels):
                if is_opened or 0 < own[k] < math.inf:
                    arrivals.append(tap.slot.offset + k)
                    sources.append(tap.source.offset + k)
                    delays.append(own[k])
                    self.channel_names.append(f"{wire.name}[{channel}]" if own.size > 1 else wire.name)
        self.delays = np.array(delays, float)
        self.order = program.states.stop - program.states.start
        self.unknowns = np.array([*cells_of(self.states), *arrivals], int)
        self.answers = np.array([*range(program.rates.start, program.rates.stop), *sources], int)

    def load(self, point: Point, frozen: Point | None = None) -> None:
        """Go to a point. Cut wires take their values from `frozen`."""
        for name, slot in self.program.slots.items():
            if slot.role != "input" and len(point.slots.get(name, ())) == slot.signal.size:
                self.machine.view(slot)[:] = point.slots[name]
        for tap in self.taps:
            self._load_tap(tap, frozen if frozen and self.wires[tap.wire.target].cut else point)
        self.memory[h.TIME] = self.memory[h.NOW] = point.time
        self.memory[h.SIDE] = point.time + self.memory[h.SLACK]
        self.machine.ints[h.GRID] = round(point.time / self.program.settings.step)
        self.memory[h.ELAPSED] = self.program.settings.step

    def _load_tap(self, tap: Tap, point: Point) -> None:
        values = point.arrivals.get(tap.wire.target, np.zeros(0))[: tap.delays.size]
        if values.size == tap.delays.size:
            self.machine.view(tap.slot)[:] = values

    def set_sampling(self, follows: bool) -> None:
        """Have the sampled blocks follow their inputs, or else hold their outputs."""
        for (period, offset), position in self.program.clocks.items():
            tick = math.floor((self.memory[h.SIDE] - offset) / period)
            self.memory[position + h.GATE] = follows and tick >= 0
            self.machine.ints[position + h.TICK] = max(tick, 0)

    def evaluate(self) -> bool:
        """Compute every output and rate from the memory as it is. False if a kernel failed."""
        return self.machine.evaluate("event") and self.machine.evaluate("rates")


def _or_zero(delay: Vector | float | None) -> Vector | float:
    return 0.0 if delay is None else delay


def _opened(case: Case, opened: Sequence[End], keep: Sequence[str]) -> Program:
    flat = case.flatten()
    for index, end in enumerate(opened):
        # Wires with one source share a tap unless their histories differ.
        flat.wires[end] = flat.wires[end]._replace(cut=True, history=Quantity(math.e + index))
    return Program(Plan(case.diagram, keep=keep, flat=flat))
