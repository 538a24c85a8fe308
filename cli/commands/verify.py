"""Run diagrams and compare them with their expectations.

With --against, the diagrams are students' submissions, or folders of them. They are graded by the
exercise's expectations rather than their own, into one CSV.
"""

from __future__ import annotations

import argparse
import io
from pathlib import Path

from ...graph import files, resources
from ...graph.diagram import load
from ...graph.errors import InputError
from ...graph.extras import MissingExtra
from ...studies import grading
from ...studies.lessons import solved
from ...studies.verify import verify
from .. import options as shared
from ..console import ProgressBar, print_table, say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "diagrams", nargs="*", metavar="DIAGRAM", help="if left out, every shipped one, with lessons solved"
    )
    shared.add_overrides(parser)
    parser.add_argument("--solution", action="store_true", help="apply each lesson's solution first")
    parser.add_argument("--against", metavar="EXERCISE", help="grade by this diagram's expectations")
    parser.add_argument("-o", "--output", metavar="FILE", help="where the grades go; stdout if left out")
    parser.add_argument(
        "--timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="the most that a submission may take (30)",
    )


def _grade(options: argparse.Namespace) -> int:
    if not options.diagrams:
        raise InputError("name the submissions, or their folder, after the exercise")
    if options.solution or options.set or shared.run_settings(options):
        raise InputError("--against takes its settings from the exercise; change them there")
    if not 0 < options.timeout < 1e6:
        raise InputError("--timeout must be a number of seconds above 0")
    if options.output:
        files.check_writable(options.output)
    exercise = load(options.against)
    rubric, paths = grading.rubric_of(exercise), grading.submissions_in(options.diagrams, exercise)
    grades = []
    with ProgressBar("grading", "files") as progress:
        for each in grading.grade(rubric, paths, options.timeout):
            grades.append(each)
            progress(len(grades), len(paths))
    grading.write_grades(rubric, grades, table := io.StringIO())
    if options.output:
        files.write_text(options.output, table.getvalue())
    else:
        print(table.getvalue(), end="")
    passed = sum(each.status == "passed" for each in grades)
    say(f"{passed} of {len(grades)} passed")
    return int(passed < len(grades))


def execute(options: argparse.Namespace) -> int:
    if options.against:
        return _grade(options)
    if options.output:
        raise InputError("-o goes with --against")
    diagrams = [load(source) for source in options.diagrams or resources.available("diagram").values()]
    if options.solution or not options.diagrams:
        diagrams = [solved(d) if options.solution or "lesson" in d.data else d for d in diagrams]
    rows = [("diagram", "expectation", "published", "bounds", "ours", "verdict")]
    notes: dict[str, None] = {}
    for diagram in diagrams:
        name = Path(diagram.path or "").stem
        try:
            with ProgressBar(name) as progress:
                overrides = shared.parameters(options), shared.run_settings(options)
                verdicts = verify(diagram, overrides[0], progress=progress, **overrides[1])
        except MissingExtra as error:
            if options.diagrams:
                raise
            notes[f"{name} was left out: {error.message}"] = None
            continue
        for verdict in verdicts:
            rows.append((name, *verdict.cells()))
            if not verdict.met and (why := verdict.failure or verdict.expectation.known_miss):
                notes[f"{name}: {why}"] = None
    print_table(rows)
    missed = sum(row[-1] != "met" for row in rows[1:])
    for note in notes:
        say(note)
    say(f"{len(rows) - 1 - missed} met, {missed} missed")
    return int(missed > 0)
