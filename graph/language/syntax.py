"""Parse arithmetic with units into a small tree. Nothing here, or later, executes it as code."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import NamedTuple

from .. import limits
from ..errors import InputError
from .units import UNITS, Unit, in_si, parse_unit


class Number(NamedTuple):
    value: float
    unit: Unit | None


class Name(NamedTuple):
    name: str


class Word(NamedTuple):
    """Quoted text."""

    text: str


class Apply(NamedTuple):
    """A function or an operator. '[]' builds a list and '@' takes an element."""

    function: str
    arguments: tuple[Node, ...]


Node = Number | Name | Word | Apply

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NAME = re.compile(r"[^\W\d]\w*")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_OPERATOR = re.compile(r"\*\*|[<>=!]=|[-+*/^<>]|(?:and|or)\b")
_UNIT_FACTOR = re.compile(
    r"(\s*(?:1(?=/))?[*/·]?\s*)([^\W\d²³]+(?![^\W²³])|[°%])(?:\^-?\d{1,2}(?:\.\d+)?|[²³])?(?!\()"
)
_PRECEDENCE = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_PRECEDENCE |= dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 4)


@lru_cache(maxsize=4096)
def parse(text: str, shadowed: frozenset[str] = frozenset()) -> Node:
    """The tree of `text`. `shadowed` holds the names in use that are also units, such as m."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(f"an expression may have {limits.EXPRESSION_CHARACTERS} characters")
    parser = _Parser(text.replace("−", "-"), shadowed)
    node = parser.expression(0, 0)
    if parser.peek():
        raise parser.error("an operator")
    return node


def names_in(node: Node) -> list[str]:
    """The names that a tree reads, in order of first use."""
    if isinstance(node, Apply):
        return list(dict.fromkeys(name for child in node.arguments for name in names_in(child)))
    return [node.name] if isinstance(node, Name) else []


class _Parser:
    def __init__(self, text: str, shadowed: frozenset[str]) -> None:
        self.text = text
        self.shadowed = shadowed
        self.at = 0

    def peek(self) -> str:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1]

    def accept(self, character: str) -> bool:
        found = self.peek() == character
        self.at += found
        return found

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        self.peek()
        found = pattern.match(self.text, self.at)
        if found:
            self.at = found.end()
        return found

    def error(self, expected: str) -> InputError:
        rest = self.text[self.at : self.at + 20]
        found = f"at '{rest}'" if rest else "at the end"
        hint = "; write decimals with a point" if re.match(r",\d", rest) else ""
        return InputError(f"cannot read '{self.text[:80]}': expected {expected} {found}{hint}")

    def deeper(self, depth: int) -> int:
        if depth >= limits.EXPRESSION_DEPTH:
            raise InputError(f"an expression may be {limits.EXPRESSION_DEPTH} operations deep")
        return depth + 1

    def expression(self, tightest: int, depth: int) -> Node:
        depth = self.deeper(depth)
        node = self.operand(depth)
        while self.accept("["):
            depth = self.deeper(depth)
            node = Apply("@", (node, *self.items("]", depth)))
        while self.peek() and (found := _OPERATOR.match(self.text, self.at)):
            operator = "^" if found[0] == "**" else found[0]
            if _PRECEDENCE[operator] <= tightest:
                break
            self.at = found.end()
            depth = self.deeper(depth)
            right = self.expression(6 if operator == "^" else _PRECEDENCE[operator], depth)
            node = Apply(operator, (node, right))
        return node

    def operand(self, depth: int) -> Node:
        if self.accept("-"):
            return Apply("negative", (self.expression(7, depth),))
        if self.accept("+"):
            return self.expression(7, depth)
        if self.accept("("):
            node = self.expression(0, depth)
            if not self.accept(")"):
                raise self.error("')'")
            return node
        if self.accept("["):
            node = Apply("[]", self.items("]", depth))
            unit = self.unit()
            return Apply("*", (node, Number(*parse_unit(unit)))) if unit else node
        if number := self.match(_NUMBER):
            unit = self.unit()
            scale, dimension = parse_unit(unit) if unit else (1.0, None)
            return Number(in_si(float(number[0]), scale), dimension)
        if word := self.match(_WORD):
            return Word(word[1] or word[2] or "")
        if name := self.match(_NAME):
            if name[0] == "not":
                return Apply("not", (self.expression(3, depth),))
            return Apply(name[0], self.items(")", depth)) if self.accept("(") else Name(name[0])
        raise self.error("a number or a name")

    def items(self, closing: str, depth: int) -> tuple[Node, ...]:
        items = []
        while not self.accept(closing):
            items.append(self.expression(0, depth))
            if not self.accept(",") and self.peek() != closing:
                raise self.error(f"',' or '{closing}'")
        return tuple(items)

    def unit(self) -> str:
        """The unit after a number. In '10 N/m' m is a unit; in '10 N / m' and '1/m' a name wins."""
        start = self.at
        while factor := _UNIT_FACTOR.match(self.text, self.at):
            joint, name = factor.groups()
            if name in ("and", "or"):
                break
            if joint.strip() in ("*", "/"):
                glued = self.at > start and len(joint) == 1
                if name not in UNITS or (name in self.shadowed and not glued):
                    break
                if self.at == start and "*" in joint:
                    break
            self.at = factor.end()
        return self.text[start : self.at]
