"""Compile and run a simulation on its own thread."""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Callable, Sequence

from PySide6.QtCore import QObject, Signal

from ...graph.diagram import Diagram
from ...graph.errors import InputError
from ...graph.result import Result
from ...graph.runtime import jit
from ...graph.simulation import Simulation

Task = Callable[[Simulation], object]

_FRAME = 0.01
_LONGEST_ENDLESS_RUN = 30
"""In durations of the diagram. It bounds the recording."""


class Runner(QObject):
    """One run. Its methods return at once; the thread does the work and signals what happened."""

    compiling = Signal(str)
    changed = Signal()
    """The run is ready, has paused or has ended."""
    failed = Signal(object)

    def __init__(self, diagram: Diagram, watch: Sequence[str]) -> None:
        super().__init__()
        self.speed = 1.0
        """Simulated seconds a second; inf for flat out."""
        self.endless = False
        self.is_playing = False
        self.has_failed = False
        self.simulation: Simulation | None = None
        self._tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._latest: dict[str, Task] = {}
        self._closed = False
        self.worker = threading.Thread(target=self._work, args=(diagram, list(watch)), daemon=True)

    def start(self) -> None:
        """Begin to compile. Connect the signals first."""
        self.worker.start()

    @property
    def result(self) -> Result | None:
        """What is recorded so far."""
        return self.simulation.result if self.simulation else None

    @property
    def is_over(self) -> bool:
        """Whether the run cannot go on."""
        simulation = self.simulation
        if self.has_failed or self._closed or simulation is None:
            return self.has_failed or self._closed
        return simulation.stopped or simulation.time >= self._end(simulation) - 1e-9

    def _end(self, simulation: Simulation) -> float:
        return simulation.duration * (_LONGEST_ENDLESS_RUN if self.endless else 1)

    def submit(self, task: Task, key: str = "") -> None:
        """Have the thread act on the simulation. Of waiting tasks with one `key`, the last counts."""
        if key:
            self._latest[key] = task
            self._tasks.put(lambda simulation: self._latest.pop(key, lambda _: None)(simulation))
        else:
            self._tasks.put(task)

    def play(self, playing: bool) -> None:
        """Go on, or pause."""
        self.is_playing = playing
        self.submit(lambda _: self.changed.emit())

    def step(self) -> None:
        """Pause, and go on to the next recorded row."""
        self.submit(lambda s: s.step(s.program.settings.step * s.program.settings.steps_per_row))
        self.play(False)

    def close(self) -> None:
        """End the thread. What was recorded stays."""
        self._closed, self.is_playing = True, False
        self.submit(lambda _: None)

    def _announce(self, name: str) -> None:
        if threading.current_thread() is self.worker:
            self.compiling.emit(name)

    def _work(self, diagram: Diagram, watch: list[str]) -> None:
        jit.listeners.append(self._announce)
        try:
            self.simulation = simulation = Simulation(diagram, watch=watch)
            self.changed.emit()
            while not self._closed:
                self._do(self._tasks.get(), simulation)
                if self.is_playing and self._tasks.empty():
                    self._play(simulation)
        except Exception as error:
            self.has_failed, self.is_playing = True, False
            self.failed.emit(error)
        finally:
            jit.listeners.remove(self._announce)

    def _do(self, task: Task, simulation: Simulation) -> None:
        try:
            task(simulation)
        except InputError as error:
            self.failed.emit(error)

    def _play(self, simulation: Simulation) -> None:
        def listen(reached: float, goal: float) -> None:
            if not self._tasks.empty():
                simulation.pause()

        due, last = simulation.time, time.perf_counter()
        while self.is_playing and not self.is_over:
            while not self._tasks.empty():
                self._do(self._tasks.get(), simulation)
            now = time.perf_counter()
            # A model that is slower than the speed asked for does not build up a debt.
            due = min(due + self.speed * max(now - last, 1e-9), simulation.time + self.speed * 0.1)
            last = now
            if self.is_playing and due > simulation.time:
                simulation.run(min(due, self._end(simulation)), listen)
            if math.isfinite(self.speed):
                time.sleep(max(0.0, now + _FRAME - time.perf_counter()))
        self.is_playing = False
        self.changed.emit()
