"""The windows of the three studies."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QComboBox, QVBoxLayout

from ...graph.contract import Entry, Names, Parameter, Text
from ...graph.errors import InputError
from ...studies import findings
from ...studies.analyse import analyse
from ...studies.sweep import sweep
from ...studies.tune import marked_ranges, tune
from ...studies.variation import Case
from ..panels.widgets import button
from .inputs import Lines, range_text
from .window import StudyWindow

Presented = tuple[list[str], Sequence[str], Sequence[Sequence[str]]]


class AnalysisSettings(Entry, abstract=True):
    """Where to linearise."""

    at = Parameter(None, "s", minimum=0, help="Linearise at the state at this time, rather than at rest.")
    near = Parameter(None, "s", minimum=0, help="Take the equilibrium near the state at this time.")
    hold = Names([], help="Discrete blocks in a loop that may be frozen.")
    roots = Parameter(6, minimum=1, maximum=200, integer=True, help="How many roots to list.")


class BatchSettings(Entry, abstract=True):
    """Where many runs are done."""

    duration = Parameter(None, "s", minimum=0, help="How long each run lasts. The diagram's own if unset.")
    seed = Parameter(0, minimum=0, integer=True, help="The seed of all random choices.")
    workers = Parameter(None, minimum=1, integer=True, help="Runs at a time. One a core if unset.")
    cluster = Text(None, help="The address of a Dask scheduler, as tcp://HOST:PORT.")
    file = Text(
        None, help="A CSV file for the runs, from which the study resumes after the editor has closed."
    )


class SweepSettings(BatchSettings, abstract=True):
    """How a sweep is laid out."""

    samples = Parameter(None, minimum=1, integer=True, help="A Latin hypercube over ranges without a count.")
    seeds = Parameter(None, minimum=1, integer=True, help="Repeat each run with so many seeds of the noise.")


class TuningSettings(BatchSettings, abstract=True):
    """How the search goes."""

    generations = Parameter(100, minimum=1, integer=True, help="The most generations.")
    population = Parameter(None, minimum=3, integer=True, help="Runs a generation.")
    spread = Parameter(0.25, "1", positive=True, maximum=1, help="The first step, as a share of each range.")
    goal = Parameter(-math.inf, help="End once the cost is this low.")


def _keywords(settings: Entry) -> dict[str, Any]:
    return {key: getattr(settings, key) for key in settings.settings}


def _ranges(window: StudyWindow, heading: str, hint: str, count: str = "", **layout: Any) -> Lines:
    document = window.editor.document
    names = list(document.diagram.data.get("parameters", {}))
    return Lines(
        heading, names, ("parameter", hint), lambda n: range_text(document.diagram, n, count), **layout
    )


class AnalysisWindow(StudyWindow):
    """Roots, margins, a critical value and a stability map."""

    title, settings = "Analyse", AnalysisSettings

    def add_inputs(self, column: QVBoxLayout) -> None:
        plan = self.editor.document.analysis.plan
        wires = list(plan.flat.wires.values()) if plan else []
        ports = sorted({str(end) for wire in wires for end in (wire.source, wire.target)})
        names = [wire.name for wire in sorted(wires, key=lambda wire: wire.delay is None)]
        self.critical = _ranges(self, "Find where stability is lost", "LOW : HIGH", grows=False)
        self.loop = Lines("Open the loop at a wire", names, ["wire or port"], grows=False)
        self.ports = Lines("Or take the response from a port to a port", ports, ["port"], rows=2, grows=False)
        self.map = _ranges(self, "Map stability", "START : STOP : COUNT", "15", rows=2, grows=False)
        for lines in (self.critical, self.loop, self.ports, self.map):
            column.addWidget(lines)

    def add_tools(self) -> None:
        self.add_export("Save the numbers…", (".csv",), lambda path: self.study.save(path))

    def work(self, case: Case, settings: Any) -> Callable[..., Any]:
        source, target = (box.currentText().strip() or None for box, _ in self.ports.rows)
        critical, loop = (next(iter(lines.texts()), None) for lines in (self.critical, self.loop))
        asked: dict[str, Any] = {
            "critical": critical,
            "loop": loop,
            "source": source,
            "target": target,
            "map": self.map.texts(),
        }
        return partial(analyse, case.diagram, **asked, **_keywords(settings))

    def present(self) -> Presented:
        heading, *rows = findings.root_rows(self.study)
        return findings.describe_analysis(self.study), heading, rows

    def row_clicked(self, row: int) -> None:
        """A root belongs to the diagram as it is, so there is no other run to open."""


class BatchWindow(StudyWindow):
    """A study of many runs. Unless a file is named they go to a temporary one, so that Start resumes."""

    _folder: tempfile.TemporaryDirectory[str] | None = None

    def measure_lines(self, heading: str) -> Lines:
        """Rows for terms, which offer a few measures of each recorded signal."""
        plan = self.editor.document.analysis.plan
        measures = ("final", "rms", "max_abs", "peak_to_peak", "effort", "jerk", "time_to_fall")
        offers = [f"{measure}({name})" for name in (plan.recorded if plan else ()) for measure in measures]
        return Lines(heading, offers, ["rms(angles, minus=target, start=1 s)"])

    def batch_keywords(self, settings: Entry, file_key: str, *identity: object) -> dict[str, Any]:
        """The settings as keywords of a study, with the path of its runs under `file_key`."""
        keywords = _keywords(settings)
        if name := keywords.pop("file"):
            path = Path(name).expanduser()
        else:
            self._folder = self._folder or tempfile.TemporaryDirectory(prefix="motorloop-")
            design = {
                key: raw for key, raw in keywords.items() if key not in ("workers", "cluster", "generations")
            }
            key = hash(repr((self.editor.document.diagram.data, design, identity)))
            path = Path(self._folder.name, f"runs{key:x}.csv")
        return keywords | {file_key: path, "executor": "processes"}

    def add_tools(self) -> None:
        self.add_export("Save the table…", (".csv",), lambda path: self.study.table.save(path))


class SweepWindow(BatchWindow):
    """Grids, lists, Latin hypercubes and seeds."""

    title, settings = "Sweep", SweepSettings

    def add_inputs(self, column: QVBoxLayout) -> None:
        self.vary = _ranges(self, "Vary", "START : STOP : COUNT", "11", rows=2)
        self.terms = self.measure_lines("Measure (if none: the cost, or each recorded signal)")
        column.addWidget(self.vary)
        column.addWidget(self.terms)

    def add_tools(self) -> None:
        super().add_tools()
        self.shown = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.shown.setToolTip("The measure to plot")
        self.shown.textActivated.connect(self._show_measure)
        self.tool_row.insertWidget(0, self.shown)

    def _show_measure(self, name: str) -> None:
        self.measures = [name]
        self.draw()

    def work(self, case: Case, settings: Any) -> Callable[..., Any]:
        vary, terms = self.vary.texts(), self.terms.texts()
        return partial(
            sweep, case.diagram, vary, terms, **self.batch_keywords(settings, "output", vary, terms)
        )

    def present(self) -> Presented:
        names, table = self.study.measures, self.study.table.load()
        self.measures = [name for name in self.measures if name in names] or names[:1]
        self.shown.clear()
        self.shown.addItems(names)
        self.shown.setCurrentText(self.measures[0])
        return findings.describe_sweep(self.study), table.columns, list(table.rows())


class TuningWindow(BatchWindow):
    """CMA-ES over parameters with ranges."""

    title, settings = "Tune", TuningSettings

    def add_inputs(self, column: QVBoxLayout) -> None:
        try:
            marked = [text.partition("=")[0] for text in marked_ranges(self.editor.document.diagram)]
        except InputError:  # Start says what is wrong.
            marked = []
        self.vary = _ranges(self, "Tune", "LOW : HIGH", rows=0)
        for name in marked or [""]:
            self.vary.add_row(name)
        self.terms = self.measure_lines("Cost (if none: the diagram's [[cost]] entries)")
        column.addWidget(self.vary)
        column.addWidget(self.terms)

    def add_tools(self) -> None:
        super().add_tools()
        self.add_export("Save as a new diagram…", (".toml",), lambda path: self.study.save(path))
        self.tool_row.addWidget(button("Use the best values here", lambda: self.attempt(self.apply)))

    def apply(self) -> None:
        """Write the best values into the open diagram, as one step of undo."""
        document = self.editor.document
        tuned = Case(document.diagram, self.study.run(self.study.best).parameters).as_diagram()
        with document.edit("Use the tuned values") as draft:
            draft.top.update({key: tuned.data[key] for key in ("parameters", "blocks") if key in tuned.data})

    def work(self, case: Case, settings: Any) -> Callable[..., Any]:
        vary, terms = self.vary.texts(), self.terms.texts()
        return partial(tune, case.diagram, vary, terms, **self.batch_keywords(settings, "log", vary, terms))

    def present(self) -> Presented:
        table = self.study.table
        first, *values = findings.describe_tuning(self.study)
        return [first, "; ".join(values)], table.columns, list(table.rows())


WINDOWS = {window.title: window for window in (AnalysisWindow, SweepWindow, TuningWindow)}
