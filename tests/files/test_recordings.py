"""OpenSim files, C3D, BVH and .npz."""

import io
import sys
import zipfile

import numpy as np
import pytest
from support import shared

from motorloop import InputError
from motorloop.library.readers.tables import read_table

STORAGE = "Any text\nnRows=2\ninDegrees=yes\n\nMore = text, here\nendheader\ntime\t{}\n0\t180\n1\t90\n"
MARKERS = (
    "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n100\t100\t{}\t2\tmm\n"
    "Frame#\tTime\tleft toe\t\t\theel\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n"
    "1\t0\t\t\t\t4\t5\t6\t\n2\t0.01\t1\t2\t3\n"
)


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text)
        return read_table(tmp_path / name)

    return read


@pytest.mark.parametrize(
    ("name", "value", "unit"),
    [
        ("knee_angle_r", np.pi, "rad"),
        ("pelvis_tilt", np.pi, "rad"),
        ("pelvis_Oz", np.pi, "rad"),
        ("/jointset/hip_r/hip_flexion_r/speed", np.pi, "rad/s"),
        ("pelvis_tx", 180, "m"),
        ("/jointset/ground_rotation/pelvis_ty/value", 180, "m"),
        ("knee_r_translation1", 180, "m"),
        ("hip_flexion_r_moment", 180, "None"),
        ("ground_force_px", 180, "None"),
        ("/forceset/flex_carpi/activation", 180, "None"),
    ],
)
def test_degrees_apply_to_rotations_alone(read, name, value, unit):
    _, values, signal = read("a.mot", STORAGE.format(name)).pick()
    assert (values[0, 0], str(signal.unit)) == (value, unit)
    assert read("a.mot", STORAGE.format(name).replace("yes", "no")).values[0, 0] == 180


def test_a_column_that_may_or_may_not_be_an_angle_needs_a_unit(read):
    table = read("a.mot", STORAGE.format("q1"))
    with pytest.raises(InputError, match="not whether 'q1' is an angle"):
        table.pick()
    assert table.pick(units={"q1": "deg"})[1][0, 0] == np.pi
    with pytest.raises(InputError, match="could be in degrees or in radians"):
        read("a.mot", STORAGE.format("knee_angle").replace("inDegrees=yes", "")).pick()


@pytest.mark.parametrize("cell", ["1,2,3", "~[1,2,3]"])
def test_vector_cells_become_columns(read, cell):
    table = read("a.sto", f"DataType=Vec3\nendheader\ntime\ta\tb\n0\t{cell}\t4,5,6\n")
    assert table.pick(["b", "a.y"])[1].tolist() == [[4, 5, 6, 2]]


def test_blank_markers_keep_their_columns_and_a_wrong_count_loses_nothing(read):
    with pytest.warns(UserWarning, match="announces 1 rows, but there are 2"):
        table = read("a.trc", MARKERS.format(1))
    assert table.names[:4] == ["left toe.x", "left toe.y", "left toe.z", "heel.x"]
    np.testing.assert_array_equal(
        table.values, [[*[np.nan] * 3, 4e-3, 5e-3, 6e-3], [1e-3, 2e-3, 3e-3, *[np.nan] * 3]]
    )


def test_blank_markers_between_spaces_are_refused(read):
    with pytest.raises(InputError, match=r"a\.trc:7: expected 8 values"):
        read("a.trc", MARKERS.format(2).replace("left toe", "toe").replace("\t", " "))


def test_bvh_angles_are_converted_and_its_lengths_need_a_unit(read):
    table = read(
        "a.bvh",
        "HIERARCHY\nROOT a\n{\nOFFSET 0 0 0\nCHANNELS 2 Xposition Zrotation\n}\n"
        "MOTION\nFrames: 2\nFrame Time: 0.5\n10 90\n20 180\n",
    )
    assert table.pick(units={"a.Xposition": "cm"})[1] == pytest.approx(
        np.array([[0.1, np.pi / 2], [0.2, np.pi]])
    )
    with pytest.raises(InputError, match="does not state its unit of length"):
        table.pick()


def test_arrays_with_a_row_for_each_time_become_columns(tmp_path):
    np.savez(tmp_path / "a.npz", q=[[1, 2], [3, 4]], t=[0, 0.5], gain=3.0, label=["a", "b"])
    table = read_table(tmp_path / "a.npz")
    assert (table.time.tolist(), table.names, table.values.tolist()) == (
        [0, 0.5],
        ["q.0", "q.1"],
        [[1, 2], [3, 4]],
    )


