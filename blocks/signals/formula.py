"""Translate expressions on signals into instructions for a small compiled interpreter.

The instructions are data, so editing an expression compiles nothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ...graph.contract import IndexMatrix, InputError, Signal, Vector, compiled
from ...graph.language.functions import CONSTANTS, Quantity, common_unit, function_named, unit_of
from ...graph.language.scope import Scope
from ...graph.language.syntax import Apply, Name, Node, names_in

_CODES = (  # noqa: SIM905
    "copy + - * / negative < <= > >= == != and or not if min max abs clip sign floor ceil round "
    "mod hypot ^ sqrt exp log log10 sin cos tan tanh asin acos atan atan2 sum mean norm"
).split()
(
    COPY, ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, BELOW, AT_MOST, ABOVE, AT_LEAST, EQUAL, UNEQUAL,
    AND, OR, NOT, IF, MIN, MAX, ABS, CLIP, SIGN, FLOOR, CEIL, ROUND, MOD, HYPOT, POWER, SQRT, EXP,
    LOG, LOG10, SIN, COS, TAN, TANH, ASIN, ACOS, ATAN, ATAN2, SUM, MEAN, NORM,
) = range(len(_CODES))  # fmt: skip


class Operand(NamedTuple):
    """A value in the registers."""

    start: int
    signal: Signal
    constant: Quantity | None = None

    @property
    def quantity(self) -> Quantity:
        """What the rules for units need to know."""
        return self.constant or Quantity(None, self.signal.unit)


def free_names(trees: Iterable[Node], scope: Scope, given: Iterable[str]) -> list[str]:
    """The names that are neither parameters, constants nor `given`. They become input ports."""
    names = dict.fromkeys(name for tree in trees for name in names_in(tree))
    return [name for name in names if name not in scope and name not in CONSTANTS and name not in given]


class Formula:
    """Instructions, and the registers that they work on. The variables fill the first registers."""

    def __init__(self, variables: Mapping[str, Signal], scope: Scope) -> None:
        self.scope = scope
        self._registers: list[float] = []
        self._instructions: list[list[int]] = []
        self._variables = {name: self._reserve(signal) for name, signal in variables.items()}

    @property
    def registers(self) -> Vector:
        """The registers with their constants in place."""
        return np.array(self._registers)

    @property
    def instructions(self) -> IndexMatrix:
        """Rows of: code, target, length, and the start and stride of three operands."""
        return np.array(self._instructions, np.int64).reshape(-1, 9)

    def _reserve(self, signal: Signal) -> Operand:
        self._registers += [0.0] * signal.size
        return Operand(len(self._registers) - signal.size, signal)

    def _emit(self, name: str, target: int, length: int, operands: list[Operand]) -> None:
        row = [_CODES.index(name), target, length]
        for operand in (operands * 3)[:3]:
            row += (operand.start, int(operand.signal.size > 1))
        self._instructions.append(row)

    def add(self, node: Node) -> Operand:
        """Add the instructions for a tree, and return where its value will be."""
        if isinstance(node, Name) and node.name in self._variables:
            return self._variables[node.name]
        if not isinstance(node, Apply) or not any(name in self._variables for name in names_in(node)):
            constant = self.scope.evaluate_tree(node)
            if isinstance(constant.value, str):
                raise InputError(f"expected a number, not the text '{constant.value}'")
            self._registers += np.ravel(constant.value).tolist()
            signal = Signal(np.shape(constant.value), constant.unit)
            return Operand(len(self._registers) - signal.size, signal, constant)
        if node.function == "@":
            return self._element(self.add(node.arguments[0]), node.arguments[1:])
        operands = [self.add(argument) for argument in node.arguments]
        return self._join(operands) if node.function == "[]" else self._apply(node.function, operands)

    def _element(self, operand: Operand, indices: tuple[Node, ...]) -> Operand:
        for node in indices:
            key, (start, signal, _) = self.scope.evaluate_tree(node).value, operand
            if not isinstance(key, str) and not (isinstance(key, float) and key.is_integer()):
                raise InputError("an index is a whole number, or a channel's name in quotes")
            whole = signal if signal.shape else signal._replace(shape=(1,))
            (index,) = whole.indices([key if isinstance(key, str) else int(key)], 0)
            part = Signal(signal.shape[1:], signal.unit, signal.labels[1:])
            operand = Operand(start + index * part.size, part)
        return operand

    def _join(self, operands: list[Operand]) -> Operand:
        try:
            unit = common_unit([operand.quantity for operand in operands])
        except InputError:
            unit = None
        result = self._reserve(Signal((sum(operand.signal.size for operand in operands),), unit))
        target = result.start
        for operand in operands:
            self._emit("copy", target, operand.signal.size, [operand])
            target += operand.signal.size
        return result

    def _apply(self, name: str, operands: list[Operand]) -> Operand:
        reduces = function_named(name, len(operands)).units == "first"
        signals = [operand.signal for operand in operands]
        widest = max(signals, key=lambda signal: (signal.size, any(signal.labels)))
        if any(signal.size > 1 and signal.shape != widest.shape for signal in signals):
            shapes = " and ".join(signal.describe_shape() for signal in signals)
            raise InputError(f"'{name}' cannot combine {shapes}")
        unit = unit_of(name, [operand.quantity for operand in operands])
        result = self._reserve(Signal((), unit) if reduces else Signal(widest.shape, unit, widest.labels))
        self._emit(name, result.start, widest.size, operands)
        return result


@compiled(checked=False)
def interpret(instructions: IndexMatrix, registers: Vector) -> None:
    """Carry out a Formula's instructions."""
    for row in range(instructions.shape[0]):
        code, target, length = instructions[row, 0], instructions[row, 1], instructions[row, 2]
        total = 0.0
        for k in range(length):
            a = registers[instructions[row, 3] + k * instructions[row, 4]]
            if code >= SUM:
                total += a * a if code == NORM else a
                continue
            b = registers[instructions[row, 5] + k * instructions[row, 6]]
            c = registers[instructions[row, 7] + k * instructions[row, 8]]
            registers[target + k] = _simple(code, a, b, c) if code < FLOOR else _costly(code, a, b)
        if code >= SUM:
            registers[target] = (
                math.sqrt(total) if code == NORM else total / length if code == MEAN else total
            )


