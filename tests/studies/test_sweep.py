import csv
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from support import build, delay_equation

import motorloop
from motorloop.cli.main import main
from motorloop.graph import registry
from motorloop.studies.sweep import sweep

PLUGIN = """
import os
from motorloop import Block, Output, Parameter, output

class Fragile(Block):
    "Ends its process if asked to."
    fatal = Parameter(0.0, help="Whether it does.")
    y = Output(1)

    @output(y)
    def give(self, fatal: float, y):
        if fatal:
            os._exit(1)
        y[0] = 1.0
"""


class Interrupted(Exception):
    pass


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.fixture
def model(tmp_path):
    """A noisy delayed loop that needs a subsystem and a recording from other folders."""
    for folder in ("models", "data", "parts"):
        (tmp_path / "project" / folder).mkdir(parents=True)
    (tmp_path / "project/data/drive.csv").write_text("time,drive\n0,0\n1,2\n")
    part = build({"y": "Output", "table": ("Table", {"file": "../data/drive.csv"})}, [("table.y", "y.u")])
    part.save(tmp_path / "project/parts/drive.toml")
    diagram = delay_equation(0.03, 10)
    diagram.wires.pop()
    diagram.add("drive", "Subsystem", file="../parts/drive.toml")
    diagram.add("noise", "Noise", std=1)
    diagram.add("sum", "Sum", signs="+++")
    for source, target in (("k.y", "sum.u1"), ("drive.y", "sum.u2"), ("noise.y", "sum.u3"), ("sum.y", "x.u")):
        diagram.connect(source, target)
    diagram.save(tmp_path / "project/models/loop.toml")
    return diagram.path


def study(model, output, **more):
    return sweep(
        model, {"lag": [-1, 0, 0.02, 0.1], "gain": "1:9:5"}, ["rms(x)"], seeds=2, output=output, **more
    )


def test_a_grid_has_a_row_for_each_run_with_the_closed_form(tmp_path):
    delay_equation(0).save(tmp_path / "decay.toml")
    varied = ["--vary", "gain=0.5:2:4", "--vary", "x.initial=1,3", "--measure", "end=final(x)"]
    assert (
        main(["sweep", str(tmp_path / "decay.toml"), *varied, "-j", "1", "-o", str(tmp_path / "out.csv")])
        == 0
    )
    rows = rows_of(tmp_path / "out.csv")
    assert list(rows[0]) == ["run", "gain", "x.initial", "end", "status", "reason"]
    assert [(row["gain"], row["x.initial"]) for row in rows[:3]] == [
        ("0.5", "1.0"),
        ("0.5", "3.0"),
        ("1.0", "1.0"),
    ]
    assert len(rows) == 8
    for row in rows:
        assert float(row["end"]) == pytest.approx(float(row["x.initial"]) * np.exp(-float(row["gain"])))


def test_values_take_units_and_even_ratios_and_vectors_get_a_column_a_channel():
    found = sweep("reach", ["afferent_delay=10 ms:1 s:3:log"], ["final(angles)"], duration=0.05)
    np.testing.assert_array_equal(found["afferent_delay"], [0.01, 0.1, 1])
    assert found.measures == ["final(angles).shoulder", "final(angles).elbow"]


