import signal
import subprocess
import sys

import numpy as np
import pytest
from support import delay_equation

import motorloop
from motorloop.cli.main import main
from motorloop.graph import resources


def test_run_writes_csv_at_full_precision(tmp_path):
    out = tmp_path / "out.csv"
    assert main(["run", "reach", "--set", "afferent_delay=60 ms", "--duration", "500ms", "-o", str(out)]) == 0
    assert out.read_text().startswith("time,angles.shoulder,angles.elbow,target.shoulder,target.elbow,")
    result = motorloop.simulate(motorloop.load("reach"), parameters={"afferent_delay": "60 ms"}, duration=0.5)
    np.testing.assert_array_equal(np.loadtxt(out, delimiter=",", skiprows=1), result.rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["raech"], "did you mean 'reach'"),
        (["missing.toml"], "no file 'missing.toml'"),
        (["pid", "--set", "kpp=1"], "did you mean 'kp'"),
        (["pid", "--set", "kp"], "NAME=VALUE"),
        (["pid", "--set", "controler.kp=1"], "did you mean 'controller'"),
        (["pid", "--set", "sensor_delay=fast"], "unknown parameter 'fast'"),
        (["pid", "--duration", "2 m"], "duration: '2 m' is in m"),
        (["pid", "--step", "0"], "step: must be at least"),
        (["pid", "--solver", "magic"], "solver: unknown choice"),
        (["pid", "--plugin", "missing.py"], "no such Python file"),
        (["pid", "--plot", "picture.bmpx"], "file ending"),
    ],
)
def test_bad_input_gives_one_line_and_keeps_the_old_output(tmp_path, capsys, arguments, message):
    out = tmp_path / "out.csv"
    out.write_text("old")
    assert main(["run", *arguments, "-o", str(out)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert out.read_text() == "old"


def test_a_failed_run_keeps_what_it_recorded(tmp_path, capsys):
    delay_equation(0, 20000).save(tmp_path / "stiff.toml")
    assert main(["run", str(tmp_path / "stiff.toml"), "-o", str(tmp_path / "out.csv")]) == 1
    assert "stiff" in capsys.readouterr().err
    assert len((tmp_path / "out.csv").read_text().splitlines()) > 10


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_long_run_shows_progress_and_ctrl_c_keeps_the_recording(tmp_path):
    delay_equation(duration=1e7, record_interval=100).save(tmp_path / "long.toml")
    command = [sys.executable, "-m", "motorloop", "run", "long.toml", "-o", "out.csv"]

    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, preexec_fn=hear_interrupts
    ) as process:
        while (character := process.stderr.read(1)) not in (b"%", b""):
            pass
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert (character, process.returncode) == (b"%", 130)
    assert len((tmp_path / "out.csv").read_text().splitlines()) > 2


def test_verify_reports_a_miss_and_refuses_a_diagram_that_expects_nothing(tmp_path, capsys):
    assert main(["verify", "delayed_feedback"]) == 0
    assert main(["verify", "delayed_feedback", "--set", "k=40"]) == 1
    assert "MISSED" in capsys.readouterr().out
    delay_equation().save(tmp_path / "plain.toml")
    assert main(["verify", str(tmp_path / "plain.toml")]) == 2


def test_check_prints_the_schedule_and_list_the_contents(capsys):
    assert main(["check", "reach", "--schedule"]) == main(["list"]) == 0
    out = capsys.readouterr().out
    assert out.index("reflex: stimulate") > out.index("plan: glide")
    assert "reflex.stimulation -> muscles.stimulation" in out
    assert "15 ms" in out
    assert "stretch_reflex" in out
    assert "MuscleTendonUnit" in out


def test_verifying_everything_goes_on_past_a_missing_extra(monkeypatch, capsys):
    shipped = resources.available
    few = {name: shipped("diagram")[name] for name in ("mujoco_reflex", "lesson01_feedback")}
    monkeypatch.setattr(resources, "available", lambda kind: few if kind == "diagram" else shipped(kind))
    monkeypatch.setitem(sys.modules, "mujoco", None)
    assert main(["verify"]) == 0
    out, err = capsys.readouterr()
    assert "lesson01_feedback" in out
    assert "mujoco_reflex was left out: a MuJoCoPlant needs mujoco" in err
    assert main(["verify", "mujoco_reflex"]) == 2
