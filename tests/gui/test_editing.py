import random

import numpy as np
import pytest
from editor_driver import LEFT, PLAIN
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLineEdit
from support import build

import motorloop
from motorloop.cli.main import main
from motorloop.gui.model.catalogue import catalogue


def test_a_delayed_loop_drawn_from_nothing_gives_the_same_numbers_headless(drive, tmp_path, monkeypatch):
    user = drive()
    user.insert("integ", 120, 80)
    user.insert("gain", 260, 170)
    user.press("Ctrl+I")
    user.connect("integrator.y", "gain.u")
    user.connect("gain.y", "integrator.u")
    user.set("integrator", "initial", "1")
    user.set("gain", "gain", "-10")
    user.double_click(user.wire(0))
    user.type("120 ms")
    assert user.scene.wires[0].link.label == "120 ms"
    shown = user.run()["integrator.y"]
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "loop"), "TOML (*.toml)"))
    user.press("Ctrl+S")
    assert main(["run", str(tmp_path / "loop.toml"), "-o", str(tmp_path / "out.csv")]) == 0
    table = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(table["integratory"], shown)
    assert shown.min() < -0.5


@pytest.mark.parametrize("seed", range(4))
def test_random_edits_and_as_many_undos_restore_the_file(drive, tmp_path, seed):
    path, rng = tmp_path / "pid.toml", random.Random(seed)
    original = ("# A comment\n" + motorloop.load("pid").text).encode()
    path.write_bytes(original)
    user = drive(path)

    def some_block():
        return rng.choice(list(user.scene.blocks))

    def on_block(keys):
        user.click(user.block(some_block()))
        user.click(user.block(some_block()), Qt.KeyboardModifier.ShiftModifier)
        user.press(keys)

    def wire_up():
        ports = [(name, *key) for name, item in user.scene.blocks.items() for key in item.figure.ports]
        user.drag(user.port(*rng.choice(ports)), user.port(*rng.choice(ports)))

    def rename():
        user.scene.select([some_block()])
        user.press("F2")
        user.type(f"name {rng.randrange(99)}")

    def nudge(point):
        user.drag(point, point + QPoint(rng.randint(-60, 60), rng.randint(-60, 60)))

    edits = [
        lambda: user.insert(rng.choice(["sum", "sine", "lowp"]), rng.randint(5, 200), 8),
        lambda: nudge(user.block(some_block())),
        lambda: user.scene.wires and nudge(user.wire(rng.randrange(len(user.scene.wires)))),
        lambda: on_block(rng.choice(["Ctrl+I", "Ctrl+D", "Ctrl+G", "Ctrl+Shift+G", "Del", "Ctrl+P", "Left"])),
        lambda: (on_block("Ctrl+C"), user.press("Ctrl+V")),
        wire_up,
        rename,
    ]
    while user.document.history.count() < 25:
        user.activate()
        rng.choice(edits)()
        assert motorloop.Diagram.from_text(user.document.diagram.to_text()).blocks == user.data["blocks"]
    user.activate()
    user.press("Ctrl+S")
    edited = path.read_bytes()
    assert edited != original
    assert edited.startswith(b"# A comment")
    for keys, wanted in (("Ctrl+Z", original), ("Ctrl+Y", edited)):
        for _ in range(user.document.history.count()):
            user.press(keys)
        user.press("Ctrl+S")
        assert path.read_bytes() == wanted


def test_ports_light_up_and_a_refusal_says_why(drive, tmp_path):
    build({"length": ("Constant", {"value": "1 m"}), "muscle": "MuscleTendonUnit"}).save(tmp_path / "a.toml")
    user = drive(tmp_path / "a.toml")
    target = user.port("muscle", "stimulation", True)
    user.drag(user.port("length", "y", False), target, release=False)
    lit = user.scene.blocks["muscle"].lit
    assert (lit["length", True], lit["stimulation", True]) == (True, False)
    QTest.mouseRelease(user.surface, LEFT, PLAIN, target)
    assert "in m but must be a pure number" in user.canvas._message.text()
    assert not user.data.get("wires")


def test_grouping_entering_and_ungrouping_change_no_number(drive):
    def numbers():
        return motorloop.simulate(user.document.diagram, {"sensor_delay": "20 ms"}).rows

    user = drive("pid")
    before = numbers()
    user.scene.select(["error", "controller", "position"])
    user.press("Ctrl+G")
    np.testing.assert_array_equal(numbers(), before)
    user.double_click(user.block("subsystem"))
    assert {"error", "controller", "position"} < set(user.scene.blocks)
    QTest.mouseClick(user.editor.frame.crumbs.itemAt(0).widget(), LEFT)
    user.scene.select(["subsystem"])
    user.press("Ctrl+Shift+G")
    assert set(user.data["blocks"]) == set(motorloop.load("pid").blocks)
    np.testing.assert_array_equal(numbers(), before)


