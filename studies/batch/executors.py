"""Where runs are done: here, on threads or in processes. `cluster` adds Dask."""

from __future__ import annotations

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, Self

from ...graph import registry
from ...graph.errors import InputError, unknown
from .trial import Outcome, Trial

Values = Mapping[str, Any]
Task = tuple[int, Values]
Heartbeat = Callable[[], None]
"""Called a few times a second while runs are under way. It may raise, to end them."""

_POLL_SECONDS = 0.1


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor:
    """Does runs one after another, in this thread."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial

    def run(self, tasks: Iterable[Task], heartbeat: Heartbeat) -> Iterator[tuple[int, Outcome]]:
        """The number and the outcome of each task, as they finish."""
        for number, values in tasks:
            yield number, self.trial(values, lambda *_: heartbeat())

    def close(self) -> None:
        """Give up what is under way, and let the workers go."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class Pool(Executor):
    """Keeps only a few tasks in flight, so that memory does not grow with their number."""

    def room(self) -> int:
        """How many tasks to have in flight."""
        raise NotImplementedError

    def submit(self, values: Values) -> Any:
        """A future of the outcome."""
        raise NotImplementedError

    def outcome(self, future: Any, values: Values, heartbeat: Heartbeat) -> Outcome:
        """What a finished future holds."""
        return future.result()

    def run(self, tasks: Iterable[Task], heartbeat: Heartbeat) -> Iterator[tuple[int, Outcome]]:
        waiting = iter(tasks)
        flying: dict[int, tuple[Any, Values]] = {}
        finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        while True:
            room = self.room()
            while len(flying) < room and (task := next(waiting, None)):
                future = self.submit(task[1])
                flying[task[0]] = future, task[1]
                future.add_done_callback(lambda _, number=task[0]: finished.put(number))
            if not flying:
                return
            try:
                number = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                heartbeat()
            else:
                yield number, self.outcome(*flying.pop(number), heartbeat)


class _Abandoned(BaseException):
    """Unwinds a run on a thread whose study has ended."""


class Threads(Pool):
    """The scheduler runs without the interpreter's lock, so long runs share the cores well."""

    def __init__(self, trial: Trial, workers: int) -> None:
        super().__init__(trial)
        self._workers, self._is_closed = workers, False
        self._pool = ThreadPoolExecutor(workers, "motorloop-study")

    def _check(self, *_: float) -> None:
        if self._is_closed:
            raise _Abandoned

    def room(self) -> int:
        return 2 * self._workers

    def submit(self, values: Values) -> Future[Outcome]:
        return self._pool.submit(self.trial, values, self._check)

    def close(self) -> None:
        self._is_closed = True
        self._pool.shutdown(cancel_futures=True)


_in_worker: list[Trial] = []


def _start_worker(trial: Trial, plugins: Sequence[Path], stop: Any) -> None:
    """Ctrl-C is the parent's to handle. A worker goes when told to, or when its parent has died."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave() -> None:
        stop.poll(None)
        os._exit(0)

    threading.Thread(target=leave, daemon=True).start()
    for file in plugins:
        registry.load_plugin(file)
    _in_worker.append(trial)


def _work(values: Values) -> Outcome:
    return _in_worker[0](values)


class _Team:
    """Worker processes that all end when one pipe closes."""

    def __init__(self, trial: Trial, workers: int) -> None:
        context = multiprocessing.get_context("spawn")
        self._theirs, self._ours = context.Pipe(duplex=False)
        arguments = (trial, list(registry.plugin_files), self._theirs)
        self.pool = ProcessPoolExecutor(workers, context, _start_worker, arguments)

    def close(self) -> None:
        self._ours.close()
        self.pool.shutdown(cancel_futures=True)
        self._theirs.close()


class Processes(Pool):
    """Each takes a second to start. After that even short runs share the cores well."""

    def __init__(self, trial: Trial, workers: int) -> None:
        super().__init__(trial)
        self._workers, self._team = workers, _Team(trial, workers)

    def room(self) -> int:
        return 2 * self._workers

    def submit(self, values: Values) -> Future[Outcome]:
        try:
            return self._team.pool.submit(_work, values)
        except BrokenExecutor:
            self._team.close()
            self._team = _Team(self.trial, self._workers)
            return self._team.pool.submit(_work, values)

    def outcome(self, future: Any, values: Values, heartbeat: Heartbeat) -> Outcome:
        """A worker that dies takes the others' runs along, so each is tried again on its own."""
        if not isinstance(future.exception(), BrokenExecutor):
            return future.result()
        alone = _Team(self.trial, 1)
        try:
            future = alone.pool.submit(_work, values)
            while True:
                try:
                    return future.result(_POLL_SECONDS)
                except TimeoutError:
                    heartbeat()
        except BrokenExecutor:
            return self.trial.failure("the process that did this run died")
        finally:
            alone.close()

    def close(self) -> None:
        self._team.close()


KINDS = {"threads": Threads, "processes": Processes}


class Venue(NamedTuple):
    """Where to run: on so many local workers of one kind, or on a Dask cluster."""

    workers: int | None = None
    executor: str = "threads"
    cluster: Any = None

    def open(self, trial: Trial, paths: list[Path]) -> Executor:
        """Get the workers ready. `paths` are the files that a cluster has to be sent."""
        if self.workers is not None and not 1 <= self.workers <= 4096:
            raise InputError(f"must be from 1 to 4096, not {self.workers}", key="workers")
        if self.executor not in KINDS:
            raise InputError(unknown("executor", self.executor, KINDS))
        if self.cluster is not None:
            from .cluster import Cluster

            return Cluster(trial, paths, self.cluster)
        workers = self.workers or cores()
        return Executor(trial) if workers == 1 else KINDS[self.executor](trial, workers)
