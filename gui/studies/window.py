"""The window of a study: its settings, its progress, and what it found."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pyqtgraph as pg
from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QHBoxLayout,
    QProgressBar,
    QPushButton,
    QSplitter,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from ...graph.contract import Entry
from ...graph.errors import InputError
from ...graph.language.scope import Scope
from ...graph.simulation import Progress
from ...studies.variation import Case
from ..export.pictures import ENDINGS
from ..filing import ask_for_file
from ..model.edits import put
from ..panels.form import CheckedLine, SettingsForm
from ..panels.widgets import Page, button, label
from ..running.job import Job
from ..theme import theme
from .chart import Chart
from .charts import arrange, charts_of, save_charts

if TYPE_CHECKING:
    from ..editor import Editor

_BAR_STEPS = 1000


class Rows(QAbstractTableModel):
    """Rows of text under a heading. Numbers are shown to six digits."""

    def __init__(self, heading: Sequence[str], rows: Sequence[Sequence[str]], parent: QWidget) -> None:
        super().__init__(parent)
        self.heading, self.rows = heading, rows

    def rowCount(self, parent: Any = None) -> int:
        return len(self.rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self.heading)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        return self.heading[section] if role == Qt.ItemDataRole.DisplayRole else None

    def data(self, index: Any, role: int = 0) -> Any:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        text = self.rows[index.row()][index.column()]
        try:
            return f"{float(text):.6g}" if "." in text else text
        except ValueError:
            return text


class StudyWindow(QWidget):
    """A subclass adds its own inputs, and says how to do the work and how to show it."""

    title: ClassVar[str]
    settings: ClassVar[type[Entry]]

    def __init__(self, editor: Editor) -> None:
        super().__init__(editor, Qt.WindowType.Window)
        self.editor = editor
        self.setWindowTitle(f"{self.title} {editor.document.diagram.title} – Motorloop")
        self.resize(editor.desk.window_size() * 0.88)
        self.study: Any = None
        self.job: Job | None = None
        self._stopping: Job | None = None
        self.charts: list[Chart] = []
        self.measures: list[str] = []
        self.table: dict[str, Any] = {}
        self.page = Page()
        self.page.start_again()
        self.form = SettingsForm(self.settings.settings, self.table, Scope(), promotes=False)
        self.form.edited.connect(self.set)
        self.add_inputs(self.page.column)
        self.page.column.addWidget(self.form)
        halves = QSplitter()
        halves.addWidget(self._controls())
        halves.addWidget(self._results())
        halves.setStretchFactor(1, 1)
        halves.setSizes([390, self.width() - 390])
        QVBoxLayout(self).addWidget(halves)
        self._show_state()

    def _controls(self) -> QWidget:
        self.start_button, self.cancel_button = QPushButton("Start"), QPushButton("Cancel")
        self.start_button.clicked.connect(self.start)
        self.cancel_button.clicked.connect(self.cancel)
        self.bar, self.fault = QProgressBar(textVisible=False), label("", "error")
        side = QWidget()
        column, row = QVBoxLayout(side), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        for widget in (self.start_button, self.cancel_button, self.bar):
            row.addWidget(widget)
        column.addWidget(self.page, 1)
        column.addWidget(self.fault)
        column.addLayout(row)
        return side

    def _results(self) -> QWidget:
        self.summary = label("Press Start. A click on a map, a dot or a row then opens that run.")
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.plots = pg.GraphicsLayoutWidget()
        self.plots.setBackground(theme().paper)
        self.plots.scene().sigMouseClicked.connect(self._plot_clicked)
        self.rows = QTableView()
        self.rows.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.rows.verticalHeader().hide()
        self.rows.verticalHeader().setDefaultSectionSize(22)
        self.rows.horizontalHeader().setStretchLastSection(True)
        self.rows.horizontalHeader().setResizeContentsPrecision(50)
        self.rows.clicked.connect(lambda index: self.row_clicked(index.row()))
        self.tools = QWidget()
        self.tool_row = QHBoxLayout(self.tools)
        self.tool_row.setContentsMargins(0, 0, 0, 0)
        self.add_export("Save the plots…", ENDINGS, lambda path: save_charts(self.study, path, self.measures))
        self.add_tools()
        self.tool_row.addStretch(1)
        stack = QSplitter(Qt.Orientation.Vertical)
        stack.addWidget(self.plots)
        stack.addWidget(self.rows)
        stack.setSizes([700, 220])
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(6, 0, 0, 0)
        column.addWidget(self.summary)
        column.addWidget(stack, 1)
        column.addWidget(self.tools)
        return side

    def add_inputs(self, column: QVBoxLayout) -> None:
        """Add what the form does not hold."""

    def add_tools(self) -> None:
        """Add buttons that act on the result."""

    def work(self, case: Case, settings: Any) -> Callable[..., Any]:
        """The study, as a function of `progress` that touches no widget."""
        raise NotImplementedError

    def present(self) -> tuple[list[str], Sequence[str], Sequence[Sequence[str]]]:
        """The findings in words, and the heading and the rows of a table."""
        raise NotImplementedError

    def row_clicked(self, row: int) -> None:
        """Open the run of a row."""
        self.open_run(self.study.run(row))

    def add_export(self, text: str, endings: tuple[str, ...], write: Callable[[Path], object]) -> None:
        """Add a button that asks for a file and writes it."""

        def export() -> None:
            start = Path.cwd() / f"{self.title.lower()}{endings[0]}"
            if path := ask_for_file(self, text.rstrip("…"), start, endings):  # type: ignore[arg-type]
                self.attempt(partial(write, path))

        self.tool_row.addWidget(button(text, export))

    def set(self, key: str, value: Any) -> None:
        """Change one of the form's settings."""
        put(self.table, key, value)
        self.form.show_table(self.table, Scope(), None)

    def attempt(self, action: Callable[[], object]) -> None:
        """Do something that may be refused, and say why if it is."""
        self.fault.clear()
        try:
            action()
        except InputError as error:
            self.fault.setText(str(error))

    def start(self) -> None:
        """Begin the study in the background, on the diagram as it now is."""
        self.start_button.setFocus()
        if self.job is None and all(line.validate() for line in self.form.findChildren(CheckedLine)):
            self.attempt(self._start)
        self._show_state()

    def _start(self) -> None:
        work, earlier = (
            self.work(Case(self.editor.document.diagram.copy()), self.settings(self.table)),
            self._stopping,
        )

        def when_free(progress: Progress) -> Any:
            if earlier:  # A cancelled study may still be closing its file.
                earlier.worker.join()
            return work(progress=progress)

        self.job = job = Job(when_free, self)
        job.progressed.connect(self._show_progress)
        job.finished.connect(self._show_study)
        job.failed.connect(self._end)
        self.bar.setRange(0, 0)
        job.start()

    def cancel(self) -> None:
        """End the study. The runs that it has finished are kept, and Start goes on from them."""
        if self.job:
            self.job.cancel()
            self._stopping = self.job
            self._end()

    def _end(self, fault: str = "") -> None:
        self.job = None
        self.fault.setText(fault)
        self._show_state()

    def _show_state(self) -> None:
        self.start_button.setEnabled(self.job is None)
        self.cancel_button.setEnabled(self.job is not None)
        self.tools.setEnabled(self.study is not None)
        if self.job is None:
            self.bar.setRange(0, _BAR_STEPS)
            self.bar.reset()

    def _show_progress(self, done: float, total: float) -> None:
        self.bar.setRange(0, _BAR_STEPS if done else 0)
        self.bar.setValue(int(_BAR_STEPS * done / total) if total else 0)

    def _show_study(self, study: Any) -> None:
        self.study = study
        self._end()
        lines, heading, rows = self.present()
        self.summary.setText("\n".join(lines))
        if old := self.rows.model():
            old.deleteLater()
        self.rows.setModel(Rows(heading, rows, self))
        self.rows.resizeColumnsToContents()
        self.draw()

    def draw(self) -> None:
        """Plot the study afresh."""
        self.plots.setBackground(theme().paper)
        self.charts = charts_of(self.study, self.measures)
        arrange(self.plots, self.charts)

    def _plot_clicked(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not event.double():
            for chart in self.charts:
                is_inside = chart.vb.sceneBoundingRect().contains(event.scenePos())
                if is_inside and (case := chart.case_at(chart.vb.mapSceneToView(event.scenePos()))):
                    self.open_run(case)

    def open_run(self, case: Case) -> None:
        """Run a case in an editor of its own, under a name that no file has."""

        def open_editor() -> None:
            diagram = case.as_diagram()
            stem = diagram.path.stem if diagram.path else "untitled"
            taken = {editor.document.diagram.path for editor in self.editor.desk.editors}
            names = (diagram.folder / f"{stem}_run{k}.toml" for k in range(1, 1 << 30))
            diagram.path = next(path for path in names if path not in taken and not path.exists())
            self.editor.desk.edit(diagram).run()

        self.attempt(open_editor)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.cancel()
        event.accept()
