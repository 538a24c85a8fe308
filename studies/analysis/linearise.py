"""From a diagram to its linear model."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...graph.compiler.flatten import End, Flat
from ...graph.compiler.tables import cells_of
from ...graph.contract import Matrix, Signal
from ...graph.errors import InputError, SimulationError, unknown
from ...graph.simulation import Progress, Simulation
from ..variation import Case, split_items
from .equilibrium import guesses, settle, state_at
from .model import LinearModel
from .probe import Point, Probe, names_of
from .slopes import differentiate


@dataclass(frozen=True)
class Question:
    """Where to linearise, and what to open. The fields are keywords of `analyse`."""

    at: float | str | None = None
    near: float | str | None = None
    loop: str | None = None
    source: str | None = None
    target: str | None = None
    hold: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.at is not None and self.near is not None:
            raise InputError("take either the state at a time or the equilibrium near it, not both")
        if (self.source is None) != (self.target is None):
            raise InputError("a response needs both ports: where it is from and where it goes to")
        if self.loop and self.source:
            raise InputError("ask either for a loop or for the response between two ports, not both")


class Linearised(NamedTuple):
    """The whole system, the same seen through the ports or the opened loop, and where that holds."""

    closed: LinearModel
    opened: LinearModel | None
    point: Point
    notes: list[str]


class _Site(NamedTuple):
    """A port as the user names it, the wires that are opened for it, and the channels that are meant."""

    port: str
    wires: list[End]
    channels: list[str]
    is_output: bool

    def picked(self, signal: Signal) -> list[int]:
        return signal.indices(self.channels) if self.channels else list(range(signal.size))

    def names(self, signal: Signal) -> list[str]:
        return [
            f"{self.port}[{signal.channels[k]}]" if signal.shape else self.port for k in self.picked(signal)
        ]


def _site(flat: Flat, text: str) -> _Site:
    """Read "block.port", a recorded name or "from -> to", each with [channels] if only some are meant."""
    port, _, channels = (part.strip() for part in text.strip().removesuffix("]").partition("["))
    port = flat.levels[""].data.get("record", {}).get(port, port)
    if "->" in port:
        source, port = (part.strip() for part in port.split("->", 1))
        wire = flat.wires.get(flat.end(port, "input") or End("", ""))
        if wire is None or wire.source != flat.end(source, "output"):
            raise InputError(unknown("wire", text, (wire.name for wire in flat.wires.values())))
    end = flat.end(port, "any")
    assert end is not None
    level, _, name = port.rpartition(".")
    if level in flat.levels and name in flat.levels[level].inputs and level:
        end = End(port, "u")
    is_output = end.port not in flat.blocks[end.block].inputs
    wires = [w.target for w in flat.wires.values() if end == (w.source if is_output else w.target)]
    return _Site(str(end), wires, split_items(channels), is_output)


def _runnable(case: Case) -> tuple[Case, Flat]:
    """The case with a step that honours its shortest delay, which a linear model does not care about."""
    flat = case.flatten()
    delays = np.concatenate(
        [[math.inf], *(np.ravel(w.delay) for w in flat.wires.values() if w.delay is not None)]
    )
    shortest = float(delays[delays > 0].min())
    return replace(case, run=case.run | {"step": shortest}) if shortest < flat.settings.step else case, flat


def linearised(
    case: Case, question: Question, guess: Point | None = None, progress: Progress | None = None
) -> Linearised:
    """Linearise a case. `guess` is the equilibrium of a similar one, from which to look for its own."""
    case, flat = _runnable(case)
    sites = [_site(flat, text) for text in (question.loop, question.source, question.target) if text]
    if sites and not sites[0].wires and (question.loop or sites[0].is_output):
        raise InputError(f"there is no wire at {sites[0].port}")
    time = question.near if question.at is None else question.at
    if time is not None:
        time = flat.scope.number(time, "s")
        if not 0 <= time < math.inf:
            raise InputError(f"the time must be 0 or later, not {time:g} s")
    is_run = guess is None or question.at is not None
    length = 0.0 if not is_run else flat.settings.duration if time is None else time
    case = replace(case, run=case.run | {"duration": length})
    ports = [site.port for site in sites]
    simulation = Simulation(case.diagram, case.parameters, watch=ports, **case.run)
    probe = Probe(case, simulation, sites[0].wires if sites else (), ports)
    if question.at is not None:
        probe.load(state_at(simulation, length, progress))
    else:
        frozen = Point.of(simulation.machine, 0.0)
        if guess is not None:
            starts = iter([guess, frozen._replace(time=guess.time)])
        else:
            starts = (
                guesses(simulation, progress)
                if time is None
                else iter([state_at(simulation, time, progress)])
            )
        failures = []
        for start in starts:
            probe.load(start, frozen)
            try:
                settle(probe, progress)
                break
            except SimulationError as error:
                failures.append(error)
        else:
            raise failures[0]
    return _models(probe, question, sites, progress)


def _models(probe: Probe, question: Question, sites: list[_Site], progress: Progress | None) -> Linearised:
    inner, states = len(probe.unknowns), names_of(probe.states)
    slots = [probe.plan.find(site.port).slot for site in sites]
    if sites and sites[0].wires:
        tap = next(tap for tap in probe.taps if tap.wire.target == sites[0].wires[0])
        slots[0] = tap.source if question.loop or sites[0].is_output else tap.slot
    cells = [
        np.array(cells_of([slot]))[site.picked(slot.signal)] for site, slot in zip(sites, slots, strict=True)
    ]
    causes, effects = (
        np.concatenate([probe.unknowns, *cells[:1]]),
        np.concatenate([probe.answers, *cells[-1:]]),
    )
    matrix, notes = differentiate(probe, causes, effects, question.hold, progress)
    closed = LinearModel(matrix[:inner, :inner].copy(), probe.delays, states, [], []).reduced()
    point = Point.of(probe.machine, probe.machine.time)
    if not sites:
        return Linearised(closed, None, point, notes)
    names = [site.names(slot.signal) for site, slot in zip(sites, slots, strict=True)]
    if question.loop or sites[0].is_output:
        _feed_wires(matrix, probe, sites[0], sites[0].picked(slots[0].signal), bool(question.loop))
        if question.source:
            matrix[inner:, inner:] = cells[1][:, None] == cells[0]
    if question.loop:
        matrix[inner:] *= -1
    return Linearised(
        closed, LinearModel(matrix, probe.delays, states, names[0], names[-1]).reduced(), point, notes
    )


def _feed_wires(matrix: Matrix, probe: Probe, site: _Site, picked: list[int], replaces: bool) -> None:
    """Make the inputs enter at the start of a site's wires, in place of their source or added to it."""
    inner = len(probe.unknowns)
    matrix[:, inner:] = 0.0
    for wire in site.wires:
        rows = probe.order + np.array(probe.channels[wire])[picked]
        if replaces:
            matrix[rows] = 0.0
        matrix[rows, inner:] = np.eye(len(picked))
