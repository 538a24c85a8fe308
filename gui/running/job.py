"""Work that is done in the background, with progress and Cancel."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QObject, Signal

from ...graph.errors import MotorloopError
from ...graph.simulation import Progress


class _Cancelled(BaseException):
    """Raised from the progress callback, to unwind the work."""


class Job(QObject):
    """`work` gets a progress callback, and should call it often. Signals arrive on the UI thread."""

    progressed = Signal(float, float)
    finished = Signal(object)
    failed = Signal(str)
    _delivered = Signal(object, object)

    def __init__(self, work: Callable[[Progress], Any], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._work, self._cancelled = work, False
        self._delivered.connect(self._deliver)
        self.worker = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        """Begin. Connect the signals first."""
        self.worker.start()

    def cancel(self) -> None:
        """End the work at its next report of progress. No signal follows."""
        self._cancelled = True

    def _deliver(self, name: str, arguments: tuple[Any, ...]) -> None:
        if not self._cancelled:
            getattr(self, name).emit(*arguments)

    def _send(self, name: str, *arguments: Any) -> None:
        if self._cancelled:
            raise _Cancelled
        try:
            self._delivered.emit(name, arguments)
        except RuntimeError:  # its window has gone
            raise _Cancelled from None

    def _run(self) -> None:
        with suppress(_Cancelled):
            try:
                outcome = self._work(lambda done, total: self._send("progressed", float(done), float(total)))
            except Exception as error:
                self._send(
                    "failed",
                    str(error) if isinstance(error, MotorloopError) else f"{type(error).__name__}: {error}",
                )
            else:
                self._send("finished", outcome)