@compiled(checked=False, inline=True)
def _simple(code: int, a: float, b: float, c: float) -> float:
    results = (
        a, a + b, a - b, a * b, 0.0, -a,
        1.0 * (a < b), 1.0 * (a <= b), 1.0 * (a > b), 1.0 * (a >= b), 1.0 * (a == b), 1.0 * (a != b),
        1.0 * ((a != 0) & (b != 0)), 1.0 * ((a != 0) | (b != 0)), 1.0 * (a == 0), b if a else c,
        min(a, b), max(a, b), abs(a), min(max(a, b), c), 1.0 * (a > 0) - 1.0 * (a < 0),
    )  # fmt: skip
    if code == ADD:
        return a + b
    if code == SUBTRACT:
        return a - b
    if code == MULTIPLY:
        return a * b
    return a / b if code == DIVIDE else results[code]


@compiled(checked=False)
def _costly(code: int, a: float, b: float) -> float:
    if code == POWER:
        return a * a if b == 2.0 else float(a**b)
    if code == SIN:
        return math.sin(a)
    if code == COS:
        return math.cos(a)
    if code == SQRT:
        return math.sqrt(a)
    if code == EXP:
        return math.exp(a)
    if code == TANH:
        return math.tanh(a)
    if code == FLOOR:
        return float(np.floor(a))
    if code == CEIL:
        return float(np.ceil(a))
    if code == ROUND:
        return float(np.rint(a))
    if code == MOD:
        return a % b
    if code == HYPOT:
        return math.hypot(a, b)
    if code == LOG:
        return math.log(a)
    if code == LOG10:
        return math.log10(a)
    if code == TAN:
        return math.tan(a)
    if code == ASIN:
        return math.asin(a)
    if code == ACOS:
        return math.acos(a)
    if code == ATAN:
        return math.atan(a)
    return math.atan2(a, b)
