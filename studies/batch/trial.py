"""One run of a study: from the values that are varied to the numbers that are measured."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...graph.compiler.program import Plan
from ...graph.errors import InputError, MotorloopError, Place
from ...graph.simulation import Progress, Simulation
from ..terms import WrittenTerm
from ..variation import Case


class Outcome(NamedTuple):
    """The measures of a run, each term's share in the cost, and why the run failed if it did."""

    values: list[float]
    shares: list[float]
    reason: str = ""


class _Scenario(NamedTuple):
    """The terms that share a simulation, by their position."""

    changes: dict[str, Any]
    watch: list[str]
    terms: list[int]


@dataclass(frozen=True)
class Trial:
    """All that a worker needs, as plain data."""

    case: Case
    entries: list[WrittenTerm]
    columns: list[list[str]]
    scenarios: list[_Scenario]

    @classmethod
    def checked(cls, case: Case, entries: Sequence[WrittenTerm]) -> Trial:
        """A trial whose terms are known to fit the diagram."""
        found: dict[str, tuple[_Scenario, Plan]] = {}
        columns = []
        for index, entry in enumerate(entries):
            if repr(changes := entry.scenario()) not in found:
                own = case.changed(changes)
                try:
                    found[repr(changes)] = (
                        _Scenario(changes, [], []),
                        Plan(own.diagram, own.parameters, own.run),
                    )
                except InputError as error:
                    raise (error.within(entry.place) if changes else error) from None
            scenario, plan = found[repr(changes)]
            term, ports = entry.read(plan)
            scenario.watch.extend(ports)
            scenario.terms.append(index)
            repeats = sum(other.label == entry.label for other in entries[:index])
            columns.append(term.column_names(plan, entry.label + f" {repeats + 1}" * bool(repeats)))
        return cls(case, list(entries), columns, [scenario for scenario, _ in found.values()])

    def failure(self, reason: str) -> Outcome:
        """The outcome of a run that gave nothing."""
        blanks = [math.nan] * sum(map(len, self.columns))
        return Outcome(blanks, [math.nan] * len(self.entries), " ".join(reason.split()))

    def __call__(self, values: Mapping[str, Any], progress: Progress | None = None) -> Outcome:
        """Run and measure. A failure is an outcome too."""
        try:
            return self._measure(values, progress)
        except InputError as error:
            # The file's folder differs from worker to worker, and the row should not.
            where = str(Place(keys=error.place.keys)) if error.place else error.key
            return self.failure(f"{where}: {error.message}" if where else error.message)
        except MotorloopError as error:
            return self.failure(str(error))
        except Exception as error:
            return self.failure(f"{type(error).__name__}: {error}")

    def _measure(self, values: Mapping[str, Any], progress: Progress | None) -> Outcome:
        measured: dict[int, list[float]] = {}
        shares = [0.0] * len(self.entries)
        for scenario in self.scenarios:
            case = self.case.changed(values).changed(scenario.changes)
            simulation = Simulation(case.diagram, case.parameters, watch=scenario.watch, **case.run)
            result = simulation.run(progress=progress)
            for index in scenario.terms:
                term, width = self.entries[index].read(simulation.program.plan)[0], len(self.columns[index])
                with np.errstate(all="ignore"):
                    taken = term.take(result)
                    shares[index] = term.share(taken)
                if taken.size != width and not np.isnan(taken).all():
                    raise InputError(f"{term.label} has {taken.size} values in this run, not {width}")
                measured[index] = np.resize(taken, width).tolist()
        return Outcome([value for index in sorted(measured) for value in measured[index]], shares)
