"""The [lesson] table: a text, a question to predict, and an exercise with its solution."""

from __future__ import annotations

from ..graph.contract import Entry, Structure, Text
from ..graph.diagram import Diagram, plain
from ..graph.errors import InputError
from ..graph.schema import check_keys, check_kind

_SOLUTION_KEYS = {"parameters": dict, "blocks": dict, "wires": list}


class Lesson(Entry, abstract=True):
    """What the editor shows beside a diagram. The diagram's expectations grade the exercise."""

    text = Text("", help="What there is to learn. An empty line starts a paragraph.")
    question = Text("", help="What to predict before running.")
    answer = Text("", help="Shown when the student asks for it.")
    exercise = Text("", help="What to change until the expectations are met.")
    solution = Structure(None, help="The parameters, blocks and wires that differ in a solution.")


def lesson_of(diagram: Diagram) -> Lesson | None:
    """A diagram's lesson, if it has one."""
    if "lesson" not in diagram.data:
        return None
    place = diagram.place.at("lesson")
    lesson = Lesson.read(diagram.data["lesson"], place)
    if lesson.solution is not None:
        check_kind(lesson.solution, dict, place.at("solution"))
        check_keys(lesson.solution, _SOLUTION_KEYS, place.at("solution"))
        for key, value in lesson.solution.items():
            check_kind(value, _SOLUTION_KEYS[key], place.at("solution", key))
        for name, table in lesson.solution.get("blocks", {}).items():
            check_kind(table, dict, place.at("solution", "blocks", name))
    return lesson


def solved(diagram: Diagram) -> Diagram:
    """A copy with the lesson's solution applied.

    A parameter gets its new value. A block is added, or gets the settings given. A wire replaces
    the one that ends at the same input.
    """
    lesson = lesson_of(diagram)
    if lesson is None or lesson.solution is None:
        raise InputError("this diagram has no [lesson.solution]", diagram.place)
    solution, copy = plain(lesson.solution), diagram.copy()
    for name, value in solution.get("parameters", {}).items():
        entry = copy.parameters.get(name)
        copy.parameters[name] = entry | {"value": value} if isinstance(entry, dict) else value
    for name, table in solution.get("blocks", {}).items():
        copy.blocks.setdefault(name, {}).update(table)
    for wire in solution.get("wires", []):
        copy.wires[:] = [*(other for other in copy.wires if other.get("to") != wire.get("to")), wire]
    return copy
