"""The canvas: it shows one level of a document and turns the mouse and the keys into edits."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPen,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QApplication, QGraphicsItem, QGraphicsView, QLabel

from ...graph.schema import value_of
from ...graph.typed import typed_text, typed_value
from ..application import font
from ..layout.figures import GRID
from ..model.analysis import joined
from ..model.catalogue import catalogue
from ..model.document import Document
from ..model.edits import put
from ..theme import theme
from .annotation_item import TEXT_KEYS, AnnotationItem
from .block_item import BlockItem, plain_tip
from .commands import Commands
from .gestures import Bend, Connect, Gesture, Move, Resize
from .popups import InlineEditor, QuickInsert
from .scene import DiagramScene
from .wire_item import LabelItem, WireItem

OFFER_TYPE = "application/x-motorloop-block"
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_LEFT, _MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton
_EXTENDING = Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier


class Canvas(QGraphicsView):
    """`path` is the subsystem on show, and is empty at the top."""

    level_changed = Signal()
    port_picked = Signal(str, bool)
    """A port to plot, and whether to add it to those that are plotted."""
    menu_wanted = Signal(QPoint)
    settings_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.path = document, ""
        self.diagram_scene = DiagramScene(self)
        self.setScene(self.diagram_scene)
        self.commands = Commands(self)
        self.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        self.setSceneRect(-1e6, -1e6, 2e6, 2e6)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setDragMode(QGraphicsView.DragMode.RubberBandDrag)
        self.setMouseTracking(True)
        self.setAcceptDrops(True)
        self.setMinimumSize(300, 180)
        document.changed.connect(self._drop_editors)
        self._message = QLabel(self, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self._message.hide()
        self._message.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._message_timer = QTimer(self, singleShot=True, interval=5000)
        self._message_timer.timeout.connect(self._message.hide)
        self._gesture: Gesture | None = None
        self._pressed: tuple[QPoint, Any] | None = None
        self._panning: QPoint | None = None
        self._pointer: QPoint | None = None
        self._hovered: BlockItem | None = None
        self._keeps_fitting = True
        document.changed.connect(self.redraw)
        self.redraw()

    def redraw(self) -> None:
        """Make the canvas match the document."""
        self._drop_gesture()
        if self.path and not self.document.level(self.path):
            self.enter(self.path.rpartition(".")[0])
        self.diagram_scene.show_level(self.document.level(self.path), self.path, self.document.analysis)

    def enter(self, path: str) -> None:
        """Show another level."""
        self.diagram_scene.clearSelection()
        self.path, self.diagram_scene.sheet = path, None
        self.redraw()
        self.fit()
        self.level_changed.emit()

    def reveal(self, path: str) -> None:
        """Go to a block anywhere in the diagram, and select it."""
        level, _, name = path.rpartition(".")
        if level != self.path:
            self.enter(level)
        self.diagram_scene.select([name])
        if name in self.diagram_scene.blocks:
            self.ensureVisible(self.diagram_scene.blocks[name])

    def fit(self) -> None:
        """Show everything, and go on doing so as the window changes, until the user takes over."""
        box = self.diagram_scene.extent()
        scale = min(self.viewport().width() / box.width(), self.viewport().height() / box.height())
        scale = min(scale, 1.5 if self.diagram_scene.blocks else 1.0)
        self.setTransform(QTransform.fromScale(scale, scale))
        self.centerOn(box.center())
        self._keeps_fitting = True

    def zoom(self, factor: float, about: QPoint | None = None) -> None:
        """Zoom, keeping one point of the view where it is."""
        about = self.viewport().rect().center() if about is None else about
        fixed, scale = self.mapToScene(about), min(max(self.transform().m11() * factor, 0.03), 6.0)
        self.setTransform(QTransform.fromScale(scale, scale))
        self._pan(about - self.mapFromScene(fixed))

    def _pan(self, shift: QPoint) -> None:
        self._keeps_fitting = False
        for bar, distance in ((self.horizontalScrollBar(), shift.x()), (self.verticalScrollBar(), shift.y())):
            bar.setValue(bar.value() - distance)

    def pointer(self) -> QPointF | None:
        """Where the pointer is in the scene, if it is over the canvas."""
        return None if self._pointer is None else self.mapToScene(self._pointer)

    def insertion_point(self) -> QPointF:
        """At the pointer, or else in the middle."""
        return self.mapToScene(self.viewport().rect().center() if self._pointer is None else self._pointer)

    def say(self, text: str, point: QPointF | None = None) -> None:
        """Show why something was refused, near a point or at the top."""
        label = self._message
        label.setText(text)
        label.setVisible(bool(text))
        if text:
            label.setStyleSheet(
                f"background: {theme().error}; color: white; border-radius: 5px; padding: 6px;"
            )
            label.setFixedWidth(min(380, label.fontMetrics().horizontalAdvance(text) + 30))
            label.adjustSize()
            at = (
                QPoint((self.width() - label.width()) // 2, 8)
                if point is None
                else self.mapFromScene(point) + QPoint(14, 18)
            )
            label.move(
                max(0, min(at.x(), self.width() - label.width())), min(at.y(), self.height() - label.height())
            )
            self._message_timer.start()

    def edit_in_place(self, item: QGraphicsItem | None = None, at: QPointF | None = None) -> None:
        """Open an editor on a block's name, a wire's delay or an annotation's text."""
        item = item or next(iter(self.diagram_scene.selectedItems()), None)
        if isinstance(item, BlockItem):
            name = item.figure.name
            centre = self.mapFromScene(item.mapToScene(item.name_box.center()))
            InlineEditor(self, centre, name, lambda text: self.commands.rename(name, text.strip()))
        elif isinstance(item, WireItem):
            self._edit_delay(
                item, QPointF(*item.link.label_at) if item.link.label else at or item.boundingRect().center()
            )
        elif isinstance(item, AnnotationItem):
            part, index = item.part, item.index

            def retitle(text: str) -> None:
                with self.commands.edit("Change text") as draft:
                    draft.layout(part)[index][TEXT_KEYS[part]] = text

            InlineEditor(
                self, self.mapFromScene(item.pos() + QPointF(item.box.width() / 2, 14)), item.text, retitle
            )

    def _drop_editors(self) -> None:
        """What an open editor was about to change may be gone, after an undo for example."""
        for editor in self.findChildren(InlineEditor):
            editor.finish(False)

    def _edit_delay(self, item: WireItem, at: QPointF) -> None:
        """The label shows a value, so editing it changes the parameter that the wire names, if any."""
        index, parameters = item.link.index, self.document.diagram.data.get("parameters", {})
        level = self.document.level(self.path)
        raw = level["wires"][index].get("delay", "")
        is_shared = (
            isinstance(raw, str)
            and raw in parameters
            and (not self.path or raw not in level.get("parameters", {}))
        )
        shown = typed_text(value_of(parameters[raw]) if is_shared else raw)

        def accept(text: str) -> None:
            value = typed_value(text) if text.strip() else None
            if text != shown:
                with self.commands.edit("Change delay") as draft:
                    if is_shared and text[:1].isdigit():
                        draft.set_parameter(raw, value)
                    else:
                        put(draft.wires[index], "delay", value)

        InlineEditor(self, self.mapFromScene(at), shown, accept).setPlaceholderText("delay, such as 30 ms")

    def _item_at(self, position: QPoint) -> Any:
        item = self.itemAt(position)
        return item.wire if isinstance(item, LabelItem) else item

    def _drop_gesture(self) -> Gesture | None:
        gesture, self._gesture, self._pressed = self._gesture, None, None
        if gesture:
            gesture.clean_up()
        return gesture

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        self.setFocus()
        self._keeps_fitting = False
        self.say("")
        if event.button() == _MIDDLE or (
            event.button() == _LEFT and event.modifiers() & Qt.KeyboardModifier.AltModifier
        ):
            self._panning = position
            return
        hit = self.diagram_scene.port_at(self.mapToScene(position))
        item = self._item_at(position)
        if event.button() == _LEFT and (hit or item):
            self._pressed = (position, hit or item)
        if item and not hit:
            if event.button() == _LEFT and event.modifiers() & _EXTENDING:
                item.setSelected(not item.isSelected())
            elif not item.isSelected():
                self.diagram_scene.clearSelection()
                item.setSelected(True)
        elif not hit:
            super().mousePressEvent(event)

    def _begin(self, origin: QPointF, what: Any, event: QMouseEvent) -> Gesture:
        scene = self.diagram_scene
        moved = None
        if isinstance(what, tuple):
            target = (what[0].figure.name, what[1].name)
            moved = next((w for w in scene.wires if what[1].is_input and w.link.target == target), None)
            if moved is None:
                return Connect(self, origin, *what)
        wire = moved or what
        if moved or (isinstance(wire, WireItem) and event.modifiers() & Qt.KeyboardModifier.ControlModifier):
            source = scene.blocks[wire.link.source[0]]
            return Connect(self, origin, source, source.figure.ports[wire.link.source[1], False], moved)
        if isinstance(what, WireItem):
            return Bend(self, origin, what)
        if isinstance(what, AnnotationItem) and what.grip.contains(what.mapFromScene(origin)):
            return Resize(self, origin, what)
        return Move(self, origin)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = position = event.position().toPoint()
        if self._panning is not None:
            self._pan(position - self._panning)
            self._panning = position
            return
        if self._pressed and not self._gesture and (position - self._pressed[0]).manhattanLength() > 4:
            self._gesture = self._begin(self.mapToScene(self._pressed[0]), self._pressed[1], event)
        if self._gesture:
            self._gesture.move(self.mapToScene(position))
        elif not self._pressed:
            super().mouseMoveEvent(event)
            self._hover(position)

    def _hover(self, position: QPoint) -> None:
        hit, item = self.diagram_scene.port_at(self.mapToScene(position)), self.itemAt(position)
        self.viewport().setCursor(Qt.CursorShape.CrossCursor if hit else Qt.CursorShape.ArrowCursor)
        if hit:
            figure, port = hit[0].figure, hit[1]
            signal = self.document.analysis.signal(
                joined(self.path, figure.name), port.name, "input" if port.is_input else "output"
            )
            hit[0].setToolTip(plain_tip(f"{port.name}: {signal or 'unknown'}"))
        elif isinstance(item, BlockItem):
            item.setToolTip(plain_tip(item.figure.problem))
        hovered = item if isinstance(item, BlockItem) else None
        if hovered is not self._hovered:
            for block in filter(None, (self._hovered, hovered)):
                block.is_hovered = block is hovered
                block.update()
            self._hovered = hovered

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, point = self._pressed, self.mapToScene(event.position().toPoint())
        self._panning, is_extending = None, bool(event.modifiers() & _EXTENDING)
        if gesture := self._drop_gesture():
            gesture.finish(point)
        elif pressed is None:
            super().mouseReleaseEvent(event)
        elif isinstance(what := pressed[1], tuple):
            self.port_picked.emit(joined(self.path, what[0].figure.name, what[1].name), is_extending)
        elif isinstance(what, WireItem):
            end = what.link.target if what.link.label else what.link.source
            self.port_picked.emit(joined(self.path, *end), is_extending)
        elif isinstance(what, BlockItem) and not is_extending:
            self.diagram_scene.select([what.figure.name])
            if what.toggle_box.contains(what.mapFromScene(point)):
                self.commands.toggle_ports()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        item, point = self._item_at(position), self.mapToScene(position)
        if event.button() != _LEFT:
            return
        if item is None:
            QuickInsert(self, position, "", lambda offer: self.commands.insert(offer, point))
        elif not isinstance(item, BlockItem) or item.name_box.contains(item.mapFromScene(point)):
            self.edit_in_place(item, point)
        elif item.figure.is_subsystem:
            self.enter(joined(self.path, item.figure.name))
        else:
            self.settings_wanted.emit()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu_wanted.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A wheel zooms. Two fingers on a touchpad pan, and zoom with Ctrl."""
        if event.phase() != Qt.ScrollPhase.NoScrollPhase and not event.modifiers() & _EXTENDING:
            self._pan(event.pixelDelta())
        else:
            self.zoom(1.0015 ** event.angleDelta().y(), event.position().toPoint())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Escape:
            if self._gesture:
                self._gesture.move(self._gesture.origin)
                self.redraw()
            elif self.diagram_scene.selectedItems() or not self.path:
                self.diagram_scene.clearSelection()
            else:
                self.reveal(self.path)
        elif key in _ARROWS and self.diagram_scene.selectedItems():
            self.commands.move(self.diagram_scene.selected_blocks(), *(GRID * d for d in _ARROWS[key]))
        elif event.text().isalpha() and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            point = self.insertion_point()
            self._keeps_fitting = False
            QuickInsert(
                self, self.mapFromScene(point), event.text(), lambda offer: self.commands.insert(offer, point)
            )
        else:
            super().keyPressEvent(event)

    def leaveEvent(self, event: Any) -> None:
        if QApplication.activePopupWidget() is None:
            self._pointer = None

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if self._keeps_fitting:
            self.fit()

    def dragEnterEvent(self, event: Any) -> None:
        event.setAccepted(event.mimeData().hasFormat(OFFER_TYPE))

    def dragMoveEvent(self, event: Any) -> None:
        self.dragEnterEvent(event)

    def dropEvent(self, event: Any) -> None:
        wanted = bytes(event.mimeData().data(OFFER_TYPE).data()).decode()
        for offer in catalogue():
            if f"{offer.family}/{offer.title}" == wanted:
                self._keeps_fitting = False
                self.commands.insert(offer, self.mapToScene(event.position().toPoint()))
                self.setFocus()
                event.acceptProposedAction()

    def drawBackground(self, painter: QPainter, rect: Any) -> None:
        painter.fillRect(rect, QColor(theme().paper))
        if not self.diagram_scene.blocks:
            painter.setPen(QColor(theme().faint))
            painter.setFont(font(15))
            whole = self.mapToScene(self.viewport().rect()).boundingRect()
            painter.drawText(
                whole, Qt.AlignmentFlag.AlignCenter, "Type a block's name, or drag one from the palette."
            )
        pitch = 4 * GRID
        if self.transform().m11() >= 0.6:
            box = QRectF(rect)
            xs = range(int(box.left() // pitch) * pitch, int(box.right()) + pitch, pitch)
            ys = range(int(box.top() // pitch) * pitch, int(box.bottom()) + pitch, pitch)
            painter.setPen(QPen(QColor(theme().line), 1.5))
            painter.drawPoints([QPointF(x, y) for x in xs for y in ys])
