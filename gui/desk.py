"""The application's windows: the gallery, and an editor for each diagram."""

from __future__ import annotations

import gc
import signal
import sys
import traceback
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QVBoxLayout, QWidget

from ..graph import files, resources
from ..graph.diagram import Diagram, load
from ..graph.errors import InputError
from .application import application, has_display
from .editor import Editor
from .icons import icon
from .model import storage
from .panels.canvas_frame import Notice
from .panels.gallery import Gallery
from .theme import DARK, LIGHT, theme, use_theme


class StartWindow(QMainWindow):
    """The gallery in a window of its own."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.setWindowTitle("Motorloop")
        self.resize(desk.window_size())
        self.notice, self.gallery = Notice(), Gallery()
        self.setCentralWidget(centre := QWidget())
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self.notice)
        column.addWidget(self.gallery, 1)
        self.gallery.chosen.connect(lambda path: desk.open(path, self))
        self.gallery.new_wanted.connect(desk.new)
        self.gallery.open_wanted.connect(lambda: desk.ask_to_open(self))


class Desk:
    """Opens and keeps the windows."""

    def __init__(self) -> None:
        self.app = application()
        self.editors: list[Editor] = []
        self.start: StartWindow | None = None
        follows_system = self.app.styleHints().colorScheme() == Qt.ColorScheme.Dark
        is_dark = storage.preferences().value("theme", "dark" if follows_system else "light") == "dark"
        use_theme(DARK if is_dark else LIGHT, self.app)
        self.app.setWindowIcon(icon("app"))

    def window_size(self) -> QSize:
        """A size that suits the screen."""
        return (
            QSize(1560, 940)
            .boundedTo(self.app.primaryScreen().availableSize() * 0.96)
            .expandedTo(QSize(900, 600))
        )

    def show_gallery(self) -> StartWindow:
        """Bring up the gallery."""
        if self.start is None or not self.start.isVisible():
            if self.start:
                self.start.deleteLater()
            self.start = StartWindow(self)
        self.start.show()
        self.start.raise_()
        return self.start

    def edit(self, diagram: Diagram, autosave: storage.Autosave | None = None) -> Editor:
        """Open a window on a diagram."""
        editor = Editor(self, diagram, autosave)
        self.editors.append(editor)
        editor.show()
        if self.start:
            self.start.close()
        return editor

    def new(self) -> Editor:
        """Open a window on an empty diagram."""
        return self.edit(Diagram())

    def open(self, source: files.PathLike, asker: Editor | StartWindow | None = None) -> Editor | None:
        """Open a file or a shipped diagram. If it cannot be read, `asker` says why."""
        try:
            diagram = load(source)
        except InputError as error:
            if asker is None:
                raise
            asker.notice.ask(str(error), {"OK": None})
            return None
        for editor in self.editors:
            if editor.document.diagram.path == diagram.path:
                editor.raise_()
                editor.activateWindow()
                return editor
        if diagram.path and diagram.path not in resources.available("diagram").values():
            storage.remember_file(diagram.path)
        return self.edit(diagram)

    def ask_to_open(self, asker: Editor | StartWindow) -> None:
        """Ask for a file, and open it."""
        name, _ = QFileDialog.getOpenFileName(asker, "Open a diagram", "", "Diagrams (*.toml);;All files (*)")
        if name:
            self.open(Path(name), asker)

    def offer_recovery(self, notice: Notice) -> None:
        """Ask about work that an editor left unsaved when it died."""
        for autosave in storage.Autosave.orphans():
            try:
                diagram = autosave.read()
            except InputError:
                continue

            def discard(autosave: storage.Autosave = autosave) -> None:
                autosave.discard()
                self.offer_recovery(notice)

            answers = {
                "Recover": partial(self._recover, diagram, autosave),
                "Discard": discard,
                "Later": autosave.release,
            }
            notice.ask(f"Motorloop ended with unsaved work on {diagram.title}.", dict(answers))  # type: ignore[arg-type]
            return

    def _recover(self, diagram: Diagram, autosave: storage.Autosave) -> None:
        editor = self.edit(diagram, autosave)
        editor.document.history.resetClean()
        self.offer_recovery(editor.notice)

    def toggle_theme(self) -> None:
        """Change between light and dark, in every window."""
        use_theme(LIGHT if theme().is_dark else DARK, self.app)
        storage.preferences().setValue("theme", "dark" if theme().is_dark else "light")
        for editor in self.editors:
            editor.restyle()

    def forget(self, editor: Editor) -> None:
        """Let go of a window that has closed."""
        if editor in self.editors:
            self.editors.remove(editor)
            editor.deleteLater()

    def quit(self) -> None:
        """Close every window that agrees to."""
        self.app.closeAllWindows()

    def report(self, kind: type[BaseException], error: BaseException, trace: Any) -> None:
        """A fault of the editor's own must not cost any work."""
        traceback.print_exception(error)
        for editor in self.editors:
            editor.filing.keep_safe()
            if editor.isActiveWindow():
                editor.notice.ask(
                    f"Something went wrong in the editor ({kind.__name__}: {error}). Your work is kept.",
                    {"OK": None},
                )


def share_the_interpreter(app: QApplication) -> None:
    """Make Python fit for a window with threads working behind it."""
    # Python's collector would otherwise run on any thread, and Qt's objects may die only on their own.
    gc.disable()
    collector = QTimer(app, interval=2000)
    collector.timeout.connect(lambda: gc.collect(2 if gc.get_count()[2] > 150 else 1))
    collector.start()
    # Short turns keep the window lively while another thread compiles.
    sys.setswitchinterval(0.001)


def launch(source: str | None = None) -> int:
    """Run the editor until its last window closes."""
    diagram = load(source) if source else None
    if not has_display():
        raise InputError("there is no display for the editor; `motorloop export` draws without one")
    desk = Desk()
    sys.excepthook = desk.report
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    share_the_interpreter(desk.app)
    window = desk.open(diagram.path or "") if diagram else desk.show_gallery()
    if window:
        desk.offer_recovery(window.notice)
    return QApplication.exec()
