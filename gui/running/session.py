"""The runs of one document: the present one, the ghosts of earlier ones, and the moment on show."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from ...graph.compiler.program import Plan
from ...graph.errors import InputError
from ...graph.result import Result
from ..model.analysis import Problem
from ..model.document import Document
from ..views.base import Frame, requests_of
from ..views.stage import Stage
from .runner import Runner

_FRAME_MS, _SETTLE_MS = 25, 120
_MOST_GHOSTS = 3
_SPARE_BYTES = 150e6


class Session(QObject):
    """Keeps a simulation in step with the document. Edits during a run act on that run."""

    frame_ready = Signal(object)
    state_changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.runner: Runner | None = None
        self.frame: Frame | None = None
        self.ghosts: list[Result] = []
        self.problems: list[Problem] = []
        self.probed: list[str] = []
        self.compiling = ""
        self.speed, self.endless = 1.0, False
        self._has_begun = False
        self._row: int | None = None
        self._ticker = QTimer(self, interval=_FRAME_MS)
        self._ticker.timeout.connect(self.publish)
        self._preview = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._preview.timeout.connect(self._prepare)
        document.model_changed.connect(self._follow_edit)
        self._preview.start(0)

    @property
    def is_playing(self) -> bool:
        """Whether the run is going, or will as soon as it is compiled."""
        return bool(self.runner and self.runner.is_playing)

    @property
    def is_under_way(self) -> bool:
        """Whether a run has begun and can go on."""
        return bool(self._has_begun and self.runner and not self.runner.is_over)

    def _ports(self, plan: Plan) -> Iterator[str]:
        """What the views need, and then what wires carry, narrowest first, while memory allows."""
        yield from (port for request in requests_of(plan).values() for port in request.ports)
        yield from Stage(plan).ports
        yield from (port for port in self.probed if _exists(plan, port))
        ends = {
            end: None
            for w in plan.flat.wires.values()
            for end in (w.source, w.target)[: 1 + (w.delay is not None)]
        }
        live = {
            str(end): slot
            for end in ends
            if plan.schedule.live.issuperset((slot := plan.flow.slot(end)).writers)
        }
        settings = plan.settings
        spare = _SPARE_BYTES / 8 / (settings.duration / settings.step / settings.steps_per_row + 1)
        for port, slot in sorted(live.items(), key=lambda item: item[1].signal.size):
            spare -= slot.signal.size
            if spare > 0:
                yield port

    def _prepare(self) -> None:
        """Compile the diagram ahead of Run. That also shows the body at t = 0."""
        self._preview.stop()
        self._retire()
        plan = self.document.analysis.plan
        if plan is not None:
            self.runner = runner = Runner(self.document.diagram, list(dict.fromkeys(self._ports(plan))))
            runner.speed, runner.endless = self.speed, self.endless
            runner.compiling.connect(self._on_compiling)
            runner.changed.connect(self._on_changed)
            runner.failed.connect(self._on_failure)
            runner.start()
        self.state_changed.emit()

    def _retire(self) -> None:
        if self.runner:
            self.runner.close()
            if self._has_begun and (result := self.runner.result) and len(result.time) > 1:
                self.ghosts = [*self.ghosts, result][-_MOST_GHOSTS:]
        self.runner, self._has_begun, self._row, self.problems, self.compiling = None, False, None, [], ""

    def _follow_edit(self) -> None:
        plan, diagram = self.document.analysis.plan, self.document.diagram
        if self.is_under_way and self.runner:
            self.problems = []
            if plan is not None:
                ports = list(dict.fromkeys(self._ports(plan)))
                self.runner.submit(lambda simulation: simulation.set_diagram(diagram, ports), "diagram")
                self.runner.play(self.runner.is_playing)
        elif not self._has_begun:
            self._preview.start(_SETTLE_MS)
        self.state_changed.emit()

    def _begin(self) -> Runner | None:
        if self._preview.isActive() or self.runner is None or self.runner.is_over:
            self._prepare()
        self._has_begun, self._row = self.runner is not None, None
        return self.runner

    def play(self) -> None:
        """Start a run, or go on with the paused one."""
        if runner := self._begin():
            runner.play(True)
            self._ticker.start()
        self.state_changed.emit()

    def pause(self) -> None:
        """Pause."""
        if self.runner:
            self.runner.play(False)

    def step(self) -> None:
        """Advance by one recorded row."""
        if runner := self._begin():
            runner.step()

    def stop(self) -> None:
        """End the run. What it recorded stays on show."""
        if self.runner and self._has_begun:
            self.runner.close()
        self._on_changed()

    def close(self) -> None:
        """End everything, for good."""
        self._preview.stop()
        self._ticker.stop()
        self._retire()

    def set_pace(self, speed: float, endless: bool) -> None:
        """Set the speed, and whether a run goes on past its duration."""
        self.speed, self.endless = speed, endless
        if self.runner:
            self.runner.speed, self.runner.endless = speed, endless

    def show_row(self, row: int | None) -> None:
        """Replay: show one row in every view, or the newest for None."""
        self._row = row
        self.publish()

    def clear_ghosts(self) -> None:
        """Forget the earlier runs."""
        self.ghosts = []
        self.publish()

    def probe(self, ports: list[str]) -> None:
        """Have these ports recorded."""
        self.probed = ports
        result = self.runner.result if self.runner else None
        missing = [port for port in ports if result is None or port not in result.signals]
        if missing and self.runner and not self.runner.is_over:
            self.runner.submit(lambda simulation: simulation.watch(*missing))
            self.runner.play(self.runner.is_playing)

    def write_memory(self, name: str, value: Any) -> None:
        """Set a Memory of the run, such as the pull of the mouse on a body."""
        if self.runner and self.is_under_way:
            self.runner.submit(lambda simulation: simulation.set_state(name, value), name)

    def publish(self) -> None:
        """Send the views what they should show."""
        simulation = self.runner.simulation if self.runner else None
        if simulation:
            result = simulation.result
            last = len(result.time) - 1
            row = last if self._row is None else min(self._row, last)
            self.frame = Frame(result, row, simulation.duration, self.ghosts, self.is_playing)
            self.frame_ready.emit(self.frame)

    def _on_compiling(self, name: str) -> None:
        if self.sender() is self.runner:
            self.compiling = name
            self.state_changed.emit()

    def _on_changed(self) -> None:
        if self.runner and self.runner.simulation:
            self.compiling = ""
        if not self.is_playing:
            self._ticker.stop()
        self.publish()
        self.state_changed.emit()

    def _on_failure(self, error: BaseException) -> None:
        if self.sender() is self.runner:
            self.problems, self.compiling = [Problem.of(error)], ""
            self._on_changed()


def _exists(plan: Plan, port: str) -> bool:
    try:
        plan.find(port)
    except InputError:
        return False
    return True
