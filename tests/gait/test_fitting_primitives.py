import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import shared

import motorloop
from motorloop.cli.main import main
from motorloop.library.primitives.capture import continuous, prepare_motion
from motorloop.library.primitives.cycles import find_cycles
from motorloop.library.primitives.demixing import pca_qualities
from motorloop.library.primitives.export import clip_of
from motorloop.library.primitives.fitting import quality_curves, read_examples
from motorloop.library.readers.bvh import BvhJoint, format_bvh, read_bvh


@pytest.fixture(scope="module")
def run():
    return motorloop.simulate("learned_walk", {"turning": 0.3}, watch=["body.soles"], duration=3)


def save(clip, path):
    path.write_text(format_bvh(clip))
    return str(path)


def test_an_exported_run_has_its_toes_where_the_run_had_them(run, tmp_path):
    run.save(tmp_path / "walk.bvh")
    clip = read_bvh(tmp_path / "walk.bvh")
    assert (len(clip.values), clip.frame_time) == (301, 0.01)
    values, frames = (
        iter(clip.values[200, 3:].reshape(-1, 3)),
        {-1: (Rotation.identity(), clip.values[200, :3])},
    )
    for index, joint in enumerate(clip.joints):
        turn, origin = frames[joint.parent]
        own = Rotation.from_euler("YXZ", next(values)) if joint.channels else Rotation.identity()
        frames[index] = turn * own, origin + turn.apply(joint.offset)
    toe = frames[[joint.name for joint in clip.joints].index("LeftToeBase_end")][1] / 100
    assert toe[[2, 0]] == pytest.approx(run["body.soles"][200, 2, :2], abs=1e-5)


def test_a_run_without_walkers_cannot_be_saved_as_bvh(tmp_path):
    with pytest.raises(motorloop.InputError, match="WalkerFigure"):
        motorloop.simulate("power_law", duration=0.1).save(tmp_path / "a.bvh")
    assert not list(tmp_path.iterdir())


def foreign(clip, axes, order):
    """Other axes, units, names and channel order, 25 Hz, a T-pose first, wrapped angles, and a fixed root."""
    rows = clip.values[::4]
    turns = axes * Rotation.from_euler("YXZ", rows[:, 3:].reshape(-1, 3)) * axes.inv()
    angles = turns.as_euler(order).reshape(len(rows), -1) % (2 * np.pi)
    values = np.hstack([axes.apply(rows[:, :3].copy()) / 2.54, angles])
    joints = [BvhJoint("world", -1, (0, 0, 0), ())]
    for k, joint in enumerate(clip.joints):
        channels = joint.channels[:-3] + tuple(f"{a}rotation" for a in order if joint.channels)
        offset = tuple(axes.apply(joint.offset) / 2.54)
        joints.append(BvhJoint(f"bone {k}", joint.parent + 1, offset, channels, joint.is_end))
    return replace(clip, joints=joints, frame_time=0.04, values=np.vstack([0 * values[0], values]))


@pytest.mark.filterwarnings("ignore:Gimbal")
@pytest.mark.parametrize(
    ("turns", "order"), [([90, 0, 0], "ZXY"), ([0, 180, 0], "XYZ"), ([180, 0, 90], "ZYX")]
)
def test_other_conventions_give_the_same_cycles(run, tmp_path, turns, order):
    clip = clip_of(run)
    other = read_bvh(
        save(foreign(clip, Rotation.from_euler("xyz", turns, degrees=True), order), tmp_path / "a.bvh")
    )
    ours, theirs = (find_cycles(prepare_motion(each))[0] for each in (clip, other))
    assert theirs.duration == pytest.approx(ours.duration, abs=0.01)
    assert theirs.turn == pytest.approx(0.3 * theirs.duration, abs=0.02)
    assert np.degrees(np.abs(theirs.poses - ours.poses).max()) < 3


def test_rotation_vectors_pass_a_half_turn_without_a_jump():
    vectors = np.outer(np.linspace(2, 4, 30), [0, 0.6, 0.8])
    assert continuous(Rotation.from_rotvec(vectors).as_matrix()) == pytest.approx(vectors)


def test_a_model_fitted_to_one_foreign_clip_walks(run, tmp_path, capsys, qapp):
    clip = save(foreign(clip_of(run), Rotation.from_euler("x", 90, degrees=True), "ZXY"), tmp_path / "a.bvh")
    model, plot = tmp_path / "own.npz", tmp_path / "q.png"
    options = ["--sources", "2", "--extra", "1", "--unit", "2.54 cm", "--plot", str(plot)]
    assert main(["fit", "primitives", clip, "-o", str(model), *options]) == 0
    assert "PCA needs" in capsys.readouterr().out
    assert plot.stat().st_size > 5000
    walked = motorloop.simulate("learned_walk", {"model": str(model), "speed": 1.1}, duration=6)["position"][
        -1
    ]
    assert walked == pytest.approx([6.6, 0], abs=0.4)


def test_clips_that_cannot_be_used_are_named(run, tmp_path, capsys):
    clip = clip_of(run)
    good = save(clip, tmp_path / "good.bvh")
    renamed = [joint._replace(name="Skull") if joint.name == "Head" else joint for joint in clip.joints]
    legless = [
        BvhJoint("Hips", -1, (0, 0, 0), clip.joints[0].channels),
        BvhJoint("e", 0, (0, 1, 0), (), True),
    ]
    for name, bad, message in [
        ("short", replace(clip, values=clip.values[:80]), "there is no whole gait cycle"),
        ("still", replace(clip, values=clip.values[[5] * 200]), "there is no whole gait cycle"),
        ("reversed", replace(clip, values=clip.values[::-1]), "the gait cycle from .* goes backwards"),
        ("in_ms", replace(clip, frame_time=10), "the gait cycle from .* check the Frame Time"),
        ("other", replace(clip, joints=renamed), "its skeleton differs from that of .*good.bvh"),
        ("stick", replace(clip, joints=legless, values=clip.values[:, :6]), "the skeleton has no two legs"),
    ]:
        path = save(bad, tmp_path / f"{name}.bvh")
        assert main(["fit", "primitives", good, path, "-o", str(tmp_path / "m.npz")]) == 2
        assert re.search(f"{name}.bvh: {message}", capsys.readouterr().err)
    assert not (tmp_path / "m.npz").exists()


def test_on_the_captured_clips_sources_beat_principal_components():
    examples = read_examples({"walk": sorted(shared("data", "mocap").glob("*.bvh"))})
    found, pca = quality_curves(examples, 4)["free delays"], pca_qualities(examples.data)
    assert len(set(examples.files)) == 8
    assert (found > pca[:4]).all()
    assert found[3] > max(0.9, pca[6])
