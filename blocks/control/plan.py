"""A movement plan: phases that set poses, gains and switches, by time or by event."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...graph.contract import (
    JUMPED,
    ByName,
    Choice,
    Data,
    Entry,
    IndexMatrix,
    Indices,
    InputError,
    Matrix,
    Memory,
    Names,
    Output,
    Outputs,
    Parameter,
    Signal,
    Structure,
    Text,
    Vector,
    compiled,
    output,
    update,
)
from ...graph.contract.entry import blaming, tables_in
from ...graph.contract.timeline import Timeline
from ...graph.errors import unknown
from ...graph.language.scope import Scope
from ...graph.language.units import unit_named
from ..signals.expression import FormulaBlock, load
from ..signals.formula import interpret

AT, AFTER, RAMP, IS_SMOOTH = range(4)
"""The columns of `timing`."""


class Track(Entry, abstract=True):
    """One output of a plan."""

    channels = Names(None, help="The names of its channels. It has one if unset.")
    unit = Text(None, help="Its unit.")
    initial = Structure(0.0, help="Its value until a phase sets another.")

    def prepare(self) -> None:
        self.names = [str(name) for name in self.channels or ()]
        try:
            unit = unit_named(self.unit)
        except InputError as error:
            raise InputError(error.message, key="unit") from None
        self.signal = Signal.vector(self.names, unit) if self.names else Signal((), unit)

    def values(self, raw: Any, scope: Scope, key: str) -> Vector:
        """One value for all channels, a list, or a table by name. It is NaN where that is silent."""
        try:
            vars(self)["value"] = ByName(unit=self.unit).read(raw, scope).value
            return self.spread("value", self.names or ["0"], np.nan)
        except InputError as error:
            raise InputError(error.message, key=key) from None


class Phase(Entry, abstract=True):
    """One step of a plan. It begins once the one before has, and all its conditions hold."""

    name = Text("", help="What happens in it.")
    at = Parameter(0.0, "s", minimum=0, help="The earliest time at which it begins.")
    after = Parameter(0.0, "s", minimum=0, help="The least time since the phase before began.")
    when = Text("", help="A condition on t, elapsed, parameters and inputs that it names.")
    ramp = Parameter(0.0, "s", minimum=0, help="How long its values take to be reached.")
    shape = Choice("linear", ("linear", "minimum_jerk"), help="The course of the ramp.")
    set = Structure({}, help="A value, a list or a table by channel, for each track that changes.")

    def prepare(self) -> None:
        if not isinstance(self.set, dict):
            raise InputError("expected a table of tracks", key="set")


@compiled(checked=False, inline=True)
def _value(t: float, timing: Matrix, goals: Matrix, owner: int, began: float, origin: float, i: int) -> float:
    if t - began >= timing[owner, RAMP]:
        return float(goals[owner, i])
    share = (t - began) / timing[owner, RAMP]
    if timing[owner, IS_SMOOTH]:
        share = share**3 * (10.0 + share * (6.0 * share - 15.0))
    return float(origin + share * (goals[owner, i] - origin))


class MovementPlan(FormulaBlock):
    """Phases, one after another, that set the plan's tracks: poses, gains, and switches of controllers.

    Each track is an output. A phase begins when the one before has begun, the time `at` has come,
    `after` has passed since then, and `when` holds; a name in `when` that is no parameter becomes an
    input. A value stays until a later phase sets it, and a ramp runs on through phases that do not.
    A track that is wired to a controller's `enable` leaves a joint free with a 0.
    """

    source = "Walter (2022), Figs. 8.4 and 8.6"
    symbol = "icon:0,.9 .4,.9;.25,.5 .75,.5;.6,.1 1,.1"

    tracks = Structure({"pose": {}}, help="For each output, a table of channels, unit and initial.")
    phases = Timeline([], Phase, "tracks", help="Tables of name, at, after, when, ramp, shape and set.")
    y = Outputs()
    phase = Output(1, "1", help="How many phases have begun.")
    count = Memory(1, initial="_begun", help="How many phases have begun.")
    began = Memory("phases", help="When each did.")
    origin = Memory("values", initial="_origin", help="Where each channel's latest ramp started.")
    timing, goals, owners, conditions = Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        self.track_entries = self._read_tracks()
        self.phase_entries: list[Phase] = []
        rows = [self._origin]
        for label, table in tables_in(self.phases, "phases", "phase"):
            with blaming(label, "phases"):
                self.phase_entries.append(Phase(table, self.scope_of("phases")))
                rows.append(self._row(self.phase_entries[-1]))
        # Row 0 stands for the time before the first phase.
        phases = self.phase_entries
        self.timing = np.array([[0.0] * 4] + [[p.at, p.after, p.ramp, p.shape != "linear"] for p in phases])
        self.goals = np.array(rows)
        self.owners = np.maximum.accumulate(np.arange(len(rows))[:, None] * ~np.isnan(self.goals))
        self._begun = 0
        while (
            self._begun < len(phases)
            and self.start_times()[self._begun] == 0
            and not phases[self._begun].ramp
        ):
            self._begun += 1
        self.axis("phases", len(rows))
        self.axis("values", len(self._origin))
        self.name_ports("y", list(self.track_entries))
        self.parse_formulas([phase.when or "1" for phase in phases], ("t", "elapsed"), "phases")
        if taken := set(self.ports_of("u")).intersection(self.track_entries):
            raise InputError(f"a condition cannot use the track '{min(taken)}'", key="phases")

    def _read_tracks(self) -> dict[str, Track]:
        tables = tables_in(self.tracks, "tracks", "track", named=True)
        if not tables:
            raise InputError("expected a table for each track", key="tracks")
        tracks, starts = {}, []
        for name, (label, table) in zip(self.tracks, tables, strict=True):
            with blaming(label, "tracks"):
                tracks[name] = track = Track(table, self.scope_of("tracks"))
                starts.append(track.values(table.get("initial", 0.0), track.scope, "initial"))
        self._origin = np.nan_to_num(np.concatenate(starts))
        return tracks

    def _row(self, phase: Phase) -> Vector:
        for name in phase.set:
            if name not in self.track_entries:
                raise InputError(unknown("track", name, self.track_entries))
        tracks = self.track_entries.items()
        return np.concatenate(
            [track.values(phase.set.get(name, {}), phase.scope, name) for name, track in tracks]
        )

    def start_times(self) -> list[float]:
        """When each phase begins. It is NaN from the first that waits for an event."""
        times, time = [], 0.0
        for phase in self.phase_entries:
            time = np.nan if phase.when else float(np.maximum(phase.at, time + phase.after))
            times.append(time)
        return times

    def edges(self) -> Iterable[float]:
        ends = [time + phase.ramp for time, phase in zip(self.start_times(), self.phase_entries, strict=True)]
        return [t for t in (*self.start_times(), *ends, *self.timing[:, AT]) if t > 0]

    def setup(self) -> None:
        self.y = [track.signal for track in self.track_entries.values()]

    def check(self) -> None:
        conditions = self.translate()
        for number, condition in enumerate(conditions, 1):
            if condition.signal.size != 1:
                raise InputError(f"phase {number}: a condition must have one channel", key="phases")
        self.conditions = np.array([0, *(condition.start for condition in conditions)])

    @output(y, phase)
    def follow(
        t: float,
        timing: Matrix,
        goals: Matrix,
        owners: IndexMatrix,
        count: Vector,
        began: Vector,
        origin: Vector,
        y: Vector,
        phase: Vector,
    ) -> None:
        phase[0] = present = min(int(count[0]), began.size - 1)
        for i in range(y.size):
            owner = owners[present, i]
            y[i] = _value(t, timing, goals, owner, began[owner], origin[i], i)

    @update(count, began, origin, when=lambda block: block._begun < len(block.phase_entries))
    def move_on(
        t: float,
        t_side: float,
        instructions: IndexMatrix,
        constants: Vector,
        conditions: Indices,
        timing: Matrix,
        goals: Matrix,
        owners: IndexMatrix,
        u: Vector,
        registers: Vector,
        count: Vector,
        began: Vector,
        origin: Vector,
    ) -> int:
        flags = 0
        for coming in range(int(count[0]) + 1, began.size):
            elapsed = t_side - began[coming - 1]
            if t_side < timing[coming, AT] or elapsed < timing[coming, AFTER]:
                break
            registers[0], registers[1] = t_side, elapsed
            load(constants, 2, u, registers)
            interpret(instructions, registers)
            if registers[conditions[coming]] == 0.0:
                break
            for i in range(origin.size):
                if owners[coming, i] == coming:
                    owner = owners[coming - 1, i]
                    origin[i] = _value(t, timing, goals, owner, began[owner], origin[i], i)
            count[0], began[coming], flags = coming, t, JUMPED
        return flags
