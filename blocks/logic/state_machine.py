"""A finite-state machine."""

from __future__ import annotations

import numpy as np

from ...graph.contract import (
    ANY,
    JUMPED,
    REQUIRED,
    Data,
    Entry,
    IndexMatrix,
    InputError,
    Matrix,
    Memory,
    Names,
    Output,
    Parameter,
    Signal,
    Structure,
    Text,
    Vector,
    output,
    update,
)
from ...graph.contract.entry import blaming, tables_in
from ...graph.errors import unknown
from ..signals.expression import FormulaBlock, load
from ..signals.formula import interpret


class _Transition(Entry, abstract=True):
    to = Text(REQUIRED)
    when = Text("1")
    after = Parameter(0.0, "s", minimum=0)


class StateMachine(FormulaBlock):
    """Named states, each with its own output, and transitions between them on conditions.

    It starts in the first state. After each step it takes the first transition that leaves the
    present state and whose condition holds. A condition may use `t`, `elapsed` (the time in this
    state), parameters, and any other name, which becomes an input port.
    """

    symbol = "A ⇄ B"

    states = Names(["off", "on"], help="The names of the states.")
    values = Parameter(None, size=ANY, help="The output in each state. Its number if unset.")
    transitions = Structure(
        [{"from": "off", "to": "on", "when": "u > 0"}],
        help='Tables of "from" (any state if left out), "to", and a condition "when" or a time "after".',
    )
    y = Output(help="The present state's value.")
    state = Output(1, "1", help="The present state's number, from 0.")
    active = Output("states", "1", help="1 for the present state and 0 for the others.")
    present = Memory(2, help="The state's number, and when it was entered.")
    rows = Data()
    routes = Data()
    waits = Data()

    def prepare(self) -> None:
        names = [str(name) for name in self.states]
        self.axis("states", names)
        rows = np.arange(float(len(names))) if self.values is None else np.atleast_1d(self.values)
        if not names or len(rows) != len(names):
            raise InputError(f"expected a value for each of the {len(names)} states", key="values")
        self.rows = rows.reshape(len(names), -1)
        self.axis("n", Signal(rows.shape[1:]))
        self._ends, transitions, scope = [], [], self.scope_of("transitions")
        for label, table in tables_in(self.transitions, "transitions", "transition"):
            with blaming(label, "transitions"):
                transition = _Transition({k: v for k, v in table.items() if k != "from"}, scope)
                ends = [table.get("from"), transition.to]
                for name in ends:
                    if name is not None and name not in names:
                        raise InputError(unknown("state", name, names))
            self._ends.append([-1 if name is None else names.index(name) for name in ends])
            transitions.append(transition)
        self.waits = np.array([transition.after for transition in transitions])
        self.parse_formulas([item.when for item in transitions], ("t", "elapsed"), "transitions")

    def setup(self) -> None:
        self.y = self.y.with_unit(self.unit_of("values"))

    def check(self) -> None:
        conditions = self.translate()
        if any(condition.signal.size != 1 for condition in conditions):
            raise InputError("a condition must have one channel", key="transitions")
        routes = [[*ends, item.start] for ends, item in zip(self._ends, conditions, strict=True)]
        self.routes = np.array(routes, int).reshape(-1, 3)

    @output(y, state, active)
    def show(present: Vector, rows: Matrix, y: Vector, state: Vector, active: Vector) -> None:
        state[0] = present[0]
        for i in range(y.size):
            y[i] = rows[int(present[0]), i]
        for i in range(active.size):
            active[i] = i == present[0]

    @update(present)
    def move_on(
        t: float,
        t_side: float,
        instructions: IndexMatrix,
        constants: Vector,
        routes: IndexMatrix,
        waits: Vector,
        u: Vector,
        registers: Vector,
        present: Vector,
    ) -> int:
        registers[0], registers[1] = t_side, t_side - present[1]
        load(constants, 2, u, registers)
        interpret(instructions, registers)
        for k in range(routes.shape[0]):
            leaves = routes[k, 0] == present[0] or (routes[k, 0] < 0 and routes[k, 1] != present[0])
            if leaves and registers[1] >= waits[k] and registers[routes[k, 2]] != 0:
                present[0], present[1] = routes[k, 1], t
                return JUMPED
        return 0
