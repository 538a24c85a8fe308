"""Each Jacobian against finite differences of the model that it describes."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import build, respond

import motorloop

LEG = {"hip_flex_r": -0.5, "hip_abd_r": 0.3, "knee_r": 0.7, "ankle_r": 0.1}
LIMBS = {"arm": ({"shoulder": 1.0, "elbow": 1.3}, "hand"), "human": (LEG, "toe_r")}
LEVEL, NUDGE = 0.2, 1e-6
MUSCLE = ["moment_arms", "fibre_stiffness", "tendon_stiffness"]


def at_rest(body, angles):
    """All that the blocks say of a limb whose muscles are at rest in a posture."""
    joints, point = list(LIMBS[body][0]), LIMBS[body][1]
    start = {"initial_angles": dict(zip(joints, angles, strict=True)), "initial_stimulation": LEVEL}
    blocks = {
        "level": ("Constant", {"value": LEVEL}),
        "body": ("Subsystem", {"file": "muscled_body", "body": body, "points": [point], **start}),
        "limb": ("Afferents", {"body": body, "joints": joints}),
        "model": ("BodyKinematics", {"body": body, "points": [point]}),
        "length": "AngleLengthJacobian",
        "drive": "LengthStimulationJacobian",
        "direct": "AngleStimulationJacobian",
        "torque": ("TorqueAngleJacobian", {"damping": 1e-9}),
        "position": ("PositionAngleJacobian", {"joints": joints, "weights": 1, "damping": 1e-6}),
        "force": ("ForceTorqueJacobian", {"joints": joints}),
        "weight": ("GravityTorque", {"body": body, "joints": joints}),
        "stiffen": "NullSpaceCoContraction",
    }
    wires = [("level.y", port) for port in ("body.stimulation", "drive.stimulation", "stiffen.level")]
    wires += [(f"limb.{port}", f"length.{port}") for port in MUSCLE]
    wires += [(f"limb.{port}", f"torque.{port}") for port in MUSCLE[:2]]
    wires += [("length.jacobian", f"{block}.angle_length") for block in ("direct", "torque")]
    wires += [("model.point_jacobians", f"{block}.point_jacobian") for block in ("position", "force")]
    wires += [
        ("body.senses", "limb.senses"),
        ("limb.posture", "model.angles"),
        ("limb.fibre_length", "drive.fibre_length"),
        ("drive.jacobian", "direct.length_stimulation"),
        ("model.com_jacobian", "weight.com_jacobian"),
        ("direct.jacobian", "stiffen.jacobian"),
        ("limb.involvement", "stiffen.involvement"),
    ]
    record = {
        name: f"{name}.jacobian" for name in ("length", "drive", "direct", "torque", "position", "force")
    }
    record |= {name: f"limb.{name}" for name in ("fibre_length", "moment_arms", "fibre_stiffness")}
    record |= {name: f"model.{name}" for name in ("point_positions", "point_rotations", "com")}
    record |= {"forces": "body.muscles.force", "weight": "weight.torque", "stiffen": "stiffen.y"}
    result = motorloop.simulate(build(blocks, wires, record, duration=0, solver="implicit"))
    values = {name: result[name][0] for name in record}
    rows = result.signals["forces"].indices(result.signals["fibre_length"].channels)
    return values | {"forces": values["forces"][rows]}


@pytest.fixture(scope="module", params=LIMBS)
def limb(request):
    """The values at a posture, and a function that gives a value's slopes in the joint angles."""
    angles = np.array(list(LIMBS[request.param][0].values()))
    nudged = [[at_rest(request.param, angles + s * d) for s in (NUDGE, -NUDGE)] for d in np.eye(len(angles))]

    def slopes(take):
        return np.array([np.ravel(take(ahead) - take(behind)) / (2 * NUDGE) for ahead, behind in nudged]).T

    return at_rest(request.param, angles), slopes


def test_angle_length(limb):
    here, slopes = limb
    assert here["length"] == pytest.approx(slopes(lambda v: v["fibre_length"]), abs=1e-8)
    assert np.abs(here["length"] - here["moment_arms"]).max() > 1e-4


