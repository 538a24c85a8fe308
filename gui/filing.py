"""A window's file: saving, autosaving, exporting, and noticing changes from outside."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QMessageBox, QProgressDialog

from ..graph import resources, writers
from ..graph.diagram import load
from ..graph.errors import InputError
from .export.animation import save_animation
from .export.diagram import save_diagram
from .export.pictures import ENDINGS
from .export.plots import save_plots
from .model import storage
from .running.job import Job
from .views.base import Frame

if TYPE_CHECKING:
    from .editor import Editor

_AUTOSAVE_MS, _WATCH_MS = 2000, 1000


def ask_for_file(parent: Editor, title: str, start: Path, endings: tuple[str, ...]) -> Path | None:
    """Ask where to write. The name gets the ending of the chosen kind if it has none."""
    kinds = ";;".join(f"{ending[1:].upper()} (*{ending})" for ending in endings)
    name, kind = QFileDialog.getSaveFileName(parent, title, str(start.with_suffix(endings[0])), kinds)
    if not name:
        return None
    return (
        Path(name) if Path(name).suffix else Path(name + (kind.partition("*")[2].rstrip(")") or endings[0]))
    )


class Filing(QObject):
    """A failure is shown as a notice, and leaves the work as it was."""

    def __init__(self, editor: Editor, autosave: storage.Autosave | None = None) -> None:
        super().__init__(editor)
        self.editor, self.document = editor, editor.document
        self.autosave = autosave or storage.Autosave()
        self._stamp = self._read_stamp()
        self._autosaver = QTimer(self, singleShot=True, interval=_AUTOSAVE_MS)
        self._autosaver.timeout.connect(self.keep_safe)
        self.document.changed.connect(lambda: self._autosaver.isActive() or self._autosaver.start())
        # Polling also sees a file that is replaced, as most editors do, and one on a network drive.
        self._watcher = QTimer(self, interval=_WATCH_MS)
        self._watcher.timeout.connect(self.look_for_changes)
        self._watcher.start()

    def attempt(self, action: Callable[[], object]) -> bool:
        """Do something that may be refused, and return whether it was done."""
        try:
            action()
        except InputError as error:
            self.editor.notice.ask(str(error), {"OK": None})
            return False
        return True

    @property
    def own_path(self) -> Path | None:
        """The file that Save replaces. A shipped diagram has none."""
        path = self.document.diagram.path
        return None if path in resources.available("diagram").values() else path

    def _suggestion(self) -> Path:
        path = self.document.diagram.path
        return self.own_path or Path.cwd() / (path.name if path else "untitled.toml")

    def save(self) -> bool:
        """Save, asking for a name if there is none."""
        return self.save_to(self.own_path) if self.own_path else self.save_as()

    def save_as(self) -> bool:
        """Ask for a name, and save."""
        path = ask_for_file(self.editor, "Save the diagram", self._suggestion(), (".toml",))
        return path is not None and self.save_to(path)

    def save_to(self, path: Path) -> bool:
        """Save under a name."""
        if not self.attempt(lambda: self.document.save(path)):
            return False
        self._stamp = self._read_stamp()
        self.autosave.discard()
        storage.remember_file(path)
        return True

    def may_close(self) -> bool:
        """Ask about unsaved work."""
        if self.document.is_modified:
            choice = QMessageBox.StandardButton
            box = QMessageBox(
                QMessageBox.Icon.Warning,
                "Unsaved work",
                "",
                choice.Save | choice.Discard | choice.Cancel,
                self.editor,
            )
            box.setTextFormat(Qt.TextFormat.PlainText)
            box.setText(f"Save the changes to {self.document.diagram.title}?")
            answer = box.exec()
            if answer != choice.Discard and not (answer == choice.Save and self.save()):
                return False
        self._autosaver.stop()
        self._watcher.stop()
        self.autosave.discard()
        return True

    def keep_safe(self) -> None:
        """Write the autosave, or drop it if all is saved."""
        if self.document.is_modified:
            self.attempt(lambda: self.autosave.write(self.document.diagram))
        else:
            self.autosave.discard()

    def _read_stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self.document.diagram.path or "")
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def look_for_changes(self) -> None:
        """Say so if another program has changed the file."""
        stamp, self._stamp = self._stamp, self._read_stamp()
        if stamp is not None and self._stamp is None:
            self.document.history.resetClean()
            self.editor.notice.ask(
                "The file has been moved or deleted. Saving writes it again.", {"OK": None}
            )
        elif stamp != self._stamp:
            answers = {
                "Reload": lambda: self.attempt(self.reload),
                "Keep mine": self.document.history.resetClean,
            }
            self.editor.notice.ask("Another program has changed this file.", dict(answers))

    def reload(self) -> None:
        """Take what the file now holds. Undo brings back what was on the canvas."""
        self.document.replace(load(self.document.diagram.path or ""), "Reload")
        self.document.history.setClean()

    def _export(self, title: str, endings: tuple[str, ...], write: Callable[[Path], object]) -> None:
        if path := ask_for_file(self.editor, title, self._suggestion(), endings):
            self.attempt(lambda: write(path))

    def _recorded(self) -> Frame | None:
        frame = self.editor.session.frame
        if frame is None or len(frame.result.time) < 2:
            self.editor.notice.ask("Run the diagram first.", {"OK": None})
            return None
        return frame._replace(is_live=False)

    def export_diagram(self) -> None:
        """Draw the level on the canvas to a file."""
        self._export(
            "Export the diagram",
            ENDINGS,
            lambda path: save_diagram(self.document.diagram, path, self.editor.canvas.path),
        )

    def export_plots(self) -> None:
        """Draw the open plots to a file."""
        views = self.editor.views
        requests = [
            panel.request
            for key, panel in views.panels.items()
            if views.docks[key].toggleViewAction().isChecked()
        ]
        if frame := self._recorded():
            self._export("Export the plots", ENDINGS, lambda path: save_plots(requests, frame, path))

    def export_data(self) -> None:
        """Write what a headless run would record."""
        if frame := self._recorded():
            plan = self.document.analysis.plan
            names = [
                name for name in (plan.recorded if plan else frame.result) if name in frame.result.signals
            ]
            self._export("Export the data", tuple(writers.WRITERS), frame.result.only(names).save)

    def export_animation(self) -> None:
        """Write the 3-D view of the run as a GIF, in the background."""
        body = self.editor.views.body
        stage, frame = body.stage, self._recorded()
        if frame and not (stage and stage.blocks):
            self.editor.notice.ask("No block of this diagram draws anything in 3-D.", {"OK": None})
        elif (
            frame
            and stage
            and (path := ask_for_file(self.editor, "Export an animation", self._suggestion(), (".gif",)))
        ):
            dialog = QProgressDialog("Drawing the animation", "Cancel", 0, 100, self.editor)
            job = Job(lambda progress: save_animation(stage, frame.result, path, body.camera, progress), self)
            job.progressed.connect(lambda done, total: dialog.setValue(int(99 * done / total)))
            job.failed.connect(lambda message: self.editor.notice.ask(message, {"OK": None}))
            for ended in (job.finished, job.failed):
                ended.connect(dialog.reset)
            dialog.canceled.connect(job.cancel)
            job.start()
