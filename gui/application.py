"""The one QApplication."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

F = TypeVar("F", bound=Callable[..., Any])


def guarded(method: F) -> F:
    """For an item's `paint`, so that a fault in it is reported and does not end the process.

    PySide crashes if an exception leaves a method that Qt calls while Python is calling Qt.
    """

    @wraps(method)
    def call(*arguments: Any) -> Any:
        try:
            return method(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)
            return None

    return cast(F, call)


def has_display() -> bool:
    """Whether a window could be shown, as far as can be told without trying."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in names)


def application(windowless: bool = False) -> QApplication:
    """The application, made on first use. If it is only to draw files, it needs no display."""
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    offscreen = ["-platform", "offscreen"] if windowless and sys.platform not in ("win32", "darwin") else []
    app = QApplication(["motorloop", *offscreen])
    app.setOrganizationName("Motorloop")
    app.setApplicationName("Motorloop")
    app.setStyle("Fusion")
    return app


def font(pixels: int, bold: bool = False) -> QFont:
    """The font of drawings. Its size is in scene units, so it scales with them."""
    chosen = QFont(QApplication.font())
    chosen.setPixelSize(pixels)
    chosen.setBold(bold)
    chosen.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return chosen
