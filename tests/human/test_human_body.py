import tomllib

import numpy as np
import pytest
from support import build, shared

import motorloop
from motorloop.graph import resources
from motorloop.graph.errors import Place
from motorloop.library.readers.body_file import build_body

WINGS = """
mirror = { suffix = "_port", twin = "_starboard", axis = "x" }
[bodies.wing_port]
mass = 2
com = [0.3, 0.1, 0.2]
inertia = [0.3, 0.4, 0.5, 0.05, -0.04, 0.03]
joint_on_parent = [0.1, 0.2, 0.3]
joint_on_body = [0.02, 0.03, 0.01]
rotation = [0.3, -0.5, 0.4]
axes = [{ name = "flap_port", direction = [1, 2, 3] }, { direction = [3, 1, 1], slide = true }]
[bodies.tip_port]
parent = "wing_port"
joint_on_parent = [0.5, 0.1, 0]
mass = 1
com = [0.1, -0.1, 0.1]
inertia = [0.03, 0.04, 0.05, 0.01, 0.005, -0.01]
axes = [{ direction = [-1, 1, 2] }]
[points.end_port]
body = "tip_port"
at = [0.2, 0.1, 0.3]
[muscles.lift_port]
path = [{ body = "world", at = [0.1, 0, 1] }, { body = "tip_port", at = [0.1, 0.2, 0] }]
[muscles.fold_port]
length = { constant = 0.3, flap_port = [0.02] }
"""


def test_a_mirrored_limb_falls_as_the_mirror_image(tmp_path):
    path = tmp_path / "wings.toml"
    path.write_text(WINGS)
    record = {name: f"body.{name}" for name in ("point_positions", "muscle_lengths")}
    result = motorloop.simulate(build({"body": ("RigidBodyPlant", {"body": str(path)})}, [], record))
    port, starboard = result["point_positions"].transpose(1, 0, 2)
    assert np.ptp(port, axis=0).min() > 0.1
    assert starboard == pytest.approx(port * [-1, 1, 1], abs=1e-9)
    assert result["muscle_lengths"][:, 1::2] == pytest.approx(result["muscle_lengths"][:, ::2])


def test_an_entry_of_its_own_replaces_the_mirror_image():
    data = tomllib.loads(WINGS + '[points.end_starboard]\nbody = "world"\n')
    assert build_body(data, Place()).points["end_starboard"].link == 0


def test_a_joint_that_cannot_be_told_from_its_twin_is_refused():
    with pytest.raises(motorloop.InputError, match="already a joint named 'flap'"):
        build_body(tomllib.loads(WINGS.replace("flap_port", "flap")), Place())


def test_the_human_has_the_size_that_the_thesis_gives():
    body = resources.read("body", resources.find("body", "human"))
    assert (len(body.segments) - 1, len(body.axes), len(body.muscles)) == (15, 6 + 20, 36)
    assert body.link_inertias()[:, 0].sum() == pytest.approx(81.5, abs=0.05)
    soles = {"points": ["heel_outer_l", "ball_inner_r"], "body": "human"}
    result = motorloop.simulate(
        build({"b": ("RigidBodyPlant", soles)}, [], {"p": "b.point_positions"}, duration=0)
    )
    assert result["p"][0, :, 2] == pytest.approx(0, abs=1e-9)


def test_the_human_has_the_muscles_of_the_transcribed_tables():
    tables = tomllib.loads(shared("data", "human_model.toml").read_text())
    ours = tomllib.loads(resources.find("body", "human").read_text())
    assert ours["muscles"] == tables["muscles"]
