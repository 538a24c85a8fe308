import gc

import pytest
from editor_driver import Driver
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from motorloop.gui.desk import Desk


@pytest.fixture
def desk(qapp, tmp_path, monkeypatch):
    """The editor's windows, with a home of their own. Garbage is collected on this thread only."""
    monkeypatch.setenv("MOTORLOOP_HOME", str(tmp_path / "home"))
    gc.disable()
    desk = Desk()
    yield desk
    for editor in list(desk.editors):
        runner = editor.session.runner
        editor.document.history.setClean()
        editor.close()
        if runner:
            runner.worker.join()
    if desk.start:
        desk.start.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()


@pytest.fixture
def drive(desk, qtbot):
    """Open a diagram, or a new one, and return a user's hands on it."""
    return lambda source=None: Driver(desk.open(source) if source else desk.new(), qtbot)