def test_an_npz_file_is_never_unpickled_and_cannot_claim_memory(tmp_path):
    np.savez(tmp_path / "a.npz", time=np.array([{}], object))
    with pytest.raises(InputError, match="Python objects"):
        read_table(tmp_path / "a.npz")
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**12,)})
    with zipfile.ZipFile(tmp_path / "b.npz", "w") as archive:
        archive.writestr("time.npy", header.getvalue())
    with pytest.raises(InputError, match="shorter than its shape"):
        read_table(tmp_path / "b.npz")


@pytest.fixture
def c3d(tmp_path):
    file = pytest.importorskip("ezc3d").c3d()
    point, analog = file["parameters"]["POINT"], file["parameters"]["ANALOG"]
    point["RATE"]["value"], point["LABELS"]["value"], point["UNITS"]["value"] = [100], ["toe", "knee"], ["mm"]
    analog["RATE"]["value"], analog["LABELS"]["value"], analog["UNITS"]["value"] = [200], ["Mz"], ["Nmm"]
    file.add_parameter("POINT", "ANGLES", ["knee"])
    file.add_parameter("POINT", "ANGLE_UNITS", ["deg"])
    points = np.full((4, 2, 3), 90.0)
    points[:3, 0, 1] = np.nan
    file["data"]["points"], file["data"]["analogs"] = points, np.arange(6.0).reshape(1, 1, 6)
    file.write(str(tmp_path / "a.c3d"))
    return tmp_path / "a.c3d"


def test_c3d_markers_angles_and_analogue_channels_have_their_own_units_and_clocks(c3d):
    table = read_table(c3d)
    np.testing.assert_array_equal(table.pick(["toe.x"], gaps=None)[1][:, 0], [0.09, np.nan, 0.09])
    assert table.pick(["knee"])[1] == pytest.approx(np.pi / 2)
    time, moment, _ = table.pick(["Mz"])
    assert time == pytest.approx(np.arange(6) / 200)
    assert moment[:, 0] == pytest.approx(np.arange(6) / 1000)
    with pytest.raises(InputError, match="another rate"):
        table.pick(["toe", "Mz"])


def test_a_damaged_c3d_file_and_a_missing_extra_are_explained(c3d, monkeypatch):
    c3d.write_bytes(c3d.read_bytes()[:512] + b"\xff" * 2000)
    with pytest.raises(InputError, match="damaged"):
        read_table(c3d)
    monkeypatch.setitem(sys.modules, "ezc3d", None)
    with pytest.raises(InputError, match=r'pip install "\.\[c3d\]"'):
        read_table(c3d)


@pytest.mark.parametrize(
    ("name", "rows", "column", "row", "value"),
    [
        ("emg.csv", 3360, 0, 1, -0.02197),
        ("exampleFormat.trc", 5, "marker1.x", 0, np.nan),
        ("exampleFormat.trc", 5, "marker2.x", 0, -0.152),
        ("dataWithNaNsOfDifferentCases.trc", 5, "toe.y", 0, -0.333753526),
        ("dataWithNaNsOfDifferentCases.trc", 5, "thigh.z", 1, np.nan),
        ("gait10dof18musc_ik_CRLF_line_ending.mot", 15, "pelvis_tilt", 0, np.radians(10.32995988)),
        ("gait10dof18musc_ik_CRLF_line_ending.mot", 15, "pelvis_tx", 0, 0.61213494),
        ("normal_gait.mot", 51, "pelvis_ty", 0, 0.96),
        ("sampleOutputsVec3.sto", 471, "/model/ball|linear_velocity.x", 1, -0.02576128568566367),
    ],
)
def test_real_files(name, rows, column, row, value):
    table = read_table(shared("data", "samples", name))
    assert table.values.shape[0] == rows
    assert table.pick([column], gaps=None)[1][row, 0] == pytest.approx(value, nan_ok=True)


def test_a_real_c3d_file_agrees_with_its_raw_integers():
    pytest.importorskip("ezc3d")
    path = shared("data", "samples", "Gait.c3d")
    frames = np.fromfile(path, "<i2", 487 * (33 * 4 + 28 * 10), offset=10 * 512).reshape(487, -1)
    points, analogue = frames[:, : 33 * 4].reshape(487, 33, 4), frames[:, 33 * 4 :].reshape(-1, 28)
    expected = np.where(points[..., 3:] < 0, np.nan, points[..., :3] * 0.07440746e-3)
    table = read_table(path)
    np.testing.assert_allclose(table.values, expected.reshape(487, -1), rtol=1e-6)
    np.testing.assert_allclose(table.pick(["M1X"])[1][:, 0], analogue[:, 3] * -0.12210012e-3, rtol=1e-6)
