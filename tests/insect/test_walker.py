"""The kinematic insect, against the rigid-body engine's own kinematics."""

import numpy as np
import pytest
from scipy.linalg import null_space
from support import build, respond

import motorloop
from motorloop.blocks.insect.walker import LEGS, SENSES


def boxes(back, front, right, left, top):
    low, high = np.array([back, right, 0]), np.array([front, left, top])
    return [{"centre": ((low + high) / 2).tolist(), "size": (high - low).tolist()}]


def walk(rates=0.0, settings=None, duration=0.5, **inputs):
    sources = {
        port: value if isinstance(value, tuple) else ("Constant", {"value": value})
        for port, value in {"rates": rates, **inputs}.items()
    }
    ports = (
        "angles",
        "position",
        "tilt",
        "clearance",
        "contact",
        "foot_positions",
        "senses",
        "speed",
        "yaw_rate",
        "height",
    )
    diagram = build(
        {"insect": ("KinematicWalker", {"period": "5 ms", **(settings or {})}), **sources},
        [(f"{port}.y", f"insect.{port}") for port in sources],
        {port: f"insect.{port}" for port in ports},
        duration=duration,
        step="5 ms",
    )
    return motorloop.simulate(diagram)


def rigid_body(angles, port):
    """A port of BodyKinematics for the six feet, with the trunk at the origin."""
    settings = {"body": "stick_insect", "points": LEGS}
    posture = [0.0] * 6 + np.ravel(angles).tolist()
    return respond("BodyKinematics", settings, {"angles": posture}, port, duration=0)[1][0]


@pytest.mark.parametrize("leg", [0, 4])
def test_a_leg_agrees_with_the_rigid_body_tree(leg):
    angles = np.random.default_rng(leg).uniform(-1, 2, (6, 3))
    ours = {
        port: respond(
            "LegKinematics", {"foot": LEGS[leg]}, {"angles": angles[leg].tolist()}, port, duration=0
        )[1][0]
        for port in ("position", "jacobian")
    }
    assert ours["position"] == pytest.approx(rigid_body(angles, "point_positions")[leg], abs=1e-12)
    columns = rigid_body(angles, "point_jacobians")[leg, :3, 6 + 3 * leg : 9 + 3 * leg]
    assert ours["jacobian"] == pytest.approx(columns, abs=1e-12)


def test_the_inverse_finds_a_point_and_reports_one_out_of_reach():
    def solve(point, port):
        return respond("LegInverseKinematics", {}, {"position": point}, port, duration=0)[1][0]

    near = [0.045, 0.02, -0.006]
    assert rigid_body([solve(near, "angles")] * 6, "point_positions")[0] == pytest.approx(near, abs=1e-9)
    assert solve([0.0303, 0.1013, 0.0042], "miss") == pytest.approx(0.1 - 0.033, abs=0.004)


def test_one_driven_joint_moves_the_others_by_constrained_least_squares():
    rates = np.zeros((6, 3))
    rates[1, 0] = -0.2
    result = walk(rates.tolist(), {"fall_speed": 0, "scatter": "5 mm"}, duration=0.005)
    free = null_space(rigid_body(result["angles"][0], "point_jacobians")[:, :3].reshape(18, 24))
    expected = free @ np.linalg.lstsq(free[6:], rates.ravel())[0]
    assert np.diff(result["angles"], axis=0).ravel() / 0.005 == pytest.approx(expected[6:], abs=3e-4)
    assert (result["speed"][1], result["yaw_rate"][1]) == pytest.approx(expected[[0, 5]], rel=0.02)
    assert np.abs(expected[6:]).max() > 0.01


def test_planted_feet_stay_where_they_are():
    result = walk([[-0.5, 0, 0]] * 6)
    assert result["position"][-1, 0] > 0.002
    assert np.ptp(result["foot_positions"], axis=0).max() < 1e-7


def test_with_no_support_it_sinks_until_the_belly_is_down():
    result = walk(swing=1.0)
    assert result["position"][4, 2] == pytest.approx(0.008 - 0.1 * 0.02, abs=2e-5)
    assert result["clearance"][-1] == pytest.approx(0, abs=1e-5)
    assert result["foot_positions"][..., 2].min() > -1e-5


@pytest.mark.parametrize(("swing", "stands"), [([0, 1, 0, 1, 0, 1], True), ([0, 1, 0, 1, 1, 1], False)])
def test_a_tripod_stands_and_two_feet_tip(swing, stands):
    assert (walk(swing=swing)["tilt"][-1] < 0.02) == stands