def test_a_latin_hypercube_has_one_point_in_each_stratum():
    def points(seed):
        found = sweep(
            delay_equation(duration=0.01), {"lag": "1:2", "gain": "1:100:log"}, samples=10, seed=seed
        )
        return np.array([found["lag"] - 1, np.log10(found["gain"]) / 2])

    np.testing.assert_array_equal(np.sort(points(0) * 10 // 1), [range(10)] * 2)
    np.testing.assert_array_equal(points(0), points(0))
    assert (points(0) != points(1)).all()


def test_seeds_change_the_noise_and_a_row_can_be_run_again(model):
    found = sweep(model, measures=["final(x)"], seeds=3)
    assert len(set(found["final(x)"])) == 3
    assert motorloop.simulate(found.run(2).as_diagram())["x"][-1] == found["final(x)"][2]


def test_a_run_that_fails_is_a_row_with_its_reason():
    found = sweep(delay_equation(0), {"gain": [1, 1e5], "lag": [0, -1]}, ["final(x)"])
    assert list(found["status"]) == ["ok", "failed", "failed", "failed"]
    assert "must be at least 0" in found["reason"][1]
    assert "stopped being finite" in found["reason"][2]
    assert np.isnan(found["final(x)"][1:]).all()


def test_threads_and_processes_write_the_same_file_as_one_worker(model, tmp_path):
    study(model, tmp_path / "serial.csv", workers=1)
    for executor in ("threads", "processes"):
        study(model, tmp_path / f"{executor}.csv", workers=2, executor=executor)
        assert (tmp_path / f"{executor}.csv").read_bytes() == (tmp_path / "serial.csv").read_bytes()


def test_an_interrupted_sweep_neither_repeats_nor_loses_a_run(model, tmp_path, monkeypatch):
    def interrupt(done, total):
        if done >= 15:
            raise Interrupted

    study(model, tmp_path / "whole.csv")
    with pytest.raises(Interrupted):
        study(model, path := tmp_path / "parts.csv", workers=2, progress=interrupt)
    assert len(rows_of(path)) == 15
    with path.open("ab") as stream:
        stream.write(b"39,0.1,9.")
    with pytest.raises(motorloop.InputError, match="unfinished study with other settings"):
        study(model, path, duration=2)
    started, start = [], motorloop.Simulation.__init__
    monkeypatch.setattr(motorloop.Simulation, "__init__", lambda *a, **k: started.append(1) or start(*a, **k))
    assert study(model, path).resumed == 15
    assert len(started) == 25
    assert path.read_bytes() == (tmp_path / "whole.csv").read_bytes()
    (model.parent / "../data/drive.csv").write_text("time,drive\n0,0\n1,3\n")
    assert study(model, path).resumed == 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGKILL")
def test_a_sweep_whose_process_is_killed_goes_on(tmp_path):
    path = tmp_path / "out.csv"
    words = ["sweep", "delayed_feedback", "--vary", "k=1:9:300", "--measure", "rms(x)", "-o", str(path)]
    with subprocess.Popen(
        [sys.executable, "-m", "motorloop", *words, "-j", "2"], stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None and (not path.exists() or path.read_bytes().count(b"\n") < 20):
            time.sleep(0.005)
        process.kill()
        process.stderr.read()  # It ends only when the workers, which share it, have gone too.
    before = rows_of(path)
    assert 19 <= len(before) < 300
    assert main([*words, "-j", "1"]) == 0
    after = rows_of(path)
    assert [int(row["run"]) for row in after] == list(range(300))
    assert all(row in after for row in before)


def test_a_run_that_kills_its_process_fails_alone(tmp_path, monkeypatch):
    (tmp_path / "fragile.py").write_text(PLUGIN)
    monkeypatch.setattr(registry, "plugin_files", [])
    monkeypatch.setattr(registry, "_types", dict(registry.block_types()))
    motorloop.load_plugin(tmp_path / "fragile.py")
    diagram = build({"block": "Fragile"}, duration=0.01)
    found = sweep(diagram, {"block.fatal": [0, 1]}, workers=2, executor="processes")
    assert list(found["reason"]) == ["", "the process that did this run died"]


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGKILL")
def test_a_dask_cluster_gives_the_same_file_also_when_a_worker_is_killed(model, tmp_path):
    from distributed import Client, LocalCluster

    study(model, tmp_path / "serial.csv", workers=1)
    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, **quiet) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--nthreads",
            "1",
            "--no-nanny",
        ]
        command += ["--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
        workers = [
            subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}) for _ in "ab"
        ]

        def kill_one_and_hide_the_files(done, total):
            if model.exists():
                (tmp_path / "project").rename(tmp_path / "hidden")
            if done >= 12:
                workers[0].send_signal(signal.SIGKILL)

        try:
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            study(model, tmp_path / "both.csv", cluster=address)
            study(model, tmp_path / "one.csv", cluster=address, progress=kill_one_and_hide_the_files)
            assert workers[0].wait(10) == -signal.SIGKILL
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    for name in ("both.csv", "one.csv"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "serial.csv").read_bytes()


@pytest.mark.parametrize("listens", [False, True])
def test_a_cluster_that_does_not_answer_is_reported_and_the_old_file_kept(
    tmp_path, capsys, monkeypatch, listens
):
    monkeypatch.setattr("motorloop.studies.batch.cluster.CONNECT_SECONDS", 0.5)
    (out := tmp_path / "out.csv").write_text("old")
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert (
            main(["sweep", "delayed_feedback", "--vary", "k=1,2", "--cluster", address, "-o", str(out)]) == 2
        )
    assert f"no Dask scheduler answers at {address}" in capsys.readouterr().err
    assert out.read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing to vary"),
        (["--vary", "lagg=0:1:3"], "did you mean 'lag'"),
        (["--vary", "reflex.gian=0:1:3"], "did you mean 'gain'"),
        (["--vary", "lag=0:1:0"], "lag: the range is empty"),
        (["--vary", "lag=1:1:4"], "lag: the range is empty"),
        (["--vary", "lag=0:1:2.5"], "whole number"),
        (["--vary", "lag=0:1"], "give a count"),
        (["--vary", "lag=,"], "list of values is empty"),
        (["--vary", "lag=0:1:3:log"], "cannot reach or cross 0"),
        (["--vary", "lag=0:1 kg:3"], "must be in s"),
        (["--vary", "lag=0:1:9999", "k=0:1:9999"], "a sweep may have"),
        (["--vary", "k=1,2", "--measure", "rms(y)"], "unknown signal 'y'"),
        (["--vary", "k=1,2", "--measure", "rsm(x)"], "did you mean 'rms'"),
        (["--vary", "k=1,2", "--measure", "x"], "expected MEASURE(SIGNAL"),
        (["--vary", "k=1,2", "-j", "0"], "workers: must be"),
    ],
)
def test_bad_input_gets_one_line_and_keeps_the_old_file(tmp_path, capsys, arguments, message):
    (out := tmp_path / "out.csv").write_text("old")
    assert main(["sweep", "delayed_feedback", *arguments, "-o", str(out)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert out.read_text() == "old"