def test_a_library_subsystem_is_read_only_until_it_is_copied_in(drive):
    user = drive("reach")
    before = motorloop.simulate("reach", duration=0.5).rows
    user.double_click(user.block("commands"))
    user.click(user.block("inverse"))
    user.press("Del")
    assert "inverse" in user.scene.blocks
    user.editor.frame.make_editable()
    assert "inverse" in user.data["blocks"]["commands"]["blocks"]
    user.canvas.reveal("commands")
    user.press("Ctrl+Shift+G")
    assert "inverse" in user.data["blocks"]
    np.testing.assert_array_equal(motorloop.simulate(user.document.diagram, duration=0.5).rows, before)


def test_copies_go_between_windows_with_their_parameters(drive):
    first = drive("delayed_feedback")
    first.press("Ctrl+A")
    first.press("Ctrl+C")
    second = drive()
    second.press("Ctrl+V")
    assert set(second.data["parameters"]) == {"lag", "k"}
    assert second.document.analysis.problems == []
    assert len(second.data["wires"]) == 3


def test_a_subsystem_saved_to_the_library_can_be_dropped_in(drive, monkeypatch):
    user = drive("pid")
    user.scene.select(["controller"])
    user.press("Ctrl+G")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("my servo", True))
    user.editor.save_to_library()
    other = drive()
    other.editor.blocks.search.setText("my servo")
    data = other.editor.blocks.tree.mimeData([other.editor.blocks.tree.currentItem()])
    other.canvas.dropEvent(QDropEvent(QPointF(99, 99), Qt.DropAction.CopyAction, data, LEFT, PLAIN))
    assert other.document.analysis.flat.blocks["my_servo.controller"].kp == 120


def test_the_inspector_checks_as_you_type_edits_tables_and_promotes(drive):
    user = drive("reach")
    user.set("push", "width", "3 kg")
    form = user.editor.inspector.form
    assert "must be in s" in form.editors["width"].fault.text()
    assert user.data["blocks"]["push"]["width"] == "0.1 s"
    form.promoted.emit("start", "3 s")
    assert user.data["blocks"]["push"]["start"] == "push_start"
    assert not user.editor.parameters.rows["push_start"].slider.isHidden()
    user.click(user.block("plan"))
    dialog = user.editor.inspector.form.edit_table("values")
    dialog.table.item(3, 0).setText("20 deg")
    dialog.accept()
    assert user.data["blocks"]["plan"]["values"][3] == ["20 deg", pytest.approx(np.radians(105))]


def test_wires_are_bent_cut_and_restored_and_blocks_aligned(drive):
    user = drive("pid")
    user.drag(user.wire(1), user.wire(1) + QPoint(0, 50))
    assert user.data["layout"]["bends"]["error.u2"]
    user.press("Ctrl+K")
    assert user.data["wires"][1]["cut"] is True
    user.press("Ctrl+K")
    assert "cut" not in user.data["wires"][1]
    user.scene.select(["damper", "spring", "target"])
    user.editor.menus.actions["Left"].trigger()
    assert len({user.scene.blocks[name].figure.x for name in ("damper", "spring", "target")}) == 1
    user.editor.menus.actions["Add a region"].trigger()
    user.type("<b>Plant</b>")
    assert user.data["layout"]["regions"][0]["title"] == "<b>Plant</b>"


def test_every_block_can_be_inserted_drawn_and_inspected(drive):
    user = drive()
    user.document.model_changed.disconnect(user.session._follow_edit)
    for offer in catalogue():
        user.canvas.commands.insert(offer, QPointF(0, 0))
        assert user.editor.inspector.form is not None, offer.title
        assert [p for p in user.document.analysis.problems if not p.block] == [], offer.title
        user.canvas.grab()
        user.document.history.undo()


def test_an_undo_closes_the_editor_of_a_wire_that_it_takes_away(drive):
    user = drive()
    user.insert("integ", 120, 80)
    user.insert("gain", 260, 170)
    user.connect("integrator.y", "gain.u")
    user.double_click(user.wire(0))
    (field,) = [line for line in user.canvas.findChildren(QLineEdit) if line.isVisible()]
    QTest.keyClicks(field, "30 ms")
    user.document.history.undo()
    assert not field.isVisible()
    assert not user.data.get("wires")
