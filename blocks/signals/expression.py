"""A block that evaluates a formula."""

from __future__ import annotations

from collections.abc import Iterable

from ...graph.contract import (
    ANY,
    Block,
    Data,
    IndexMatrix,
    InputError,
    Inputs,
    Names,
    Output,
    Signal,
    Text,
    Vector,
    Work,
    compiled,
    output,
)
from ...graph.language.syntax import Node, names_in, parse
from ...graph.language.units import SECOND, UNITS, unit_named
from .formula import Formula, Operand, free_names, interpret


class FormulaBlock(Block, abstract=True):
    """A block whose inputs are the free names in some expressions."""

    u = Inputs(ANY)
    instructions = Data()
    constants = Data()
    registers = Work("registers")

    def parse_formulas(self, texts: Iterable[str], clocks: tuple[str, ...], key: str) -> None:
        """Read the expressions and name the ports. `clocks` are names of times that the block supplies."""
        self._key, self._clocks = key, clocks
        try:
            # Any name may be a port here, so one that is also a unit is a unit only after a number.
            self.trees: list[Node] = [parse(text, frozenset(UNITS)) for text in texts]
        except InputError as error:
            raise InputError(error.message, key=key) from None
        self.name_ports("u", free_names(self.trees, self.scope, clocks))

    def translate(self) -> list[Operand]:
        """Make the instructions for the inputs' types, and return each expression's result."""
        clocks = dict.fromkeys(self._clocks, Signal((), SECOND))
        formula = Formula(clocks | dict(zip(self.ports_of("u"), self.u, strict=True)), self.scope)
        try:
            results = [formula.add(tree) for tree in self.trees]
        except InputError as error:
            error.key = self._key
            raise
        self.instructions, self.constants = formula.instructions, formula.registers
        self.registers = Signal(self.constants.shape)
        return results


@compiled(checked=False)
def load(constants: Vector, first_input: int, u: Vector, registers: Vector) -> None:
    """Fill the registers with the constants and the inputs."""
    for i in range(first_input + u.size, constants.size):
        registers[i] = constants[i]
    for i in range(u.size):
        registers[first_input + i] = u[i]


@compiled(checked=False)
def _evaluate(
    instructions: IndexMatrix, constants: Vector, result: int, u: Vector, registers: Vector, y: Vector
) -> None:
    load(constants, 1, u, registers)
    interpret(instructions, registers)
    for i in range(y.size):
        y[i] = registers[result + i]


class Expression(FormulaBlock):
    """y = any formula of the time t, the diagram's parameters, and inputs that it names.

    Each name that is not a parameter becomes an input port. It works channel by channel;
    `u[0]` or `u['knee']` takes a channel and `[a, b]` joins channels.
    """

    symbol = "{expression}"

    expression = Text("u", help="The formula, such as k * (target - x).")
    unit = Text(None, help="The unit of the result, where it cannot be inferred.")
    channels = Names(None, help="Names for the result's channels.")
    y = Output()
    result = Data()

    def prepare(self) -> None:
        self.parse_formulas([self.expression], ("t",), "expression")
        self._reads_time = "t" in names_in(self.trees[0])

    def setup(self) -> None:
        self._fault: InputError | None = None
        try:
            ((self.result, self.y, _),) = self.translate()
        except InputError as error:
            self._fault = error
        self._size = self.y.size
        unit = unit_named(self.unit) or self.y.unit
        named = [str(name) for name in self.channels or ()]
        self.y = Signal.vector(named, unit) if named else self.y.with_unit(unit)

    def check(self) -> None:
        if self._fault:
            raise self._fault
        if self._size != self.y.size:
            raise InputError(f"the result has {self._size} channels", key="channels")

    @output(y, when=lambda block: not block._reads_time)
    def evaluate(
        instructions: IndexMatrix, constants: Vector, result: int, u: Vector, registers: Vector, y: Vector
    ) -> None:
        _evaluate(instructions, constants, result, u, registers, y)

    @output(y, when=lambda block: block._reads_time)
    def evaluate_in_time(
        t: float,
        instructions: IndexMatrix,
        constants: Vector,
        result: int,
        u: Vector,
        registers: Vector,
        y: Vector,
    ) -> None:
        registers[0] = t
        _evaluate(instructions, constants, result, u, registers, y)
