"""Grade students' diagrams by a lecturer's expectations.

Each submission runs in a worker process, so that one that never ends, or takes the process down,
costs only its own row.
"""

from __future__ import annotations

import csv
import multiprocessing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ..graph import registry
from ..graph.compiler.flatten import Flat
from ..graph.compiler.program import Plan
from ..graph.diagram import Diagram, load
from ..graph.errors import InputError, MotorloopError, Place
from ..graph.files import PathLike
from ..graph.runtime import jit
from ..graph.simulation import simulate
from ..graph.writers import as_text
from .verify import variants, verify

_IMPOSED = ("duration", "afferent_scale", "efferent_scale", "seed")
_GRACE = 300.0
"""Seconds that are allowed for starting a worker, and for a kernel's first compilation."""


class Rubric(NamedTuple):
    """What a submission is held to. Every number in it was worked out from the lecturer's file."""

    labels: list[str]
    expectations: list[dict[str, Any]]
    record: dict[str, str]
    run: dict[str, Any]


class Grade(NamedTuple):
    """The status is passed, missed, failed (the run did), invalid (the file is) or timeout."""

    submission: str
    status: str
    outcomes: tuple[tuple[float, bool], ...] = ()
    message: str = ""


def rubric_of(exercise: Diagram) -> Rubric:
    """The expectations of an exercise, freed from any parameter that a student could change."""
    if not exercise.data.get("expect"):
        raise InputError("there is nothing to grade by: add an [[expect]] entry", exercise.place)
    entries = sorted(pair for variant in variants(exercise, {}, {}) for pair in variant.expectations.items())
    plan = Plan(exercise)
    settings = plan.settings
    run = {key: getattr(settings, key) for key in _IMPOSED}
    return Rubric(
        [entry.label for _, entry in entries],
        [entry.in_numbers() for _, entry in entries],
        {name: str(item.end) for name, item in plan.recorded.items()} | exercise.data.get("record", {}),
        run | {"record_interval": settings.step * settings.steps_per_row},
    )


def submissions_in(paths: Iterable[PathLike], exercise: Diagram) -> list[Path]:
    """The files named, and the .toml files below each folder named, except the exercise itself."""
    found: list[Path] = []
    for path in map(Path, paths):
        if not path.is_dir():
            found.append(path)
            continue
        inside = [
            p
            for p in sorted(path.rglob("*"))
            if p.suffix.lower() == ".toml" and p.absolute() != exercise.path
        ]
        if not inside:
            raise InputError("this folder holds no .toml file", Place(str(path)))
        found += inside
    return found


def _grade_one(rubric: Rubric, path: Path) -> Grade:
    try:
        diagram = load(path.absolute())
        diagram.data["expect"] = rubric.expectations
        diagram.run.update(rubric.run)
        # The lecturer's ports count where they exist, so that [record] cannot point elsewhere.
        flat, own = Flat(diagram), diagram.record
        diagram.data["record"] = {
            name: port if _has(flat, port) else own[name]
            for name, port in rubric.record.items()
            if _has(flat, port) or name in own
        }
        verdicts = verify(diagram)
    except MotorloopError as error:
        return Grade(str(path), "invalid", message=str(error))
    except Exception as error:
        return Grade(str(path), "failed", message=f"{type(error).__name__}: {error}")
    failure = next((verdict.failure for verdict in verdicts if verdict.failure), "")
    status = "failed" if failure else "passed" if all(verdict.met for verdict in verdicts) else "missed"
    return Grade(str(path), status, tuple((verdict.value, verdict.met) for verdict in verdicts), failure)


def _has(flat: Flat, port: str) -> bool:
    try:
        flat.end(port, "any")
    except InputError:
        return False
    return True


def _serve(pipe: Any, rubric: Rubric, plugins: list[Path]) -> None:
    """Send the seconds to be waited for the next word (None for the time limit), and the grades."""
    for plugin in plugins:
        registry.load_plugin(plugin)
    simulate(Diagram(duration=0))  # loads numba and the scheduler, which no submission should pay for
    jit.listeners.append(lambda name: pipe.send(_GRACE))
    jit.finish_listeners.append(lambda: pipe.send(None))
    while True:
        try:
            path = pipe.recv()
        except (EOFError, KeyboardInterrupt):
            return
        pipe.send(None)
        pipe.send(_grade_one(rubric, path))


def grade(rubric: Rubric, submissions: Iterable[Path], time_limit: float = 30.0) -> Iterator[Grade]:
    """A grade for each submission. `time_limit` is in seconds, and does not count compiling."""
    context = multiprocessing.get_context("spawn")
    worker = None
    try:
        for path in submissions:
            if worker is None:
                pipe, far_end = context.Pipe()
                worker = context.Process(
                    target=_serve, args=(far_end, rubric, registry.plugin_files), daemon=True
                )
                worker.start()
                far_end.close()
            word: Any = _GRACE
            try:
                pipe.send(path)
                while not isinstance(word, Grade) and pipe.poll(time_limit if word is None else word):
                    word = pipe.recv()
                lost = Grade(str(path), "timeout", message=f"it did not finish in {time_limit:g} s")
            except (EOFError, OSError):
                lost = Grade(str(path), "failed", message="it ended the process that ran it")
            if not isinstance(word, Grade):
                worker.kill()
                worker.join()
                worker, word = None, lost
            yield word
    finally:
        if worker:
            worker.kill()
            worker.join()


def write_grades(rubric: Rubric, grades: Iterable[Grade], stream: TextIO) -> None:
    """One CSV row for each submission, with each expectation's value, in SI units, and its verdict."""
    writer = csv.writer(stream, lineterminator="\n")
    columns = [as_text(f"{label}: {part}") for label in rubric.labels for part in ("value", "met")]
    writer.writerow(["submission", "status", "met", "total", *columns, "message"])
    for name, status, outcomes, message in grades:
        cells = [cell for value, met in outcomes for cell in (repr(value), int(met))] or [""] * len(columns)
        count = sum(met for _, met in outcomes)
        writer.writerow([as_text(name), status, count, len(rubric.labels), *cells, as_text(message)])
