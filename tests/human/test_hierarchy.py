import numpy as np
import pytest
from support import build, respond

import motorloop

PELVIS = [f"pelvis_{axis}" for axis in ("x", "y", "z", "rx", "ry", "rz")]
ARM = ["shoulder_flex_l", "shoulder_abd_l", "elbow_l"]


def drive(controllers, body=None, duration=4):
    """Run a body under controllers, given as (file, settings, {port: value or (type, settings)})."""
    blocks = {"body": ("Subsystem", {"file": "muscled_body", **(body or {})})}
    blocks["total"] = ("Sum", {"signs": "+" * len(controllers)})
    wires = [("total.y", "body.stimulation")]
    for k, (file, settings, inputs) in enumerate(controllers, 1):
        blocks[f"c{k}"] = ("Subsystem", {"file": file, **settings})
        wires += [("body.senses", f"c{k}.senses"), (f"c{k}.stimulation", f"total.u{k}")]
        for port, value in inputs.items():
            blocks[f"{port}{k}"] = value if isinstance(value, tuple) else ("Constant", {"value": value})
            wires.append((f"{port}{k}.y", f"c{k}.{port}"))
    record = {"angles": "body.angles", "u": "total.y", "point": "body.points"}
    record |= {"rotation": "body.skeleton.point_rotations", "torques": "body.skeleton.muscle_torques"}
    run = {"solver": "implicit", "step": 2.5e-4, "record_interval": 0.01, "duration": duration}
    return motorloop.simulate(build(blocks, wires, record, **run))


def test_the_same_layers_drive_the_six_muscle_arm_as_one_controller_or_as_two():
    pose = np.radians([80, 50])
    whole = drive([("angle_controller", {}, {"angles": pose})], duration=6)
    assert whole["angles"][-1] == pytest.approx(pose, abs=np.radians(1))
    parts = [
        ("angle_controller", {"joints": [joint]}, {"angles": angle})
        for joint, angle in zip(("shoulder", "elbow"), pose, strict=True)
    ]
    apart = drive(parts, duration=6)
    assert apart["angles"][-1] == pytest.approx(pose, abs=np.radians(1))
    assert apart["u"][-1] == pytest.approx(whole["u"][-1], abs=0.01)


def test_position_and_torque_control_work_on_the_six_muscle_arm():
    reached = drive([("position_controller", {}, {"target": [0.1, 0.45, 0]})], duration=10)
    assert reached["point"][-1, 0] == pytest.approx([0.1, 0.45, 0], abs=2e-3)
    pressed = drive([("torque_controller", {}, {"torque": [3, -2]})], {"locked": ["shoulder", "elbow"]})
    assert pressed["torques"][-1] == pytest.approx([3, -2], abs=0.01)


def test_an_orientation_is_controlled_with_a_position():
    joints = ["hip_flex_r", "hip_abd_r", "knee_r", "ankle_r"]
    settings = {"body": "human", "joints": joints, "point": "toe_r", "weights": [1, 1, 1, 0, 0.3, 0]}
    inputs = {"target": [0.35, -0.08, 0.2], "orientation": [0, -0.1, 0]}
    body = {"body": "human", "locked": [*PELVIS, "lumbar_side", "lumbar_flex"], "points": ["toe_r"]}
    result = drive([("position_controller", settings, inputs)], body, 10)
    assert result["point"][-1, 0] == pytest.approx(inputs["target"], abs=2e-3)
    assert result["rotation"][-1, 0, 0, 2] == pytest.approx(np.sin(-0.1), abs=0.01)


def test_a_joint_that_is_left_free_drops_while_the_others_hold():
    enable = ("Step", {"time": 2, "before": [1, 1, 1], "after": [1, 1, 0]})
    inputs = {"angles": np.radians([0, 20, -90]), "enable": enable}
    body = {"body": "human", "locked": [*PELVIS, "lumbar_side", "lumbar_flex"], "points": ["hand_l"]}
    result = drive([("angle_controller", {"body": "human", "joints": ARM}, inputs)], body, 5)
    angles = np.degrees(result["angles"][:, result.signals["angles"].indices(ARM)])
    assert angles[199] == pytest.approx([0, 20, -90], abs=3)
    assert angles[-1, :2] == pytest.approx([0, 20], abs=3)
    assert angles[-1, 2] > -40
    stimulated = np.array(result.signals["u"].channels)[result["u"][-1] > 0]
    assert sorted(stimulated) == [f"shoulder_{name}_l" for name in ("abd", "add", "ext", "flex")]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"joints": ["elbow_l", "wrist_l"]}, "the joint 'wrist_l' has no muscles"),
        ({"joints": ["knee_l"], "muscles": ["knee_extt_l"]}, "unknown muscle 'knee_extt_l'.*knee_ext_l"),
        ({"joints": ["knee_l"], "muscles": ["hip_ext_l"]}, "'knee_l' has no muscles among those listed"),
        ({"joints": ["kne_l"]}, "unknown joint 'kne_l'.*knee_l"),
        ({"joints": ["knee_l", "knee_l"]}, "'knee_l' is listed twice"),
        ({"joints": ["knee_l"], "direct_kp": {"elbow_l": 1}}, "unknown name 'elbow_l'"),
    ],
)
def test_a_wrong_joint_or_muscle_is_a_compile_error(settings, message):
    with pytest.raises(motorloop.InputError, match=message):
        drive(
            [("angle_controller", {"body": "human", **settings}, {})], {"body": "human", "points": ["head"]}
        )


def test_the_pid_follows_its_closed_form_scales_without_a_jump_and_starts_afresh():
    settings = {"kp": 2, "ki": 3, "kd": 0.5, "integral_limit": 10}
    enable = ("Keyframes", {"times": [0, 3, 4], "values": [1, 0, 1], "interpolation": "hold"})
    gain = ("Step", {"time": 1, "before": 1, "after": 2})
    time, y = respond("LayerPID", settings, {"u": 1, "rate": 4, "enable": enable, "gain": gain}, duration=5)
    expected = [4 + 1.5, 8 + 3 + 3, 8 + 10, 0, 8 + 3]
    assert np.interp([0.5, 1.5, 2.9, 3.5, 4.5], time, y) == pytest.approx(expected, abs=0.01)
    _, y = respond("LayerPID", {"kp": 0, "kd": 0.5}, {"u": ("Ramp", {"slope": 6})})
    assert (y[0], y[-1]) == pytest.approx((0, 3))


@pytest.mark.parametrize("name", ["arm_angles", "standing"])
def test_halving_the_step_changes_no_verdict(name):
    """Only the runs with default parameters, for time. docs/human.md has the command for all."""
    diagram = motorloop.load(name)
    diagram.run["step"] = "0.125 ms"
    diagram.expectations[:] = [entry for entry in diagram.expectations if "set" not in entry]
    verdicts = list(motorloop.verify(diagram))
    assert len(verdicts) == 4
    assert all(verdict.met for verdict in verdicts)
