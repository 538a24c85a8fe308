"""Find the parameters at which a cost is least, by CMA-ES."""

from __future__ import annotations

import math
import os
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..graph import files
from ..graph.contract import Matrix, Vector
from ..graph.diagram import Diagram
from ..graph.errors import InputError, Place, SimulationError
from ..graph.extras import need
from ..graph.simulation import Progress
from .batch.bundle import fingerprint, needed_files, with_texts
from .batch.executors import Executor, Venue
from .batch.journal import Journal, Table
from .batch.trial import Trial
from .sweep import check_table_path
from .terms import WantedTerms, cost_entries, given_entries
from .variation import Case, Span, Wanted, read_spans

_SETTLED = 1e-5
"""The search ends when it moves by less than this share of each range."""


@dataclass
class Tuning:
    """What `tune` found. `table` has a row for each run, of which the first has the starting values."""

    case: Case
    spans: list[Span]
    table: Table
    best: int
    """The number of the run with the least cost."""
    ending: str
    """Why the search ended."""
    resumed: int
    paths: list[Path]

    @property
    def parameters(self) -> dict[str, float]:
        """The best values, in SI units."""
        return self._values(self.best)

    @property
    def cost(self) -> float:
        """The least cost."""
        return float(self.table["cost"][self.best])

    def _values(self, number: int) -> dict[str, float]:
        return {span.variable.name: float(self.table[span.variable.name][number]) for span in self.spans}

    def run(self, number: int) -> Case:
        """One of the runs, to look at it more closely."""
        return self.case.changed(_changes(self.spans, list(self._values(number).values())))

    def convergence(self) -> Matrix:
        """For each generation: its number, the least cost so far, and its own median cost."""
        generations, costs = self.table["generation"], self.table["cost"]
        groups = np.split(costs, np.flatnonzero(np.diff(generations)) + 1)
        least = np.minimum.accumulate([group.min() for group in groups])
        return np.column_stack([np.unique(generations), least, [np.sort(g)[len(g) // 2] for g in groups]])

    def diagram(self) -> Diagram:
        """The diagram with the best values written into it."""
        return self.run(self.best).as_diagram()

    def save(self, path: files.PathLike) -> None:
        """Write that diagram. The paths in it are changed to start from its new folder."""
        diagram, folder = self.diagram(), os.path.abspath(Path(path).parent)

        def moved(text: str) -> str:
            old = os.path.normpath(os.path.join(diagram.folder, text))
            if os.path.isabs(text) or Path(old) not in self.paths:
                return text
            return Path(
                os.path.relpath(old, folder) if Path(old).anchor == Path(folder).anchor else old
            ).as_posix()

        diagram.data = with_texts(diagram.data, moved)
        diagram.save(path)


def _changes(spans: Sequence[Span], values: Sequence[float]) -> dict[str, Any]:
    return {span.variable.name: span.variable.raw(value) for span, value in zip(spans, values, strict=True)}


def marked_ranges(diagram: Diagram) -> list[str]:
    """The parameters that have `tune`; if none has, all that have a min and a max."""
    tables = {name: t for name, t in diagram.data.get("parameters", {}).items() if isinstance(t, dict)}
    for name, table in tables.items():
        if table.get("tune", False) not in (True, False, "log"):
            raise InputError('expected true, false or "log"', diagram.place.at("parameters", name, "tune"))
    marked = [
        name + "=::log" * (table["tune"] == "log") for name, table in tables.items() if table.get("tune")
    ]
    return marked or [name for name, t in tables.items() if "min" in t and "max" in t and "tune" not in t]


class _Search:
    """CMA-ES on the shares of each range. Runs that the journal has are not done again.

    With one seed the strategy asks for the same points as long as it is told the same costs, so
    the journal is all the state that resuming needs.
    """

    def __init__(self, spans: list[Span], seed: int, population: int | None, spread: float) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # cma regrets that it cannot plot
            cma = need("cma", "tune", "tuning")
        self.spans, random = spans, np.random.default_rng(seed)
        self.start = [span.share_of(span.variable.value) for span in spans]
        options = {
            "bounds": [0, 1],
            "seed": math.nan,
            "randn": lambda *shape: random.standard_normal(shape),
            "verbose": -9,
            "tolfun": 0,
            "tolfunhist": 0,
            "tolflatfitness": 10,
            "tolx": 0,
        } | ({"popsize": population} if population else {})
        # The method needs two dimensions, so one parameter gets a companion without effect.
        self.strategy = cma.CMAEvolutionStrategy(self.start + [0.5] * (len(spans) == 1), spread, options)
        self.done, self.total = 0, 1

    def costs(
        self,
        generation: int,
        points: Sequence[Any],
        pool: Executor,
        journal: Journal,
        progress: Progress | None,
    ) -> Vector:
        """The cost at each point. It is inf where the run failed."""
        values = {
            number: [span.at(float(share)) for span, share in zip(self.spans, point, strict=False)]
            for number, point in enumerate(points, self.done)
        }
        for number in filter(journal.__contains__, values):
            logged = [float(journal.row(number)[span.variable.name]) for span in self.spans]
            if not np.allclose(logged, values[number], rtol=1e-6, atol=0):
                message = "the search no longer takes the course in this log; use --restart"
                raise InputError(message, Place(str(journal.path)))

        def report() -> None:
            if progress:
                progress(min(journal.count, self.total), self.total)

        tasks = [(k, _changes(self.spans, own)) for k, own in values.items() if k not in journal]
        for number, (_, shares, reason) in pool.run(tasks, report):
            if not reason and math.isnan(sum(shares)):
                reason = "a term of the cost has no value; the run may have ended before its window"
            cost = math.inf if reason else sum(shares)
            journal.add(
                number, [generation, *values[number], cost, *shares, "failed" if reason else "ok", reason]
            )
            report()
        self.done += len(points)
        return np.array([float(journal.row(number)["cost"]) for number in values])

    def run(
        self, generations: int, goal: float, pool: Executor, journal: Journal, progress: Progress | None
    ) -> str:
        """Search, and say why that ended."""
        strategy = self.strategy
        self.total = 1 + generations * strategy.popsize
        least = self.costs(0, [self.start], pool, journal, progress)[0]
        for generation in range(1, generations + 1):
            if least <= goal:
                break
            points = strategy.ask()
            costs = self.costs(generation, points, pool, journal, progress)
            least = min(least, costs.min())
            if least == math.inf and generation >= 5:
                break
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                strategy.tell(points, np.clip(costs, -1e300, 1e300).tolist())
                if strategy.stop() or max(strategy.stds[: len(self.spans)]) < _SETTLED:
                    return "the search has converged"
        return "the goal is reached" if least <= goal else "the generations are used up"


def tune(
    diagram: Diagram | files.PathLike,
    vary: Wanted = (),
    cost: WantedTerms = (),
    *,
    parameters: Mapping[str, Any] | None = None,
    generations: int = 100,
    population: int | None = None,
    spread: float = 0.25,
    goal: float = -math.inf,
    seed: int = 0,
    log: files.PathLike | None = None,
    restart: bool = False,
    workers: int | None = None,
    executor: str = "threads",
    cluster: Any = None,
    progress: Progress | None = None,
    **run: Any,
) -> Tuning:
    """Minimise the sum of a diagram's [[cost]] entries, or of `cost`, over parameters within ranges.

    `vary` gives each name "LOW:HIGH"; by default the marked parameters are tuned. The search starts
    at the present values, `spread` of each range wide, and ends at a cost of `goal` or less. Each run
    goes to `log`, and the same call goes on from there. The other arguments are those of `sweep`.
    """
    case = Case.of(diagram, parameters, run)
    spans = read_spans(case, vary or marked_ranges(case.diagram), ranges_only=True)
    if not spans:
        raise InputError("there is nothing to tune: give a parameter a min and a max", case.diagram.place)
    entries = given_entries(cost) or cost_entries(case)
    if not entries:
        raise InputError(
            "there is no cost: add a [[cost]] entry, or give one such as rms(error)", case.diagram.place
        )
    for key, is_valid, rule in (
        ("generations", generations >= 1, "at least 1"),
        ("population", population is None or 3 <= population <= 100_000, "from 3 to 100,000"),
        ("spread", 0 < spread <= 1, "above 0 and at most 1"),
        ("seed", seed >= 0, "0 or more"),
    ):
        if not is_valid:
            raise InputError(f"must be {rule}", key=key)
    if log is not None:
        check_table_path(log)
    case.changed(_changes(spans, [span.low for span in spans])).as_diagram()  # The result must have a place.
    trial, search = Trial.checked(case, entries), _Search(spans, seed, population, spread)
    paths = needed_files(trial)
    fixed = ["run", "generation", *(span.variable.name for span in spans), "cost"]
    terms = [f"term {k + 1}: {entry.label}" for k, entry in enumerate(entries)]
    recipe = [(span.variable.name, span.low, span.high, span.is_log) for span in spans]
    about = {
        "diagram": case.diagram.title,
        "ranges": recipe,
        "cost": [entry.table for entry in entries],
        "seed": seed,
        "fingerprint": fingerprint(trial, paths, recipe, seed, population, spread),
    }
    with tempfile.TemporaryDirectory() as spare, Venue(workers, executor, cluster).open(trial, paths) as pool:
        columns = [*fixed, *terms, "status", "reason"]
        with Journal(log or Path(spare, "tuning.csv"), columns, about, restart) as journal:
            resumed = journal.count
            ending = search.run(generations, goal, pool, journal, progress)
            table = journal.finish().load()
    if not (table["cost"] < math.inf).any():
        raise SimulationError(f"no run had a finite cost. The first: {table['reason'][0] or 'a term is inf'}")
    return Tuning(case, spans, table, int(np.argmin(table["cost"])), ending, resumed, paths)
