"""A lesson's text, question and exercise, beside its diagram."""

from __future__ import annotations

from PySide6.QtWidgets import QHBoxLayout, QPushButton

from ...graph.errors import InputError
from ...studies.lessons import Lesson, lesson_of, solved
from ..model.document import Document
from .diagram_page import ExpectationPage, verdict_label
from .widgets import Page, button, label


class LessonPage(Page):
    """Its Check button shares its run and its verdicts with the page of expectations."""

    def __init__(self, document: Document, checks: ExpectationPage) -> None:
        super().__init__()
        self.document, self.checks = document, checks
        self._shows_answer = False
        self._shown: object = None
        self.check_button: QPushButton | None = None
        checks.verdicts_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        """Match the document and the verdicts."""
        table = self.document.diagram.data.get("lesson")
        shown = (table, self._shows_answer, self.checks.status, [v[1:] for v in self.checks.verdicts])
        if shown == self._shown:
            return
        self._shown, position = shown, self.verticalScrollBar().value()
        self.start_again()
        try:
            if lesson := lesson_of(self.document.diagram):
                self._build(lesson)
        except InputError as error:
            self.column.addWidget(label(str(error), "error"))
        self.scroll_to(position)

    def _build(self, lesson: Lesson) -> None:
        add = self.column.addWidget
        add(label(self.document.diagram.title, "heading"))
        add(label(lesson.text.strip()))
        if lesson.question:
            add(label("Predict", "heading"))
            add(label(lesson.question.strip()))
        if lesson.answer:
            add(
                label(lesson.answer.strip(), "faint")
                if self._shows_answer
                else button("Show the answer", self._reveal)
            )
        if lesson.exercise:
            add(label("Exercise", "heading"))
            add(label(lesson.exercise.strip()))
            self.check_button = QPushButton("Check")
            self.check_button.clicked.connect(self.checks.check)
            row = QHBoxLayout()
            row.addWidget(self.check_button)
            row.addWidget(label(self.checks.status, "faint"), 1)
            self.column.addLayout(row)
            for verdict in self.checks.verdicts:
                add(verdict_label(verdict, f"{verdict.expectation.label}: "))
            if lesson.solution is not None and self.checks.verdicts:
                add(button("Apply a solution (Undo takes it back)", self.apply_solution))

    def _reveal(self) -> None:
        self._shows_answer = True
        self.refresh()

    def apply_solution(self) -> None:
        """Change the diagram as the lesson's solution does."""
        solution = solved(self.document.diagram)
        with self.document.edit("Apply a solution") as draft:
            draft.top.update(solution.data)
