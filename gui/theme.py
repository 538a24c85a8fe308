"""The light and the dark theme."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

_FAMILY_HUES = {
    "sources": 140,
    "signals": 215,
    "dynamics": 200,
    "logic": 50,
    "probes": 180,
    "control": 260,
    "muscle": 355,
    "mechanics": 30,
    "oscillators": 310,
    "structure": 225,
}


@dataclass(frozen=True)
class Theme:
    """Colours by their role."""

    is_dark: bool
    window: str
    paper: str
    line: str
    ink: str
    faint: str
    wire: str
    accent: str
    afferent: str
    efferent: str
    error: str
    good: str
    traces: tuple[str, ...]

    def family(self, name: str) -> tuple[QColor, QColor]:
        """The fill and the edge of a family's blocks."""
        hue = _FAMILY_HUES.get(name, zlib.crc32(name.encode()) % 360)
        dull = 0.35 if name in ("signals", "structure") else 1.0
        fill, edge = ((70, 52), (120, 160)) if self.is_dark else ((170, 243), (120, 110))
        return tuple(QColor.fromHsl(hue, int(s * dull), light) for s, light in (fill, edge))  # type: ignore[return-value]

    def pathway(self, name: str) -> QColor:
        """The colour of a wire."""
        return QColor({"afferent": self.afferent, "efferent": self.efferent}.get(name, self.wire))


LIGHT = Theme(
    False, "#f3f4f7", "#ffffff", "#d9dce3", "#1d2330", "#6b7385", "#4a5266", "#2f6fed",
    "#0a7fc2", "#d9560b", "#d92d3a", "#1b9150",
    ("#2f6fed", "#e8590c", "#1b9150", "#c2259a", "#7048e8", "#0c9aa8", "#a67c00", "#5c677d"),
)  # fmt: skip
DARK = Theme(
    True, "#22252d", "#181a20", "#383d49", "#e6e8ee", "#969eb0", "#aab2c5", "#6b9bff",
    "#4cc2ff", "#ff9a52", "#ff6b74", "#4cd48a",
    ("#6b9bff", "#ff9a52", "#4cd48a", "#f271cf", "#a78bfa", "#3fd0dd", "#e6c34a", "#aab2c5"),
)  # fmt: skip

_current = [LIGHT]


def theme() -> Theme:
    """The theme in use."""
    return _current[0]


def faded(colour: str | QColor, opacity: float) -> QColor:
    """A colour that lets some of what is behind it through."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def use_theme(chosen: Theme, app: QApplication) -> None:
    """Give the whole application a theme."""
    _current[0] = t = chosen
    role = QPalette.ColorRole
    palette = QPalette(QColor(t.window))
    colours = {
        t.window: (role.Window, role.Button, role.AlternateBase),
        t.paper: (role.Base, role.ToolTipBase, role.HighlightedText),
        t.ink: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        t.accent: (role.Highlight, role.Link, role.Accent),
        t.faint: (role.PlaceholderText,),
    }
    for colour, roles in colours.items():
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in colours[t.ink]:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded(t.faint, 0.6))
    app.setPalette(palette)
    app.setStyleSheet(
        f"""
        QToolBar {{ border: none; border-bottom: 1px solid {t.line}; padding: 3px; spacing: 3px; }}
        QToolButton {{ border: none; border-radius: 5px; padding: 3px 5px; }}
        QToolButton:hover, QToolButton:checked {{ background: {t.line}; }}
        QToolButton::menu-indicator {{ image: none; }}
        QDockWidget::title {{ background: {t.window}; padding: 4px 8px; }}
        QMainWindow::separator {{ background: {t.line}; width: 1px; height: 1px; margin: 1px; }}
        QLineEdit {{ border: 1px solid {t.line}; border-radius: 4px; padding: 3px; background: {t.paper}; }}
        QLineEdit:focus {{ border-color: {t.accent}; }}
        QLineEdit[wrong="true"] {{ border-color: {t.error}; }}
        QTreeView, QListView, QScrollArea, QGraphicsView {{ border: none; }}
        QScrollBar {{ background: transparent; width: 10px; height: 10px; }}
        QScrollBar::handle {{ background: {t.line}; border-radius: 4px; margin: 1px; min-height: 24px; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
        QTabBar::tab {{ padding: 5px 10px; border: none; color: {t.faint}; }}
        QTabBar::tab:selected {{ color: {t.ink}; border-bottom: 2px solid {t.accent}; }}
        QSlider::groove:horizontal {{ height: 4px; background: {t.line}; border-radius: 2px; }}
        QSlider::sub-page:horizontal {{ background: {t.accent}; border-radius: 2px; }}
        QSlider::handle:horizontal {{ background: {t.accent}; width: 14px;
            margin: -5px 0; border-radius: 7px; }}
        QLabel[role="faint"] {{ color: {t.faint}; }}
        QLabel[role="error"] {{ color: {t.error}; }}
        QLabel[role="heading"] {{ font-weight: 600; font-size: 15px; }}
        QLabel[role="title"] {{ font-weight: 600; font-size: 26px; }}
        QFrame[role="card"] {{ background: {t.paper}; border: 1px solid {t.line}; border-radius: 8px; }}
        QFrame[role="card"]:hover, QFrame[role="card"]:focus {{ border-color: {t.accent}; }}
        """
    )
