"""Run a diagram over grids, lists, Latin hypercubes and seeds."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..graph import files
from ..graph.compiler.program import Plan
from ..graph.diagram import Diagram
from ..graph.errors import InputError, Place, unknown
from ..graph.simulation import Progress
from .batch.bundle import fingerprint, needed_files
from .batch.executors import Venue
from .batch.journal import Journal, Table
from .batch.trial import Trial
from .terms import WantedTerms, default_entries, given_entries
from .variation import MOST_RUNS, Case, Span, Wanted, read_spans


class Design:
    """The values of each run, by its number. The last span changes fastest.

    Spans that have values make a grid. The others share `samples` points of a Latin hypercube,
    and each of those is run with the whole grid.
    """

    def __init__(self, spans: Sequence[Span], samples: int | None, seed: int) -> None:
        self.spans = list(spans)
        self.gridded = [span for span in spans if span.values]
        self.sampled = [span for span in spans if not span.values]
        if not spans:
            raise InputError("there is nothing to vary; name a parameter as NAME=START:STOP:COUNT")
        if self.sampled and samples is None:
            message = "give a count, as START:STOP:COUNT, or a number of samples for a Latin hypercube"
            raise InputError(message, key=self.sampled[0].variable.name)
        if samples is not None and (samples < 1 or not self.sampled):
            raise InputError(
                "a Latin hypercube needs 1 sample or more, and a range START:STOP without a count"
            )
        self.shape = (samples or 1, *(len(span.values) for span in self.gridded))
        self.size = math.prod(self.shape)
        if self.size > MOST_RUNS:
            raise InputError(f"that makes {self.size:,} runs; a sweep may have {MOST_RUNS:,}")
        random, count = np.random.default_rng(seed), samples or 0
        self._shares = [(random.permutation(count) + random.random(count)) / count for _ in self.sampled]

    def values(self, number: int) -> list[Any]:
        """The value of each span in one run, in SI units."""
        sample, *indices = map(int, np.unravel_index(number, self.shape))
        gridded = (span.values[k] for span, k in zip(self.gridded, indices, strict=True))
        sampled = (span.at(float(own[sample])) for span, own in zip(self.sampled, self._shares, strict=True))
        values = [next(gridded if span.values else sampled) for span in self.spans]
        return [
            s.variable.raw(v) if s.variable.is_integer else v for s, v in zip(self.spans, values, strict=True)
        ]

    def changes(self, number: int) -> dict[str, Any]:
        """The same, by name and as a file would have them."""
        return {
            s.variable.name: s.variable.raw(v) for s, v in zip(self.spans, self.values(number), strict=True)
        }


@dataclass
class Sweep:
    """What `sweep` found. `sweep["name"]` is a column, with a value for each run."""

    case: Case
    design: Design
    measures: list[str]
    table: Table
    resumed: int
    """How many runs were already in the file."""

    def __getitem__(self, column: str) -> Any:
        if column not in self.table.columns:
            raise KeyError(unknown("column", column, self.table.columns))
        return self.table[column]

    def __len__(self) -> int:
        return self.table.count

    def run(self, number: int) -> Case:
        """One of the runs, to look at it more closely."""
        return self.case.changed(self.design.changes(number))


def check_table_path(path: files.PathLike) -> None:
    """Refuse, before any run, a table that could not be written."""
    if Path(path).suffix.lower() != ".csv":
        raise InputError(unknown("file ending", Path(path).suffix, [".csv"]), Place(str(path)))
    files.check_writable(path)


def _unique_columns(fixed: Sequence[str], measured: Sequence[str]) -> list[str]:
    """The names of measures, with a mark on any that another column has taken."""
    return [f"{name} (measured)" if name in fixed else name for name in measured]


def sweep(
    diagram: Diagram | files.PathLike,
    vary: Wanted = (),
    measures: WantedTerms = (),
    *,
    parameters: Mapping[str, Any] | None = None,
    samples: int | None = None,
    seeds: int | None = None,
    seed: int = 0,
    output: files.PathLike | None = None,
    restart: bool = False,
    workers: int | None = None,
    executor: str = "threads",
    cluster: Any = None,
    progress: Progress | None = None,
    **run: Any,
) -> Sweep:
    """Run a diagram for many values, and take measures from each run.

    `vary` gives each name "START:STOP:COUNT", a list, or "START:STOP" for a Latin hypercube of
    `samples` points drawn from `seed`. `seeds` repeats each run with that many seeds of the noise.
    Rows go to `output` as runs end, and the same call goes on where an interrupted one stopped.
    The work is done by `workers` "threads" or "processes", by default one a core, or on a `cluster`.
    """
    case = Case.of(diagram, parameters, run)
    spans = read_spans(case, vary)
    if seed < 0 or (seeds is not None and not 1 <= seeds <= MOST_RUNS):
        raise InputError("a seed may not be negative, and there must be at least one")
    if seeds is not None:
        if any(span.variable.name == "run.seed" for span in spans):
            raise InputError("vary either run.seed or a number of seeds, not both")
        spans.append(read_spans(case, {"run.seed": [0]})[0]._replace(values=range(seed, seed + seeds)))
    design = Design(spans, samples, seed)
    if output is not None:
        check_table_path(output)
    entries = given_entries(measures) or default_entries(case, Plan(case.diagram, case.parameters, case.run))
    if not entries:
        raise InputError("there is nothing to measure: record a signal", case.diagram.place)
    trial = Trial.checked(case, entries)
    texts = [{s.variable.name: value} for s in spans if s.variable.is_text for value in s.values]
    paths = needed_files(trial, texts)
    names = [span.variable.name for span in spans]
    measured = _unique_columns(["run", *names, "status", "reason"], [n for own in trial.columns for n in own])
    recipe = [(s.variable.name, s.low, s.high, s.is_log, s.values) for s in spans]
    about = {
        "diagram": case.diagram.title,
        "parameters": case.parameters,
        "run": case.run,
        "measures": [entry.table for entry in entries],
        "runs": design.size,
        "fingerprint": fingerprint(trial, paths, recipe, samples, seed),
    }
    with tempfile.TemporaryDirectory() as spare, Venue(workers, executor, cluster).open(trial, paths) as pool:
        columns = ["run", *names, *measured, "status", "reason"]
        with Journal(output or Path(spare, "sweep.csv"), columns, about, restart) as journal:

            def report() -> None:
                if progress:
                    progress(journal.count, design.size)

            resumed = journal.count
            tasks = ((k, design.changes(k)) for k in range(design.size) if k not in journal)
            for number, (values, _, reason) in pool.run(tasks, report):
                journal.add(number, [*design.values(number), *values, "failed" if reason else "ok", reason])
                report()
            table = journal.finish()
        return Sweep(case, design, measured, table if output else table.load(), resumed)
