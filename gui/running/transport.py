"""The controls of a run: play, step, stop, speed and the time slider."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QSlider, QWidget

from ..views.base import Frame
from .session import Session

SPEEDS = {"1/50 speed": 0.02, "1/10 speed": 0.1, "1/4 speed": 0.25, "1/2 speed": 0.5, "Real time": 1.0}
SPEEDS |= {"2× speed": 2.0, "5× speed": 5.0, "Flat out": math.inf}


class Transport(QWidget):
    """The speed, and a slider that replays the run in every view."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.speed = QComboBox()
        self.speed.addItems(list(SPEEDS))
        self.speed.setCurrentText("Real time")
        self.speed.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.speed.currentTextChanged.connect(lambda name: session.set_pace(SPEEDS[name], session.endless))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("Replay the run")
        self.slider.setMinimumWidth(120)
        self.slider.valueChanged.connect(self._replay)
        self.clock = QLabel("0.000 s")
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("000.000 / 000 s"))
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 6, 0)
        row.setSpacing(12)
        for widget in (self.speed, self.slider, self.clock):
            row.addWidget(widget, widget is self.slider)
        session.frame_ready.connect(self._show_frame)

    def _replay(self, row: int) -> None:
        self.session.pause()
        self.session.show_row(row)

    def _show_frame(self, frame: Frame) -> None:
        time = frame.result.time
        expected = round((len(time) - 1) * frame.duration / time[-1]) if time[-1] else 1
        self.slider.blockSignals(True)
        self.slider.setRange(0, min(max(len(time) - 1, expected), 2**30))
        self.slider.setPageStep(max(1, self.slider.maximum() // 20))
        self.slider.setValue(frame.row)
        self.slider.blockSignals(False)
        self.clock.setText(f"{frame.time:.3f} / {frame.duration:g} s")
