"""The window of one diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDockWidget, QInputDialog, QMainWindow, QTabWidget, QVBoxLayout, QWidget

from ..graph.diagram import Diagram
from .canvas.view import Canvas
from .filing import Filing
from .menus import Menus
from .model.document import Document
from .model.storage import Autosave
from .panels.canvas_frame import CanvasFrame, Notice
from .panels.diagram_page import DiagramPage, ExpectationPage
from .panels.inspector import Inspector
from .panels.lesson import LessonPage
from .panels.palette import Palette
from .panels.sliders import ParameterPanel
from .running.docks import Views, add_dock
from .running.session import Session

if TYPE_CHECKING:
    from .desk import Desk

_AREA = Qt.DockWidgetArea


class Editor(QMainWindow):
    """The canvas in the middle, the palette on the left, settings on the right and plots below."""

    def __init__(self, desk: Desk, diagram: Diagram, autosave: Autosave | None = None) -> None:
        super().__init__()
        self.desk = desk
        self.resize(desk.window_size())
        self.setDockNestingEnabled(True)
        self.setCorner(Qt.Corner.BottomRightCorner, _AREA.RightDockWidgetArea)
        self.document = Document(diagram, self)
        self.session = Session(self.document)
        self.canvas = Canvas(self.document)
        self.frame, self.notice = CanvasFrame(self.canvas), Notice()
        self.setCentralWidget(centre := QWidget())
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.notice)
        column.addWidget(self.frame, 1)
        self.views = Views(self, self.document, self.session)
        self._add_panels()
        self.filing = Filing(self, autosave)
        self.menus = Menus(self)
        self.canvas.menu_wanted.connect(self.menus.pop_up)
        self.canvas.port_picked.connect(self.views.probe)
        self.canvas.settings_wanted.connect(self._focus_inspector)
        self.canvas.diagram_scene.selectionChanged.connect(self._follow_selection)
        for signal in (
            self.document.changed,
            self.document.saved,
            self.document.history.cleanChanged,
            self.session.state_changed,
        ):
            signal.connect(self._show_state)
        self.views.match()
        self._show_state()
        self.canvas.setFocus()

    def _add_panels(self) -> None:
        self.blocks, self.inspector = Palette(), Inspector(self.canvas)
        self.parameters, self.expectations = ParameterPanel(self.document), ExpectationPage(self.document)
        self.diagram_page = DiagramPage(self.document)
        self.blocks.chosen.connect(
            lambda offer: self.canvas.commands.insert(offer, self.canvas.insertion_point())
        )
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        pages = {
            "Parameters": self.parameters,
            "Inspector": self.inspector,
            "Run": self.diagram_page,
            "Checks": self.expectations,
        }
        for title, page in pages.items():
            self.tabs.addTab(page, title)
        left = add_dock(self, "Blocks", self.blocks, _AREA.LeftDockWidgetArea)
        self.lesson = LessonPage(self.document, self.expectations)
        self.lesson_dock = add_dock(self, "Lesson", self.lesson, _AREA.LeftDockWidgetArea)
        self.tabifyDockWidget(left, self.lesson_dock)
        self.lesson_dock.hide()
        self._has_lesson = False
        self.settings_dock = add_dock(self, "Settings", self.tabs, _AREA.RightDockWidgetArea)
        self.resizeDocks(
            [left, self.settings_dock], [175, int(self.width() * 0.26)], Qt.Orientation.Horizontal
        )
        self.resizeDocks([self.views.body_dock, self.settings_dock], [460, 540], Qt.Orientation.Vertical)

    def docks(self) -> list[QDockWidget]:
        """Every panel."""
        return self.findChildren(QDockWidget)

    def show_page(self, page: QWidget) -> None:
        """Bring one of the settings' pages to the front."""
        self.settings_dock.show()
        self.tabs.setCurrentWidget(page)

    def _follow_selection(self) -> None:
        """The inspector comes forward for a selection. During a run the sliders stay within reach."""
        scene = self.canvas.diagram_scene
        if scene.selected_blocks() or (scene.selected_wires() and not self.session.is_under_way):
            self.tabs.setCurrentWidget(self.inspector)
        elif self.tabs.currentWidget() is self.inspector and not scene.selectedItems():
            self.tabs.setCurrentWidget(self.parameters)

    def _focus_inspector(self) -> None:
        self.show_page(self.inspector)
        if self.inspector.form and self.inspector.form.editors:
            next(iter(self.inspector.form.editors.values())).setFocus(Qt.FocusReason.TabFocusReason)

    def run(self) -> None:
        """Run, with whatever is still being typed taken in first."""
        self.canvas.setFocus()
        if self.document.analysis.plan is None and not self.session.is_under_way:
            self.canvas.say("Mend the problems listed below first. Click one to go to it.")
        self.session.play()

    def check(self) -> None:
        """Check the expectations."""
        self.show_page(self.expectations)
        self.expectations.check()

    def save_to_library(self) -> None:
        """Ask for a name, and keep the selected subsystem under it."""
        names = self.canvas.diagram_scene.selected_blocks()
        name, accepted = QInputDialog.getText(
            self, "Save to my library", "Name", text=names[0] if names else ""
        )
        if accepted and self.filing.attempt(lambda: self.canvas.commands.save_to_library(name.strip())):
            self.blocks.reload()

    def restyle(self) -> None:
        """Take the present theme."""
        self.menus.refresh()
        self.blocks.reload()
        self.views.match(afresh=True)
        self.canvas.viewport().update()

    def _show_lesson(self) -> None:
        """A lesson takes the whole height on the left, in front of the palette."""
        self.lesson_dock.setVisible(self._has_lesson)
        if self._has_lesson:
            self.setCorner(Qt.Corner.BottomLeftCorner, _AREA.LeftDockWidgetArea)
            self.lesson.setMinimumWidth(int(self.width() * 0.2))
            self.lesson_dock.raise_()

    def _show_state(self, *_: Any) -> None:
        diagram, session = self.document.diagram, self.session
        self.setWindowTitle(f"{diagram.path.name if diagram.path else diagram.title}[*] – Motorloop")
        if self._has_lesson != bool(diagram.data.get("lesson")):
            self._has_lesson = not self._has_lesson
            self._show_lesson()
        self.setWindowModified(self.document.is_modified)
        self.frame.show_problems([*self.document.analysis.problems, *session.problems])
        if session.compiling:
            self.statusBar().showMessage(f"Compiling {session.compiling}. This happens on first use only.")
        else:
            self.statusBar().clearMessage()
        self.statusBar().setVisible(bool(session.compiling))

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.filing.may_close())
        if event.isAccepted():
            self.session.close()
            self.document.history.blockSignals(True)
            self.canvas.diagram_scene.blockSignals(True)
            self.desk.forget(self)