def test_length_stimulation_and_angle_stimulation(limb):
    here, slopes = limb

    def activity(stimulation, fibre):
        settings = {"rigid_tendon": True, "optimal_length": 0.2, "tendon_slack_length": 1}
        inputs = {"stimulation": stimulation, "length": 1 + fibre}
        return respond("MuscleTendonUnit", settings, inputs, "activity", duration=0)[1][0]

    fibre = here["fibre_length"]
    by_length = activity(LEVEL, fibre + NUDGE) - activity(LEVEL, fibre - NUDGE)
    by_stimulation = activity(LEVEL + NUDGE, fibre) - activity(LEVEL - NUDGE, fibre)
    keeping_activity = -by_length / by_stimulation
    assert here["drive"] == pytest.approx(keeping_activity, rel=1e-6)
    expected = keeping_activity[:, None] * slopes(lambda v: v["fibre_length"])
    assert here["direct"] == pytest.approx(expected, abs=1e-7)


def test_torque_angle(limb):
    """Eq. 3.38 holds the moment arms fixed, and a fibre that gives way counts as having no stiffness."""
    here, slopes = limb
    stiffness = slopes(lambda v: here["moment_arms"].T @ (v["forces"] * (here["fibre_stiffness"] > 0)))
    assert here["torque"] @ stiffness == pytest.approx(np.eye(len(stiffness)), abs=1e-5)


def test_position_angle_force_torque_and_weight(limb):
    here, slopes = limb
    before = here["point_rotations"][0]
    moves = slopes(lambda v: v["point_positions"])
    turns = slopes(lambda v: Rotation.from_matrix(v["point_rotations"][0] @ before.T).as_rotvec())
    assert here["position"] == pytest.approx(np.linalg.pinv(np.vstack([moves, turns])), abs=1e-6)
    assert here["force"] == pytest.approx(moves.T, abs=1e-8)
    weight = 81.52 * 9.8065 if len(moves.T) == 4 else 0
    assert here["weight"] == pytest.approx(weight * slopes(lambda v: v["com"])[2], rel=1e-3)


def test_co_contraction_lies_in_the_null_space(limb):
    here, _ = limb
    assert np.linalg.pinv(here["direct"]) @ here["stiffen"] == pytest.approx(0, abs=1e-7)
    assert here["stiffen"].min() > 0
    assert np.linalg.norm(here["stiffen"]) == pytest.approx(LEVEL * len(here["torque"]) ** 0.5, rel=0.2)


@pytest.mark.parametrize(("fibre", "tendon", "share"), [(500, 0, 1), (500, 1e-9, 0.2), (-500, 500, 2)])
def test_slack_tendons_and_cancelling_stiffnesses_are_safe(fibre, tendon, share):
    inputs = {"moment_arms": [[0.03], [-0.02]], "fibre_stiffness": fibre, "tendon_stiffness": tendon}
    jacobian = respond("AngleLengthJacobian", {}, inputs, "jacobian", duration=0)[1][0]
    assert jacobian.ravel() == pytest.approx([0.03 * share, -0.02 * share])


def test_singular_postures_are_damped():
    inputs = {"moment_arms": [[0.03, 0.03]], "angle_length": [[0.03, 0.03]], "fibre_stiffness": -100}
    compliance = respond("TorqueAngleJacobian", {"damping": 0.5}, inputs, "jacobian", duration=0)[1][0]
    assert compliance == pytest.approx(2 * np.eye(2))
    straight = np.array([[0, 1e-9], [0.6, 0.3], [0, 0], [0, 0], [0, 0], [1, 1]])
    inverse = respond("PositionAngleJacobian", {}, {"point_jacobian": straight}, "jacobian", duration=0)[1][0]
    assert 1 < np.linalg.norm(inverse, 2) <= 1 / (2 * 0.03)


def test_the_pose_error_is_the_turn_from_the_desired_orientation():
    wanted, turn = Rotation.from_rotvec([0.4, -1.0, 0.7]), np.array([0.1, 0.2, -0.2])
    inputs = {"target": [1, 2, 3], "orientation": wanted.as_rotvec(), "position": [1, 2, 4]}
    inputs |= {"rotation": (Rotation.from_rotvec(turn) * wanted).as_matrix()}
    inputs |= {"velocity": [0, 0, 0], "angular_velocity": [0, 0, 0]}
    error = respond("PoseError", {}, inputs, "error", duration=0)[1][0]
    assert error == pytest.approx([0, 0, 1, *(turn / 0.3 * np.sin(0.3))])
