"""The editor's frame rates and response times, in a real window if there is a display."""

from __future__ import annotations

import math
import os
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise

import workloads
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from timing import report

import motorloop
from motorloop.gui.application import has_display
from motorloop.gui.desk import Desk, share_the_interpreter
from motorloop.gui.editor import Editor


def wait(condition: Callable[[], object]) -> float:
    """Serve events until a condition holds, and return the seconds that took."""
    began, loop, timer = time.perf_counter(), QEventLoop(), QTimer(interval=1)
    timer.timeout.connect(lambda: loop.quit() if condition() else None)
    timer.start()
    loop.exec()
    return time.perf_counter() - began


def recorded_time(editor: Editor) -> float:
    """How far the editor's run has got."""
    runner = editor.session.runner
    return runner.simulation.time if runner and runner.simulation else -1.0


def close(editor: Editor) -> None:
    """Close without saving."""
    editor.document.history.setClean()
    editor.close()


def live(desk: Desk) -> None:
    """`reach` with ten traces and the body view; then Stop, and an edit."""
    diagram = motorloop.load("reach")
    diagram.add("forces", "Scope")
    diagram.connect("muscles.force", "forces.u")
    editor = desk.edit(diagram)
    session, body, painted = editor.session, editor.views.body, []
    paint = body.paintEvent
    body.paintEvent = lambda event: (paint(event), painted.append(time.perf_counter()))
    session.play()
    wait(lambda: recorded_time(editor) > 4.5)
    rate = sum(moment > painted[-1] - 4 for moment in painted) / 4
    report("10 live traces and the body view", f"{rate:.0f} frames/s", "", "", "≥ 30", rate >= 30)

    session.stop()
    session.set_pace(math.inf, True)
    session.play()
    wait(lambda: recorded_time(editor) > 1)
    worker, began = session.runner.worker, time.perf_counter()
    editor.menus.actions["Stop"].trigger()
    wait(lambda: not worker.is_alive())
    stop = time.perf_counter() - began
    report("Stop, flat out", f"{stop * 1e3:.0f} ms", "", "", "≤ 100 ms", stop <= 0.1)

    began = time.perf_counter()
    with editor.document.edit("Change") as draft:
        draft.blocks["reflex"]["kp"] = 0.5
    editor.run()
    wait(lambda: recorded_time(editor) > 0)
    edit = time.perf_counter() - began
    report("From an edit to a running `reach`", f"{edit * 1e3:.0f} ms", "", "", "≤ 300 ms", edit <= 0.3)
    close(editor)


def dragging(desk: Desk) -> None:
    """One block among 501, with all in view and at full size."""
    editor = desk.edit(workloads.ring(167))
    canvas, surface = editor.canvas, editor.canvas.viewport()
    wait(lambda: recorded_time(editor) >= 0)
    for name, zoom in (("all in view", 1.0), ("at full size", 1 / canvas.transform().m11())):
        item = canvas.diagram_scene.blocks["o0080"]
        canvas.zoom(zoom)
        canvas.centerOn(item)
        start = canvas.mapFromScene(item.mapToScene(item.body.center()))
        QTest.mousePress(surface, Qt.MouseButton.LeftButton, pos=start)
        QApplication.processEvents()
        began = time.perf_counter()
        for frame in range(90):
            QTest.mouseMove(surface, start + QPoint(10 * (frame % 15), 10 * (frame % 7)))
            QApplication.processEvents()
            QApplication.processEvents()
        rate, began = 90 / (time.perf_counter() - began), time.perf_counter()
        QTest.mouseRelease(surface, Qt.MouseButton.LeftButton, pos=start + QPoint(20, 20))
        dropped = f"{(time.perf_counter() - began) * 1e3:.0f} ms to reroute on release"
        report(f"Dragging among 501 blocks, {name}", f"{rate:.0f} frames/s", "", dropped, "≥ 30", rate >= 30)
    close(editor)


def first_compile(desk: Desk) -> None:
    """The longest that the window goes unserved while `reach` compiles on an empty cache."""
    editor, beats = desk.edit(motorloop.load("reach")), []
    seconds = wait(lambda: (beats.append(time.perf_counter()), recorded_time(editor) >= 0)[1])
    gap = max(b - a for a, b in pairwise(beats))
    report(
        "Longest stall in a first compile",
        f"{gap * 1e3:.0f} ms",
        f"the compile takes {seconds:.0f} s",
        "",
        "no freeze",
        gap < 0.5,
    )
    close(editor)


def main() -> None:
    """Print the rows."""
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MOTORLOOP_HOME"] = scratch
        if "--warm" not in sys.argv:
            os.environ["MOTORLOOP_CACHE"] = scratch
        desk = Desk()
        desk.app.setQuitOnLastWindowClosed(False)
        share_the_interpreter(desk.app)
        first_compile(desk)
        live(desk)
        dragging(desk)


if __name__ == "__main__":
    main()
