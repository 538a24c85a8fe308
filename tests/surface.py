"""What users' programs and files can name. Run this file to add what is new to frozen/surface.txt."""

import argparse
import inspect
from pathlib import Path

import motorloop
from motorloop.cli.main import build_parser
from motorloop.graph import resources, schema
from motorloop.graph.contract import Choice, Input, Output, State
from motorloop.graph.registry import is_built_in
from motorloop.graph.settings import RunSettings, WireSettings
from motorloop.studies.expectation import Expectation
from motorloop.studies.lessons import Lesson
from motorloop.studies.measures import measures

FROZEN = Path(__file__).parent / "frozen" / "surface.txt"


def arguments(function):
    """Positional ones with their position, since callers rely on it."""
    for index, item in enumerate(inspect.signature(function).parameters.values()):
        yield f"{item.name}@{index}" if item.kind <= item.POSITIONAL_OR_KEYWORD else item.name


def python():
    for name in motorloop.__all__:
        item = getattr(motorloop, name)
        yield f"python {name}", arguments(item) if inspect.isfunction(item) else ()
        if inspect.isclass(item) and is_built_in(item):
            for key, member in vars(item).items():
                if key == "__init__" or not key.startswith("_"):
                    yield f"python {name}.{key}", arguments(member) if inspect.isfunction(member) else ()


def commands(parser):
    yield f"command {parser.prog}", [flag for action in parser._actions for flag in action.option_strings]
    for action in parser._actions:
        for child in action.choices.values() if isinstance(action, argparse._SubParsersAction) else ():
            yield from commands(child)


def files():
    yield "file keys", schema.TOP_KEYS
    yield "file measures", measures()
    for kind in (
        *filter(is_built_in, motorloop.block_types().values()),
        RunSettings,
        WireSettings,
        Expectation,
        Lesson,
    ):
        ports = [
            n
            for n, f in kind.fields.items()
            if isinstance(f, Input | Output) or (isinstance(f, State) and f.output)
        ]
        choices = [
            f"{n}={word}" for n, f in kind.settings.items() if isinstance(f, Choice) for word in f.options
        ]
        yield f"table {kind.__name__}", [*kind.settings, *choices, *ports]
    for kind in ("diagram", "body", "weights"):
        yield f"shipped {kind}", resources.available(kind)
    for name, path in resources.available("subsystem").items():
        diagram = motorloop.load(path)
        ports = [key for key, table in diagram.blocks.items() if table["type"] in ("Input", "Output")]
        yield f"subsystem {name}", [*diagram.parameters, *ports]


def present():
    return {key: list(words) for key, words in (*python(), *commands(build_parser()), *files())}


def frozen():
    lines = FROZEN.read_text(encoding="utf-8").splitlines() if FROZEN.exists() else []
    return {key: words.split() for key, _, words in (line.partition(":") for line in lines)}


if __name__ == "__main__":
    kept = frozen()
    for key, words in present().items():
        kept[key] = list(dict.fromkeys([*kept.get(key, ()), *" ".join(words).split()]))
    text = "".join(" ".join([f"{key}:", *words]) + "\n" for key, words in sorted(kept.items()))
    FROZEN.write_text(text, encoding="utf-8")
