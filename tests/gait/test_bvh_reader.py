import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motorloop import InputError
from motorloop.library.readers.bvh import format_bvh, read_bvh

TEXT = """HIERARCHY
ROOT Bip01 Pelvis
{
  OFFSET 0 1 0
  CHANNELS 4 Xposition Zrotation Xrotation Yrotation
  JOINT knee {
    OFFSET 0 -0.5 0
    CHANNELS 1 xrotation
    End Site { OFFSET 0 -0.4 0.1 }
  }
}
MOTION
Frames: 2
Frame Time: 0.04
1 90 0 0 180
2 0 45 0 -90
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.bvh").write_bytes(text.encode(encoding))
    return read_bvh(tmp_path / "a.bvh")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8"),
        (TEXT.replace("\n", "\r\n"), "utf-8-sig"),
        (TEXT.replace(" 0 0 180", "\n0 0 180").replace("Frames: 2", "Frames:2"), "utf-16"),
        (TEXT.replace("0.", "0,").replace("Time:", "Time :").rstrip(), "utf-8"),
    ],
)
def test_it_reads_the_ways_that_files_are_written(tmp_path, text, encoding):
    clip = read(tmp_path, text, encoding)
    assert [(j.name, j.parent) for j in clip.joints] == [("Bip01 Pelvis", -1), ("knee", 0), ("knee_end", 1)]
    assert clip.joints[2].offset == (0, -0.4, 0.1)
    assert clip.names[-1] == "knee.Xrotation"
    assert clip.time.tolist() == [0, 0.04]
    assert clip.values[0] == pytest.approx([1, np.pi / 2, 0, 0, np.pi])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 90 0 0 180", "1 90 0 0", r"a.bvh:15: expected 5 values in a frame, not 4"),
        ("45", "nan", r"a.bvh:16: 'nan' is not a finite"),
        ("0.04", "0", "a.bvh:14: the frame time"),
        ("xrotation", "xrotaton", "a.bvh:8: .*did you mean 'Xrotation'"),
        ("}\nMOTION", "MOTION", "a.bvh:11: expected OFFSET"),
    ],
)
def test_a_fault_names_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TEXT.replace(old, new))


def test_a_wrong_frame_count_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="announces 9 frames but has 2"):
        assert len(read(tmp_path, TEXT.replace("Frames: 2", "Frames: 9")).values) == 2


def test_what_is_written_reads_back(tmp_path):
    clip = read(tmp_path, TEXT)
    again = read(tmp_path, format_bvh(clip))
    assert again.joints == clip.joints
    assert again.values == pytest.approx(clip.values)


@pytest.mark.filterwarnings("ignore:.*announces")
@settings(max_examples=150, deadline=None, database=None)
@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text("{} \n0189e-.,:JOINTend", max_size=8))
def test_any_damage_gives_a_clip_or_a_message(tmp_path_factory, start, length, patch):
    try:
        clip = read(tmp_path_factory.getbasetemp(), TEXT[:start] + patch + TEXT[start + length :])
    except InputError as error:
        assert "a.bvh" in str(error)
    else:
        assert np.isfinite(clip.values).all()
        assert clip.values.shape[1] == len(set(clip.names))
