"""What frames the canvas: breadcrumbs and notices above it, problems below."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QPushButton, QVBoxLayout, QWidget

from ..canvas.block_item import plain_tip
from ..canvas.view import Canvas
from ..model.analysis import Problem
from ..theme import faded, theme
from .widgets import button, label


def _empty(row: QHBoxLayout) -> None:
    while item := row.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()


class Notice(QWidget):
    """A question that does not block the window."""

    def __init__(self) -> None:
        super().__init__(visible=False)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet(
            f"Notice {{ background: {faded('#f5c518', 0.25).name(QColor.NameFormat.HexArgb)}; }}"
        )
        self.row = QHBoxLayout(self)
        self.text = ""
        self.buttons: dict[str, QPushButton] = {}

    def ask(self, text: str, answers: dict[str, Callable[[], object] | None]) -> None:
        """Show a text, and a button for each answer."""
        _empty(self.row)
        self.text, self.buttons = text, {answer: QPushButton(answer) for answer in answers}
        self.row.addWidget(label(text), 1)
        for answer, action in answers.items():
            self.buttons[answer].clicked.connect(self.hide)
            if action:
                self.buttons[answer].clicked.connect(lambda _=False, action=action: action())
            self.row.addWidget(self.buttons[answer])
        self.show()


class CanvasFrame(QWidget):
    """The canvas with its breadcrumbs and its list of problems."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self.canvas = canvas
        self.crumbs = QHBoxLayout()
        self.crumbs.setContentsMargins(4, 1, 4, 1)
        self.crumbs.setSpacing(0)
        self.problems = QListWidget()
        self.problems.setWordWrap(True)
        self.problems.hide()
        self.problems.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.problems.itemClicked.connect(self._go_to_problem)
        self._listed: list[Problem] = []
        self._trail: object = None
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self.crumbs)
        column.addWidget(canvas, 1)
        # It lies over the canvas, so that the drawing does not jump as problems come and go.
        over = QVBoxLayout(canvas)
        over.setContentsMargins(0, 0, 0, 0)
        over.addWidget(self.problems, 0, Qt.AlignmentFlag.AlignBottom)
        canvas.level_changed.connect(self._show_trail)
        canvas.document.changed.connect(self._show_trail)
        self._show_trail()

    def _show_trail(self) -> None:
        canvas, document = self.canvas, self.canvas.document
        trail = (canvas.path, document.diagram.title, document.is_editable(canvas.path))
        if trail == self._trail:
            return
        self._trail = trail
        _empty(self.crumbs)
        names = canvas.path.split(".") if canvas.path else []
        for depth, name in enumerate([document.diagram.title, *names]):
            self.crumbs.addWidget(
                button("›  " * bool(depth) + name, partial(canvas.enter, ".".join(names[:depth])))
            )
        self.crumbs.addStretch(1)
        if not document.is_editable(canvas.path):
            self.crumbs.addWidget(
                button("Defined elsewhere · Make editable", self.make_editable, "Copy it into this file")
            )

    def make_editable(self) -> None:
        """Copy the subsystem on show, and those that it lies in, into this file."""
        document, names = self.canvas.document, self.canvas.path.split(".")
        gesture = object()
        for depth, name in enumerate(names):
            if not document.is_editable(".".join(names[: depth + 1])):
                with document.edit("Make editable", ".".join(names[:depth]), gesture) as draft:
                    document.copy_inline(draft, name)

    def show_problems(self, problems: list[Problem]) -> None:
        """List what is wrong."""
        if problems != self._listed:
            self._listed = problems
            self.problems.clear()
            for problem in problems[:200]:
                item = QListWidgetItem(f"⚠  {problem.message}", self.problems)
                item.setForeground(QColor(theme().error))
                item.setToolTip(plain_tip(problem.message))
            lines = sum(
                1 + self.fontMetrics().horizontalAdvance(p.message) // max(self.width() - 40, 1)
                for p in problems[:4]
            )
            self.problems.setFixedHeight(min(lines, 4) * (self.fontMetrics().height() + 3) + 8)
            self.problems.setStyleSheet(f"QListWidget {{ background: {theme().window}; padding: 3px; }}")
            self.problems.setVisible(bool(problems))

    def _go_to_problem(self, item: QListWidgetItem) -> None:
        problem = self._listed[self.problems.row(item)]
        if problem.block in self.canvas.document.analysis.flat.places:
            self.canvas.reveal(problem.block)
        for wire in self.canvas.diagram_scene.wires:
            if wire.link.problem == problem.message:
                self.canvas.diagram_scene.clearSelection()
                wire.setSelected(True)
                self.canvas.ensureVisible(wire)
