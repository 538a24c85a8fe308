"""Past a limit, input is refused before memory is taken. Diagram files open however they were saved."""

import os
import re
import tracemalloc

import pytest
from support import ROOT, build

import motorloop
from motorloop import InputError
from motorloop.graph import limits
from motorloop.graph.compiler.program import Plan
from motorloop.graph.runtime import jit
from motorloop.library.readers.tables import read_table


def refused(action, message, megabytes=20):
    motorloop.block_types()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            action()
        assert tracemalloc.get_traced_memory()[1] < megabytes << 20
    finally:
        tracemalloc.stop()


def doubling(first, step, count):
    return {"p0": first, **{f"p{k + 1}": step.replace("p", f"p{k}") for k in range(count)}}


WIDE = {"a": ("Sine", {"amplitude": [1.0] * 1000})}
TOO_LARGE = {
    "expression": (build({"a": ("Constant", {"value": "1+" * 6000 + "1"})}), "10000 characters"),
    "brackets": (build({"a": ("Constant", {"value": "(" * 200 + "1" + ")" * 200})}), "100 operations deep"),
    "parameters": (build({"a": ("Constant", {"value": "p40"})}, parameters=doubling(1, "p", 40)), "32 deep"),
    "steps": (build({"a": "Sine"}, duration=1e9, step=1e-9), "steps"),
    "recording": (build(WIDE, duration=1e5), "recording would pass"),
    "ports": (build({"a": ("Sum", {"signs": "+" * 100_001})}), "100,000 ports"),
    "history": (
        build(WIDE | {"b": "Gain"}, [("a.y", "b.u", {"delay": 1e4})], duration=1e5, record_interval=1e4),
        "delays need more",
    ),
}


@pytest.mark.parametrize(("diagram", "message"), TOO_LARGE.values(), ids=TOO_LARGE)
def test_a_diagram_past_a_limit(diagram, message):
    refused(lambda: motorloop.Simulation(diagram), message)


def test_a_value_that_multiplies(monkeypatch):
    monkeypatch.setattr(limits, "CHANNELS", 1000)
    diagram = build({"a": ("Constant", {"value": "p30"})}, parameters=doubling(1, "[p, p]", 30))
    refused(lambda: Plan(diagram), "1,000 elements")


def test_a_file_past_its_limit_is_not_read(tmp_path):
    with open(tmp_path / "a", "wb") as stream:
        stream.truncate(limits.DATA_FILE_BYTES + 1)
    refused(lambda: motorloop.load(tmp_path / "a"), "limit of 64 MB")
    refused(lambda: read_table(tmp_path / "a"), "limit of 1024 MB")


def test_a_table_of_too_many_cells(tmp_path):
    (tmp_path / "a.csv").write_text("0," * 19_999 + "0" + "\n" * 5000 + "1")
    refused(lambda: read_table(tmp_path / "a.csv"), "100,000,000 cells")


def test_a_subsystem_that_includes_itself(tmp_path):
    for name, other in ("ab", "ba"):
        (tmp_path / f"{name}.toml").write_text(f'blocks.s = {{ type = "Subsystem", file = "{other}.toml" }}')
    refused(lambda: motorloop.Simulation(tmp_path / "a.toml"), "includes itself")


def test_a_subsystem_that_multiplies_at_each_level(tmp_path):
    (tmp_path / "0.toml").write_text('blocks.a = { type = "Sine" }')
    for level in range(1, 13):
        lines = (f'blocks.s{k} = {{ type = "Subsystem", file = "{level - 1}.toml" }}' for k in range(10))
        (tmp_path / f"{level}.toml").write_text("\n".join(lines))
    refused(lambda: motorloop.Simulation(tmp_path / "12.toml"), "100,000 blocks")


def test_the_page_lists_every_limit():
    listed = set(re.findall(r"`([A-Z_]+)`", (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")))
    assert {name for name in vars(limits) if name.isupper()} <= listed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_diagram_from_windows_runs_from_any_folder(tmp_path, monkeypatch, encoding):
    folder = tmp_path / "Übung"
    (folder / "données").mkdir(parents=True)
    (folder / "données" / "a.csv").write_text("time,x\n0,1\n1,3\n")
    text = """run = { duration = "25ms", step = "2.5 ms" }
parameters.größe = "40°"
blocks."Maß" = { type = "Table", file = 'données\\a.csv' }
blocks.Verstärker\xa0= { type = "Gain", gain = "größe" }
wires = [{ from = "Maß.y", to = "Verstärker.u" }]
record."é" = "Verstärker.y"
"""
    (folder / "a.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    monkeypatch.chdir(tmp_path)
    diagram = motorloop.load("Übung/a.toml")
    monkeypatch.chdir(ROOT)
    diagram.run["solver"] = "euler"
    diagram.save()
    assert motorloop.load(folder / "a.toml").data == diagram.data
    assert motorloop.simulate(diagram)["é"][-1] == pytest.approx(1.05 * 0.6981317007977318)


def test_a_read_only_folder_keeps_its_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    tmp_path.chmod(0o555)
    try:
        if os.access(tmp_path, os.W_OK):
            pytest.skip("this user can write to any folder")
        with pytest.raises(InputError, match="read-only"):
            motorloop.simulate("delayed_feedback").save(tmp_path / "a.csv")
    finally:
        tmp_path.chmod(0o755)
    assert (tmp_path / "a.csv").read_text() == "old"


def test_kernels_go_to_a_temporary_folder_where_the_cache_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MOTORLOOP_CACHE", str(tmp_path / "file" / "cache"))
    folder = jit.cache_folder.__wrapped__()
    assert os.access(folder, os.W_OK)
    assert not folder.is_relative_to(ROOT)