@pytest.mark.parametrize("clamp", [0.0, 1.0])
def test_wild_commands_and_feet_out_of_reach_stay_finite(clamp):
    noise = ("Noise", {"std": [[50.0] * 3] * 6, "period": "100 ms", "seed": 1})
    settings = {"scatter": "50 mm", "tibia": {"R3": 0.01}, "boxes": boxes(0.02, 0.03, -1, 1, 0.004)}
    result = walk(noise, settings, duration=5, clamp=clamp)
    assert np.isfinite(result["foot_positions"]).all()
    assert result["clearance"].min() > -0.002


def test_a_short_tibia_is_that_much_shorter():
    whole, half = (walk(settings={"tibia": {"L2": share}}, duration=0) for share in (1, 0.5))
    lost = rigid_body(half["angles"][0], "point_positions")[1] - (
        half["foot_positions"][0, 1] - half["position"][0]
    )
    assert np.linalg.norm(lost) == pytest.approx(0.0112 / 2, rel=1e-3)
    assert half["angles"][0, 4] == pytest.approx(whole["angles"][0, 4])


def test_it_starts_on_top_of_a_step():
    result = walk(settings={"boxes": boxes(-1, 1, -1, 1, 0.02)}, duration=0)
    assert result["foot_positions"][0, :, 2] == pytest.approx(0.02, abs=1e-6)
    assert result["height"][0] == pytest.approx(0.008, abs=1e-5)


@pytest.mark.parametrize(
    ("sense", "rates", "box"),
    [
        ("front", [1, 0.5, 0], [0.041, 0.05, 0.005, 0.04, 0.05]),
        ("back", [-1, 0.5, 0], [0.025, 0.035, 0.005, 0.04, 0.05]),
        ("outside", [0, 0.5, -1], [0.03, 0.05, 0.021, 0.04, 0.05]),
        ("inside", [0, 0.2, 1], [0.03, 0.05, 0.005, 0.016, 0.05]),
    ],
)
def test_a_wall_stops_a_swing_and_is_felt_on_its_side(sense, rates, box):
    result = walk([rates] + [[0, 0, 0]] * 5, {"boxes": boxes(*box)}, swing=[1, 0, 0, 0, 0, 0])
    felt = [
        name for name, seen in zip(SENSES[4:], result["senses"][:, 0, 4:].any(axis=0), strict=True) if seen
    ]
    assert felt == [sense]
    x, y, _ = result["foot_positions"][:, 0].T
    assert np.min([x - box[0], box[1] - x, y - box[2], box[3] - y], axis=0).max() < 1e-5


def test_a_held_leg_keeps_its_angles_while_the_others_push():
    result = walk([[-0.5, 0, 0]] * 6, hold=[0, 1, 0, 0, 0, 0])
    assert np.ptp(result["angles"][:, 1, ::2], axis=0).max() < 0.02 < np.ptp(result["angles"][:, 4, 0]) / 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"boxes": 1}, "boxes.*a list of tables"),
        ({"boxes": [1, 2, 3]}, "boxes.*box 1: expected a table"),
        ({"boxes": [{"size": [1, 1, 1]}, {"size": [0, 1, 1]}]}, "box 2, 'size': must be above 0 in x and"),
        ({"boxes": [{"size": [1, 1, -1]}]}, "box 1, 'size': must be at least 0"),
        ({"boxes": [{"size": [1, 1, 1]}, {"size": [1, 1]}]}, "box 2.*size.*3 numbers"),
        ({"boxes": [{"size": [1, 1, 1], "centre": [0, 0, 1]}]}, "box 1: it has to reach down"),
        ({"feet": ["L1", "L7"]}, "unknown point 'L7'"),
        ({"feet": ["L1", "L1"]}, "named twice"),
        ({"body": "arm", "feet": ["hand"]}, "not at the end of a leg of three hinges"),
        ({"tibia": {"L2": 0}}, "tibia.*must be above 0"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(motorloop.InputError, match=message):
        walk(settings=settings)


def test_a_command_that_is_not_finite_ends_the_run_with_a_message():
    with pytest.raises(motorloop.SimulationError, match="finite"):
        walk(("Expression", {"expression": "sqrt(0.1 - t / 1 s) * 1 rad/s"}))
