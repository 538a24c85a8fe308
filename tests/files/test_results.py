"""Results in each format, read back by other programs, and on a disk that fails."""

import csv
import json
import subprocess
import sys

import numpy as np
import pytest
import scipy.io
from support import build

import motorloop
from motorloop.graph import limits, recording
from motorloop.graph.writers import WRITERS
from motorloop.library.readers.tables import read_table

FORMATS = [".csv", ".tsv", ".npz", ".sto", ".mot"]


def diagram(**run):
    blocks = {
        "wave": ("Sine", {"amplitude": "[size, 2 * size]", "channels": ["knee_angle", "höhe"]}),
        "ramp": ("Ramp", {"slope": 1 / 3}),
    }
    made = build(blocks, (), {"q": "wave.y", "=1+1": "ramp.y"}, {"size": "1 m", "other": 4}, **run)
    made.data["title"] = "a = b\nendheader"
    return made


@pytest.fixture(scope="module")
def result():
    return motorloop.simulate(diagram(), {"size": "30 cm"}, step=0.01)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_result_comes_back_bit_for_bit(result, tmp_path, suffix):
    result.save(tmp_path / f"a{suffix.upper()}")
    table = read_table(tmp_path / f"a{suffix.upper()}")
    assert ["time", *table.names] == result.columns
    assert np.array_equal(np.column_stack([table.time, table.values]), result.rows)


def test_a_name_is_no_formula_in_a_spreadsheet(result, tmp_path):
    result.save(tmp_path / "a.csv")
    with open(tmp_path / "a.csv", encoding="utf-8") as stream:
        assert next(csv.reader(stream)) == ["time", "q.knee_angle", "q.höhe", "'=1+1"]


def test_an_npz_file_holds_enough_to_run_again(result, tmp_path):
    result.save(tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as arrays:
        about, saved = json.loads(str(arrays["motorloop"])), arrays["q"]
    assert (about["version"], about["parameters"]) == (motorloop.__version__, {"size": "30 cm", "other": 4})
    again = motorloop.simulate(
        motorloop.Diagram.from_text(about["diagram"]), about["parameters"], **about["run"]
    )
    assert np.array_equal(again["q"], saved)


def test_a_mat_file_has_valid_names_and_says_what_they_were(result, tmp_path):
    result.save(tmp_path / "a.mat")
    data = scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)
    assert np.array_equal(data["q"], result["q"])
    assert np.array_equal(data["x_1_1"], result["=1+1"])
    assert json.loads(data["motorloop"]["signals"])["x_1_1"]["name"] == "=1+1"
    assert data["motorloop"]["diagram"] == diagram().to_text()


@pytest.mark.parametrize("suffix", [".sto", ".mot"])
def test_opensim_reads_it_back(result, tmp_path, suffix):
    pytest.importorskip("opensim")
    result.save(tmp_path / f"a{suffix}")
    code = f"""import json, opensim
table, storage = opensim.TimeSeriesTable('a{suffix}'), opensim.Storage('a{suffix}')
keys = sorted(key for key in table.getTableMetaDataKeys() if key.startswith('motorloop_diagram'))
text = json.loads(''.join(map(table.getTableMetaDataAsString, keys)))
values, time = table.getMatrix().to_numpy().tolist(), table.getIndependentColumn()
print(json.dumps([time, values, table.getColumnLabels(), text, storage.getSize(), storage.isInDegrees()]))"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, check=True)
    time, values, names, text, size, in_degrees = json.loads(done.stdout.splitlines()[-1])
    assert np.array_equal(np.column_stack([time, values]), result.rows)
    assert (names[:2], text, size, in_degrees) == (result.columns[1:3], diagram().to_text(), 101, False)


def test_a_dataframe_and_its_missing_extra(result, monkeypatch):
    pytest.importorskip("pandas")
    frame = result.to_dataframe()
    assert frame.loc[0.25, "q.höhe"] == pytest.approx(0.6)
    assert frame.attrs["parameters"]["size"] == "30 cm"
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(motorloop.InputError, match=r'pip install "\.\[pandas\]"'):
        result.to_dataframe()


@pytest.mark.parametrize("suffix", [*FORMATS, ".mat"])
def test_a_disk_that_fills_up_loses_no_earlier_file(result, tmp_path, suffix):
    resource, target = pytest.importorskip("resource"), tmp_path / f"a{suffix}"
    assert suffix in WRITERS
    result.save(target)
    before, allowed = target.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(motorloop.InputError, match="cannot write the file"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, allowed[1]))
        try:
            result.save(target)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, allowed)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def long_run():
    simulation = motorloop.Simulation(diagram())
    early = simulation.run(0.5)
    simulation.watch("ramp.y")
    return early.rows, simulation.copy().run(3).rows


def test_a_recording_on_disk_is_the_same_as_one_in_memory(monkeypatch):
    in_memory = long_run()
    monkeypatch.setattr(limits, "RECORDING_MEMORY_BYTES", 100)
    monkeypatch.setattr(recording, "_InMemory", None)
    for kept, streamed in zip(in_memory, long_run(), strict=True):
        assert np.array_equal(kept, streamed, equal_nan=True)


def test_a_run_that_fills_the_disk_keeps_its_rows_and_ends(monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    expected = motorloop.simulate(diagram()).rows
    monkeypatch.setattr(limits, "RECORDING_MEMORY_BYTES", 100)
    simulation = motorloop.Simulation(diagram())
    simulation.run(0.5)
    with monkeypatch.context() as patch, pytest.raises(motorloop.SimulationError, match="no space") as caught:
        patch.setattr(recording._OnDisk, "put", full)
        simulation.run()
    assert np.array_equal(caught.value.result.rows, expected[:501])
    with pytest.raises(motorloop.SimulationError, match="no space"):
        simulation.run()
