import runpy

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import ROOT, build, respond

import motorloop

LEFT_ARM = ["shoulder_flex_l", "shoulder_abd_l", "elbow_l"]


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return runpy.run_path(str(ROOT / "benchmarks" / "mmc.py"))


def solve(inputs, iterations=400, **settings):
    blocks = {"net": ("MMCChain", settings), **{k: ("Constant", {"value": v}) for k, v in inputs.items()}}
    record = {port: f"net.{port}" for port in ("tip", "angles", "estimate")}
    wires = [(f"{port}.y", f"net.{port}") for port in inputs]
    return motorloop.simulate(build(blocks, wires, record, step=0.01, duration=iterations / 100))


def test_a_unit_is_a_first_order_filter_of_its_estimates():
    unit, inputs = {"weights": [1, 3], "damping": 6, "initial": [0, 0]}, {"u1": [4, 0], "u2": [0, 4]}
    _, y = respond("MMCUnit", unit, inputs, step=0.01, duration=0.1)
    assert y == pytest.approx(np.outer(1 - 0.6 ** np.arange(11), [1, 3]))
    _, y = respond("MMCUnit", unit | {"trust": 4, "clamped": 0}, inputs | {"input": [3, 3]}, step=0.01)
    assert y[-1] == pytest.approx([2, 3])


def test_a_clamped_unit_goes_on_from_its_input_when_it_is_let_go():
    gate = ("Step", {"time": 0.025, "before": 1, "after": 0})
    inputs = {"u1": 0, "input": 8, "clamp": gate}
    _, y = respond("MMCUnit", {"weights": [1], "damping": 1}, inputs, step=0.01, duration=0.05)
    assert list(y) == [8, 8, 8, 8, 4, 2]


def test_the_planar_net_is_the_weight_matrix_of_fig_2():
    # L1, L2, L3, D1, D2, R, with d = 5.
    sums = [
        [3, -1, 0, 1, -1, 1], [-1, 3, -1, 1, 1, 0], [0, -1, 3, -1, 1, 1],
        [1, 1, -1, 3, 0, 1], [-1, 1, 1, 0, 3, 1], [0, 0, 0, 0, 0, 5],
    ]  # fmt: skip
    a, b, c = np.array([[1, 0], [0.5**0.5, 0.5**0.5], [0, 1]])
    state = np.array([a, b, c, a + b, b + c, [-0.5, 2]])
    for segments in motorloop.simulate("mmc_planar", duration=0.3)["segments"]:
        assert segments == pytest.approx(state[:3], abs=1e-12)
        state = np.array(sums) / 5 @ state
        state[:3] /= np.linalg.norm(state[:3], axis=1, keepdims=True)


def test_the_subsystem_the_builder_and_plain_numpy_make_the_same_movement(benchmark):
    target = np.array([-1, 0.5, 1.5])
    expected = benchmark["numpy_reach"](target, 100)
    assert motorloop.simulate("mmc_reach", {"target": target})["tip"] == pytest.approx(expected, abs=1e-9)
    assert solve({"target": target}, 100)["tip"] == pytest.approx(expected, abs=1e-9)


def test_the_papers_1260_movements_arrive(benchmark):
    distances = benchmark["movements"]()
    assert len(distances) == 1260
    assert distances.mean() < 0.02
    assert distances.max() <= 0.1


@pytest.mark.parametrize("dof", [9, 7])
def test_the_human_arm_reaches_all_targets_with_the_published_speed_profiles(dof):
    for number in range(1, 17):
        result = motorloop.simulate("mmc_human_arm", {"dof": dof, "target_number": number})
        for net in ("kinematic", "dynamic"):
            assert np.linalg.norm(result[net] - result["target"], axis=1)[30:].max() < 0.01
        decaying, bell = result["kinematic_speed"][1:], result["dynamic_speed"][1:]
        assert decaying.argmax() == 0
        peak = bell.argmax()
        assert peak >= 3
        assert bell[0] < 0.5 * bell[peak]
        assert (np.diff(bell[: peak + 1]) > 0).all()
        assert (np.diff(bell[peak : peak + 6]) < 0).all()


