import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from PIL import Image
from PySide6.QtWidgets import QFileDialog, QMessageBox
from support import build

import motorloop
from motorloop.cli.main import main

BROKEN = """format = 1
[blocks.mystery]  # from a plug-in
type = "FromElsewhere"
secret = [1, 2]

[blocks.gain]
type = "Gain"

[[wires]]
from = "mystery.out"
to = "gain.nowhere"

[[wires]]
from = "gone.y"
to = "gain.u"
"""


def test_a_broken_file_opens_marks_its_faults_and_loses_nothing(drive, tmp_path):
    (tmp_path / "broken.toml").write_text(BROKEN)
    user = drive(tmp_path / "broken.toml")
    assert "unknown block type" in user.scene.blocks["mystery"].figure.problem
    assert all(item.link.problem for item in user.scene.wires)
    user.click(user.block("gain"))
    user.press("Right")
    user.press("Ctrl+S")
    assert (tmp_path / "broken.toml").read_text().startswith(BROKEN + "\n[layout")


def test_closing_asks_about_unsaved_work(drive, monkeypatch):
    user = drive()
    user.insert("sine", 90, 90)
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.Cancel)
    assert not user.editor.close()
    monkeypatch.setattr(QMessageBox, "exec", lambda _: QMessageBox.StandardButton.Discard)
    assert user.editor.close()


def test_work_is_recovered_after_a_kill(desk):
    code = (
        "import os, motorloop; from motorloop.gui.desk import Desk; editor = Desk().new()\n"
        "with editor.document.edit('x') as draft: draft.add('precious', {'type': 'Gain'}, (0, 0))\n"
        "editor.filing.keep_safe(); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 9
    notice = desk.show_gallery().notice
    desk.offer_recovery(notice)
    notice.buttons["Recover"].click()
    assert "precious" in desk.editors[0].document.diagram.blocks
    assert desk.editors[0].document.is_modified


def test_a_change_from_outside_is_noticed_and_reloading_can_be_undone(drive, tmp_path):
    build({"a": "Constant"}).save(path := tmp_path / "a.toml")
    user = drive(path)
    build({"other": "Constant"}).save(path)
    user.editor.filing.look_for_changes()
    user.editor.notice.buttons["Reload"].click()
    assert list(user.scene.blocks) == ["other"]
    user.document.history.undo()
    assert list(user.scene.blocks) == ["a"]


def test_saving_elsewhere_keeps_paths_working(drive, tmp_path):
    (tmp_path / "data.csv").write_text("time,a\n0,1\n1,2\n")
    (tmp_path / "below").mkdir()
    build({"table": ("Table", {"file": "data.csv"})}).save(tmp_path / "a.toml")
    assert drive(tmp_path / "a.toml").editor.filing.save_to(tmp_path / "below" / "a.toml")
    assert motorloop.simulate(tmp_path / "below" / "a.toml")["table.y"][-1] == 2


def test_the_editor_exports_data_plots_and_an_animation(drive, tmp_path, monkeypatch, qtbot):
    user = drive("stretch_reflex")
    user.run()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
    for what in ("Data", "Plots", "Animation"):
        user.editor.menus.actions[what].trigger()
    main(["run", "stretch_reflex", "-o", str(tmp_path / "headless.csv")])
    assert (tmp_path / "out.csv").read_bytes() == (tmp_path / "headless.csv").read_bytes()
    qtbot.waitUntil((tmp_path / "out.gif").exists, timeout=120_000)
    with Image.open(tmp_path / "out.gif") as film, Image.open(tmp_path / "out.png") as picture:
        assert film.n_frames > 90
        assert len(picture.getcolors(1 << 20)) > 50


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_drawing_needs_no_display(tmp_path, ending, start):
    bare = {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "QT_QPA_PLATFORM")}
    for command in (["export", "pid", "-o"], ["run", "pid", "--plot"]):
        words = [sys.executable, "-m", "motorloop", *command, f"x.{ending}"]
        subprocess.run(words, cwd=tmp_path, env=bare, check=True)
        assert (tmp_path / f"x.{ending}").read_bytes().startswith(start)
        (tmp_path / f"x.{ending}").unlink()


def test_markup_stays_text_in_svg(qapp, tmp_path):
    name = "<b>x & y"
    build({name: "Sine"}, record={name: f"{name}.y"}).save(path := tmp_path / "a.toml")
    for command in (["export", str(path), "-o"], ["run", str(path), "--plot"]):
        assert main([*command, str(tmp_path / "x.svg")]) == 0
        assert name in ElementTree.parse(tmp_path / "x.svg").getroot().itertext()
