"""The course and its grading. tests/diagrams holds that each lesson passes with its solution."""

import csv

import pytest

import motorloop
from motorloop.cli.main import main
from motorloop.graph import resources
from motorloop.studies.lessons import lesson_of, solved

LESSONS = [name for name, path in resources.available("diagram").items() if path.parent.name == "lessons"]


@pytest.mark.parametrize("name", LESSONS)
def test_each_exercise_fails_as_handed_out(name):
    diagram = motorloop.load(name)
    lesson = lesson_of(diagram)
    assert all([lesson.text, lesson.question, lesson.answer, lesson.exercise, lesson.solution])
    verdicts = motorloop.verify(diagram)
    assert not all(verdict.met for verdict in verdicts)
    assert not any(verdict.failure or verdict.expectation.known_miss for verdict in verdicts)


def test_a_folder_is_graded_by_the_lecturers_expectations(tmp_path):
    exercise = motorloop.load("lesson02_delay")
    folder = tmp_path / "handed_in"
    folder.mkdir()
    solved(exercise).save(folder / "good.toml")
    lenient, shortcut, elsewhere, brief, endless = (exercise.copy() for _ in range(5))
    lenient.data["expect"] = [{"signal": "position", "max": 1e9}]
    shortcut.parameters["delay"] = "0 ms"
    elsewhere.record["position"] = "target.y"
    brief.run["duration"] = "0.1 s"
    endless.run["step"] = 1e-10
    endless.wires[-1]["delay"] = 0
    for name, diagram in zip("abcde", (lenient, shortcut, elsewhere, brief, endless), strict=True):
        diagram.save(folder / f"{name}.toml")
    (folder / "broken.toml").write_text("[blocks")
    out = tmp_path / "grades.csv"
    assert main(["verify", "--against", "lesson02_delay", str(folder), "-o", str(out), "--timeout", "8"]) == 1
    rows = {
        row["submission"].replace("\\", "/").rpartition("/")[2][:-5]: row
        for row in csv.DictReader(out.open())
    }
    statuses = {name: row["status"] for name, row in rows.items()}
    assert statuses == dict.fromkeys("abcd", "missed") | {
        "e": "timeout",
        "broken": "invalid",
        "good": "passed",
    }
    assert (rows["good"]["met"], rows["good"]["total"]) == ("2", "2")
    assert "not valid TOML" in rows["broken"]["message"]


def test_verify_applies_a_solution_when_asked():
    assert main(["verify", "lesson01_feedback"]) == 1
    assert main(["verify", "lesson01_feedback", "--solution"]) == 0
    assert main(["verify", "pid", "--solution"]) == 2
