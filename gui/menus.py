"""The editor's menus, shortcuts and tool bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QToolButton

from ..graph.version import __version__
from .icons import icon
from .model import storage
from .model.analysis import joined
from .running.transport import Transport
from .theme import theme

if TYPE_CHECKING:
    from .editor import Editor

_ALIGNMENTS = {
    "Left": (0, 0.0),
    "Centre": (0, 0.5),
    "Right": (0, 1.0),
    "Top": (1, 0.0),
    "Middle": (1, 0.5),
    "Bottom": (1, 1.0),
}
_HOW_TO = """Insert a block: type its name on the canvas, or drag it from the palette.
Connect: drag from a port to a port, or onto a block to choose among all its ports.
Branch: drag from the same output again, or Ctrl-drag from a wire.
Delay: double-click a wire and type, say, 30 ms.
Plot: after or during a run, click a wire or a port. Shift adds another.
Subsystem: double-click to go in, and Escape to come out.
Move about: the wheel zooms; the middle button or Alt-drag pans.
Body view: drag to orbit. Drag a target to move it, or a body to push it."""


class Menus:
    """The actions by name, so that the tool bar and the context menu can share them."""

    def __init__(self, editor: Editor) -> None:
        self.editor = editor
        self.actions: dict[str, QAction] = {}
        self.studies: dict[str, Any] = {}
        self._icons: dict[str, str] = {}
        self._menu = QMenu()
        self.menus: dict[str, QMenu] = {}
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&Diagram", self._diagram),
            ("&Run", self._run),
            ("&Studies", self._studies),
            ("&View", self._view),
            ("&Help", self._help),
        ):
            self._menu = self.menus[title[1:]] = editor.menuBar().addMenu(title)
            fill()
        self._tool_bar()
        self.refresh()

    def add(
        self,
        text: str,
        action: Callable[[], object],
        keys: str = "",
        picture: str = "",
        menu: QMenu | None = None,
    ) -> QAction:
        """Add an entry. `keys` holds shortcuts with a space between them."""
        entry = (menu or self._menu).addAction(text)
        entry.triggered.connect(lambda: action())
        entry.setShortcuts([QKeySequence(key) for key in keys.split()])
        entry.setToolTip(text.rstrip("…") + f" ({keys.split()[0]})" if keys else text)
        self.actions[name := text.rstrip("…")] = entry
        if picture:
            self._icons[name] = picture
        return entry

    def _file(self) -> None:
        editor, filing, desk = self.editor, self.editor.filing, self.editor.desk
        self.add("Gallery", desk.show_gallery, "Ctrl+Shift+O", "gallery")
        self.add("New", desk.new, "Ctrl+N", "new")
        self.add("Open…", lambda: desk.ask_to_open(editor), "Ctrl+O", "open")
        recent = self._menu.addMenu("Open recent")
        recent.aboutToShow.connect(partial(self._fill_recent, recent))
        self._menu.addSeparator()
        self.add("Save", filing.save, "Ctrl+S", "save")
        self.add("Save as…", filing.save_as, "Ctrl+Shift+S")
        export = self._menu.addMenu("Export")
        for what in ("diagram", "plots", "data", "animation"):
            self.add(f"{what.title()}…", getattr(filing, f"export_{what}"), menu=export)
        self._menu.addSeparator()
        self.add("Close", editor.close, "Ctrl+W")
        self.add("Quit", desk.quit, "Ctrl+Q")

    def _fill_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in storage.recent_files():
            menu.addAction(str(path).replace("&", "&&"), partial(self.editor.desk.open, path, self.editor))

    def _edit(self) -> None:
        canvas, history = self.editor.canvas, self.editor.document.history
        commands = canvas.commands
        history.canUndoChanged.connect(self.add("Undo", history.undo, "Ctrl+Z", "undo").setEnabled)
        history.canRedoChanged.connect(
            self.add("Redo", history.redo, "Ctrl+Shift+Z Ctrl+Y", "redo").setEnabled
        )
        self.actions["Undo"].setEnabled(history.canUndo())
        self.actions["Redo"].setEnabled(False)
        self._menu.addSeparator()
        self.add("Cut", commands.cut, "Ctrl+X")
        self.add("Copy", commands.copy, "Ctrl+C")
        self.add("Paste", commands.paste, "Ctrl+V")
        self.add("Duplicate", commands.duplicate, "Ctrl+D")
        self.add("Delete", commands.delete, "Del Backspace")
        self.add(
            "Select all", lambda: canvas.diagram_scene.select(list(canvas.diagram_scene.blocks)), "Ctrl+A"
        )
        self.add("Rename or edit", canvas.edit_in_place, "F2")

    def _diagram(self) -> None:
        canvas = self.editor.canvas
        commands = canvas.commands
        self.add("Flip", commands.flip, "Ctrl+I")
        self.add("Show or hide unused ports", commands.toggle_ports, "Ctrl+P")
        align = self.menus["Align"] = self._menu.addMenu("Align")
        for text, (axis, share) in _ALIGNMENTS.items():
            self.add(text, partial(commands.align, axis, share), menu=align)
        self.add("Lay out afresh", commands.tidy, "Ctrl+L")
        self._menu.addSeparator()
        self.add("Group", commands.group, "Ctrl+G")
        self.add("Ungroup", commands.ungroup, "Ctrl+Shift+G")
        self.add("Save to my library…", self.editor.save_to_library)
        self._menu.addSeparator()
        for text, pathway in (("Afferent", "afferent"), ("Efferent", "efferent"), ("No pathway", None)):
            self.add(text, partial(commands.set_on_wires, "pathway", pathway))
        self.add("Cut or restore wire", commands.toggle_cut, "Ctrl+K")
        self.add("Route afresh", commands.straighten)
        self.add("Record", commands.record)
        self._menu.addSeparator()
        self.add("Add a note", lambda: commands.annotate("notes", canvas.insertion_point()))
        self.add("Add a region", lambda: commands.annotate("regions", canvas.insertion_point()))

    def _run(self) -> None:
        session = self.editor.session
        self.add(
            "Run", lambda: session.pause() if session.is_playing else self.editor.run(), "F5 Ctrl+R", "run"
        )
        self.add("Step", session.step, "F10", "step")
        self.add("Stop", session.stop, "Shift+F5", "stop")
        endless = self.add(
            "Keep running past the end",
            lambda: session.set_pace(session.speed, not session.endless),
            picture="loop",
        )
        endless.setCheckable(True)
        self._menu.addSeparator()
        self.add("Clear earlier runs", session.clear_ghosts)
        self.add("Check the expectations", self.editor.check, "F6")
        session.state_changed.connect(self._show_state)

    def _studies(self) -> None:
        for title, keys in (("Analyse", "F7"), ("Sweep", "F8"), ("Tune", "F9")):
            self.add(f"{title}…", partial(self.open_study, title), keys)
        self._menu.addSeparator()
        self.add("Margins at this wire", self._open_loop)

    def open_study(self, title: str) -> Any:
        """Bring up the window of a study. It keeps its settings and findings when it is closed."""
        from .studies.windows import WINDOWS

        if title not in self.studies:
            self.studies[title] = WINDOWS[title](self.editor)
        self.studies[title].show()
        self.studies[title].raise_()
        return self.studies[title]

    def _open_loop(self) -> None:
        canvas = self.editor.canvas
        if not (selected := canvas.diagram_scene.selected_wires()):
            canvas.say("Select the wire at which to open the loop.")
            return
        wire = self.editor.document.level(canvas.path)["wires"][selected[0]]
        window = self.open_study("Analyse")
        window.loop.set_row(0, " -> ".join(joined(canvas.path, str(wire.get(end))) for end in ("from", "to")))
        window.cancel()
        window.start()

    def _view(self) -> None:
        canvas = self.editor.canvas
        self.add("Zoom in", partial(canvas.zoom, 1.25), "Ctrl++ Ctrl+=")
        self.add("Zoom out", partial(canvas.zoom, 0.8), "Ctrl+-")
        self.add("Fit", canvas.fit, "Ctrl+0", "fit")
        self.add("Dark theme", self.editor.desk.toggle_theme).setCheckable(True)
        panels = self._menu.addMenu("Panels")
        panels.aboutToShow.connect(partial(self._fill_panels, panels))

    def _fill_panels(self, menu: QMenu) -> None:
        menu.clear()
        menu.addActions([dock.toggleViewAction() for dock in self.editor.docks()])

    def _help(self) -> None:
        self.add(
            "Mouse and keys", lambda: QMessageBox.information(self.editor, "Mouse and keys", _HOW_TO), "F1"
        )
        self.add("About", lambda: QMessageBox.about(self.editor, "Motorloop", f"Motorloop {__version__}"))

    def _tool_bar(self) -> None:
        bar = self.editor.addToolBar("Tools")
        bar.setMovable(False)
        bar.setIconSize(QSize(22, 22))
        for group in (
            ("Gallery", "New", "Open", "Save"),
            ("Undo", "Redo", "Fit"),
            ("Run", "Step", "Stop", "Keep running past the end"),
        ):
            bar.addActions([self.actions[name] for name in group])
            bar.addSeparator()
        self.transport = Transport(self.editor.session)
        bar.addWidget(self.transport)
        self.run_button = bar.widgetForAction(self.actions["Run"])
        if isinstance(self.run_button, QToolButton):
            self.run_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            self.run_button.setMinimumWidth(80)

    def refresh(self) -> None:
        """Take the theme's colours."""
        for name, picture in self._icons.items():
            self.actions[name].setIcon(icon(picture))
        self.actions["Dark theme"].setChecked(theme().is_dark)
        self._show_state()

    def _show_state(self) -> None:
        session = self.editor.session
        self.actions["Run"].setText("Pause" if session.is_playing else "Run")
        self.actions["Run"].setIcon(icon("pause" if session.is_playing else "run"))
        self.actions["Stop"].setEnabled(session.is_under_way)

    def pop_up(self, position: QPoint) -> None:
        """The context menu of the canvas."""
        scene = self.editor.canvas.diagram_scene
        if scene.selected_blocks():
            names = "Rename or edit|Flip|Show or hide unused ports||Cut|Copy|Duplicate|Delete||"
            names += "Group|Ungroup|Save to my library|Add a region"
        elif scene.selected_wires():
            names = "Rename or edit|Afferent|Efferent|No pathway||Cut or restore wire|Record|"
            names += "Margins at this wire|Route afresh|Delete"
        else:
            names = "Paste|Delete|Add a note|Add a region||Lay out afresh|Fit"
        menu = QMenu(self.editor)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for name in names.split("|"):
            menu.addAction(self.actions[name]) if name else menu.addSeparator()
        if len(scene.selected_blocks()) > 1:
            menu.addMenu(self.menus["Align"])
        menu.popup(position)
