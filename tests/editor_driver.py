"""Work the editor by mouse and keys."""

from itertools import pairwise

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
PATIENCE = 300_000  # ms; a first run compiles


class Driver:
    def __init__(self, editor, qtbot):
        self.editor, self.qtbot = editor, qtbot
        self.canvas, self.session, self.document = editor.canvas, editor.session, editor.document
        self.scene, self.surface = self.canvas.diagram_scene, self.canvas.viewport()
        self.activate()

    def activate(self):
        self.editor.activateWindow()
        self.qtbot.waitUntil(self.editor.isActiveWindow)
        self.canvas.setFocus()

    @property
    def data(self):
        return self.document.diagram.data

    def block(self, name):
        item = self.scene.blocks[name]
        return self.canvas.mapFromScene(item.mapToScene(item.body.center()))

    def port(self, name, port, is_input):
        return self.canvas.mapFromScene(QPointF(*self.scene.blocks[name].figure.anchor(port, is_input)[:2]))

    def wire(self, index):
        """The middle of a wire's longest stretch."""
        points = [QPointF(*point) for point in self.scene.wires[index].link.points]
        a, b = max(pairwise(points), key=lambda ends: (ends[0] - ends[1]).manhattanLength())
        return self.canvas.mapFromScene((a + b) / 2)

    def click(self, point, modifiers=PLAIN):
        QTest.mouseClick(self.surface, LEFT, modifiers, point)

    def double_click(self, point):
        QTest.mouseDClick(self.surface, LEFT, PLAIN, point)

    def drag(self, start, end, widget=None, release=True):
        widget = widget or self.surface
        QTest.mousePress(widget, LEFT, PLAIN, start)
        for share in (0.3, 0.7, 1.0):
            QTest.mouseMove(widget, start + (end - start) * share)
        if release:
            QTest.mouseRelease(widget, LEFT, PLAIN, end)

    def type(self, text):
        """Type into whatever has the focus, and press Return."""
        for character in text:
            QTest.keyClicks(QApplication.focusWidget(), character)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)

    def press(self, keys):
        QTest.keySequence(QApplication.focusWidget() or self.canvas, QKeySequence(keys))

    def insert(self, text, x, y):
        self.canvas.setFocus()
        QTest.mousePress(self.surface, LEFT, PLAIN, QPoint(x, y + 1))
        QTest.mouseMove(self.surface, QPoint(x, y))
        QTest.mouseRelease(self.surface, LEFT, PLAIN, QPoint(x, y))
        self.type(text)

    def connect(self, source, target):
        self.drag(self.port(*source.split("."), False), self.port(*target.split("."), True))

    def fill(self, field, text):
        field.setFocus()
        field.selectAll()
        self.type(text)
        self.canvas.setFocus()

    def set(self, name, key, text):
        self.click(self.block(name))
        self.fill(self.editor.inspector.form.editors[key], text)

    def start(self, speed="Real time"):
        self.editor.menus.transport.speed.setCurrentText(speed)
        QTest.mouseClick(self.editor.menus.run_button, LEFT)

    def wait_for(self, time):
        self.qtbot.waitUntil(
            lambda: bool(self.session.frame and self.session.frame.time >= time), timeout=PATIENCE
        )

    def wait_for_end(self):
        self.qtbot.waitUntil(
            lambda: not self.session.is_playing and not self.session.is_under_way, timeout=PATIENCE
        )
        self.session.publish()
        return self.session.frame.result

    def run(self):
        self.start("Flat out")
        return self.wait_for_end()