@pytest.mark.parametrize("count", [1, 2, 4, 7, 20])
def test_a_chain_of_any_length_reaches(count):
    base, offset = np.array([1, 2, 3]), np.array([-0.6, 0, 0.8]) * (0.6 * count if count > 1 else 1)
    result = solve({"target": base + offset}, 600, joints=[1] * count, base=base)
    assert result["tip"][-1] == pytest.approx(base + offset, abs=1e-3)
    frame, tip = Rotation.identity(), base
    for vector in result["angles"][-1].reshape(-1, 3):
        frame = frame * Rotation.from_rotvec(vector.copy())
        tip = tip + frame.apply([1, 0, 0])
    assert tip == pytest.approx(result["tip"][-1])


def test_clamped_joints_give_forward_kinematics():
    joints, segments = Rotation.random(4, rng=1), np.random.default_rng(1).normal(size=(4, 3))
    inputs = {f"theta_{k + 1}_input": q for k, q in enumerate(joints.as_quat(scalar_first=True))}
    tip = np.zeros(3)
    for k in reversed(range(4)):
        tip = joints[k].apply(segments[k] + tip)
    clamp = [name.removesuffix("_input") for name in inputs]
    assert solve(inputs, joints=segments.tolist(), clamp=clamp)["estimate"][-1] == pytest.approx(tip)


def test_a_hinge_keeps_its_range_and_bends_the_way_it_can():
    joints = [1, {"axes": [0, 1, 0], "range": ["-100 deg", 0]}]
    assert solve({"target": [2**0.5, 0, 0]}, joints=joints)["angles"][-1, 3] == pytest.approx(-np.pi / 2)
    too_near = solve({"target": [0.2, 0, 0]}, joints=joints)["angles"][:, 3]
    assert too_near.min() == pytest.approx(np.radians(-100))


def hand_of_the_body(angles):
    blocks = {"body": ("RigidBodyPlant", {"body": "human", "points": ["hand_l"], "initial_angles": angles})}
    return motorloop.simulate(build(blocks, (), {"hand": "body.point_positions"}, duration=0))["hand"][0, 0]


@pytest.mark.parametrize("degrees", [(-70, 20, -40), (0, 50, -110), (-95, -5, -15)])
def test_a_net_from_a_body_file_agrees_with_that_bodys_kinematics(degrees):
    posture = {"lumbar_flex": 0.3, "pelvis_rz": 1.0, "pelvis_rx": 0.2, "pelvis_x": 0.5}
    target = hand_of_the_body(posture | dict(zip(LEFT_ARM, np.radians(degrees), strict=True)))
    result = solve({"target": target}, body="human", point="hand_l", moving=LEFT_ARM, posture=posture)
    found = dict(zip(LEFT_ARM, result["angles"][-1], strict=True))
    assert hand_of_the_body(posture | found) == pytest.approx(target, abs=1e-4)


def test_fusion_beats_the_same_net_with_either_sensor_alone():
    def error(**trust):
        return motorloop.simulate("mmc_sensor_fusion", trust)["error"][-1, 2]

    assert error() < min(error(vision_trust=0), error(joint_trust=0))


def test_the_velocity_stage_of_a_vector_is_a_low_pass_filter():
    settings = {"kind": "vector", "velocity_damping": 3}
    _, y = respond("MMCDynamics", settings, {"now": [1, 1], "wanted": [2, 3]}, "velocity", step=0.01)
    assert y == pytest.approx(np.outer(1 - 0.75 ** np.arange(1, 102), [1, 2]))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"joints": []}, "1 to 200"),
        ({"joints": [1, {"segmnt": 1}]}, "joint 2: .*did you mean 'segment'"),
        ({"joints": [{"axes": [0, 0, 0]}]}, "must not be zero"),
        ({"joints": [{"name": "R"}, 1]}, "rename a joint"),
        ({"joints": [{"name": "tip"}, 1]}, "'tip'"),
        ({"clamp": ["theta_4"]}, "unknown variable"),
        ({"sensors": {"top": 1}}, "did you mean 'tip'"),
        ({"body": "human", "point": "hand_l", "moving": ["knee_l"]}, "knee_l"),
        ({"body": "human"}, "name the point"),
        ({"point": "hand_l"}, "needs a body"),
    ],
)
def test_a_bad_chain_is_explained(settings, message):
    with pytest.raises(motorloop.InputError, match=message):
        solve({"target": [1, 0, 0]}, **settings)
