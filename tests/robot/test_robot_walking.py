"""The robot's blocks against contact forces, geometry and the cart-table equation."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from support import build, respond

import motorloop
from motorloop.blocks.robot.pattern import WalkingPatternGenerator

pytest.importorskip("osqp")

HALF_SOLE = np.array([0.11, 0.06])
CORNERS = HALF_SOLE * [[1, 1], [1, -1], [-1, 1], [-1, -1]]
REST = WalkingPatternGenerator()
STANDING = np.column_stack([REST.rest_feet, [0, 0]])


@pytest.fixture(scope="module")
def walk():
    watched = ["robot.contact.force", "check.dynamics.zmp", "check.support.feet"]
    return motorloop.simulate("robot_walking", watch=watched)


def hull_margin(point, feet):
    corners = np.vstack([foot[:2] + CORNERS for foot in feet.reshape(2, 3) if foot[2] < 1e-9])
    return -(ConvexHull(corners).equations @ [*point, 1]).max()


def pattern(velocity, **settings):
    source = velocity if isinstance(velocity, tuple) else ("Constant", {"value": velocity})
    blocks = {"wanted": source, "pattern": ("WalkingPatternGenerator", settings)}
    record = {name: f"pattern.{name}" for name in ("com", "feet", "zmp", "slowed")}
    return motorloop.simulate(
        build(blocks, [("wanted.y", "pattern.velocity")], record, duration=8, step=0.01)
    )


def test_the_error_is_least_with_the_whole_body_and_greatest_with_no_filter(walk):
    runs = [walk, *(motorloop.simulate("robot_walking", {"filter": name}) for name in ("legs_only", "none"))]
    whole, legs, none = (np.sqrt((run["zmp_error"] ** 2).sum(axis=1).mean()) for run in runs)
    assert 1.1 * whole < legs < none / 2


def test_the_zmp_of_inverse_dynamics_is_the_centre_of_pressure_of_forward_dynamics(walk):
    count = len(walk.time)
    pressing = walk["robot.contact.force"].reshape(count, -1, 3)[..., 2:]
    points = walk["points"].reshape(count, -1, 3)[..., :2]
    centre = (pressing * points).sum(axis=1)[1:] / pressing.sum(axis=1)[1:]
    servo_lag = 6
    apart = np.linalg.norm(centre[servo_lag:] - walk["check.dynamics.zmp"][1:-servo_lag], axis=1)
    assert np.median(apart) < 0.015


def test_the_margin_is_the_distance_to_the_convex_hull(walk):
    points, feet = walk["check.dynamics.zmp"][::7], walk["check.support.feet"][::7]
    expected = [hull_margin(*pair) for pair in zip(points, feet, strict=True)]
    assert walk["margin"][::7].ravel() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("distance", [1.23, 2.77])
def test_it_reaches_other_drawers(distance):
    run = motorloop.simulate("robot_walking", {"distance": distance})
    assert run["margin"].min() > 0
    assert run["points"][-1].reshape(-1, 3)[8] == pytest.approx([distance, 0.15, 1.15], abs=0.01)


@pytest.mark.parametrize("velocity", [[0.3, 0.0], [-0.2, 0.02]])
def test_the_pattern_keeps_the_velocity_and_the_cart_table_zmp_on_the_feet(velocity):
    run = pattern(velocity)
    com = run["com"]
    assert (com[-1] - com[-321])[:2] / 3.2 == pytest.approx(velocity, abs=0.02)
    zmp = com[1:-1, :2] - com[0, 2] / 9.81 * np.diff(com[:, :2], 2, axis=0) / 0.01**2
    assert min(map(hull_margin, zmp, run["feet"][1:-1])) > 0.02


def test_an_impossible_speed_slows_it_and_it_can_still_stop_at_once():
    run = pattern(("Keyframes", {"times": [0, 4], "values": [[50, 9], [0, 0]], "interpolation": "hold"}))
    feet = run["feet"].reshape(-1, 2, 3)
    assert run["slowed"].max() > 49
    assert 0.3 < np.abs(feet[:, 0, 0] - feet[:, 1, 0]).max() < 0.3501
    assert min(map(hull_margin, run["zmp"], feet)) > 0.02
    assert run["com"][-1, :2] == pytest.approx(feet[-1, :, :2].mean(axis=0), abs=0.01)


def test_the_plan_does_not_depend_on_earlier_runs():
    first, _, again = pattern([9, 0]), pattern([-0.1, 0]), pattern([9, 0])
    assert np.array_equal(first["com"], again["com"])


def test_a_step_beyond_the_legs_stops_the_run_with_a_message():
    inputs = {"com": REST.rest_com.tolist(), "feet": (STANDING + np.array([[1.5, 0, 0], [0, 0, 0]])).tolist()}
    with pytest.raises(motorloop.SimulationError, match="the legs cannot reach this step"):
        respond("PrioritisedIK", {}, inputs, "angles")


def test_balance_comes_before_a_hand_that_cannot_arrive():
    wanted = {"com": REST.rest_com.tolist(), "feet": STANDING.tolist(), "handle": [3, 0, 1], "reaching": 1}
    blocks = {name: ("Constant", {"value": value}) for name, value in wanted.items()}
    blocks["ik"] = "PrioritisedIK"
    blocks["body"] = ("BodyKinematics", {"body": "humanoid", "points": ["sole_l", "sole_r", "hand_l"]})
    wires = [*((f"{name}.y", f"ik.{name}") for name in wanted), ("ik.angles", "body.angles")]
    run = motorloop.simulate(build(blocks, wires, {"com": "body.com", "points": "body.point_positions"}))
    points = run["points"].reshape(-1, 3, 3)
    assert np.abs(run["com"] - REST.rest_com).max() < 1e-6
    assert np.abs(points[:, :2] - STANDING).max() < 1e-6
    assert points[-1, 2, 0] > 0.5


def test_the_correction_inverts_the_cart_table_model():
    error = ("Expression", {"expression": "[0.01 m * sin(5 * t / 1 s), 0 m]"})
    time, shift = respond(
        "PreviewCorrection", {"preview": 2}, {"error": error}, "shift", duration=7, step=0.01
    )
    expected = -0.01 * np.sin(5 * (time - 2)) / (1 + REST.lag * 25)
    assert shift[time > 4, 0] == pytest.approx(expected[time > 4], abs=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"step_time": 0.83}, "multiple of 8 periods"),
        ({"margin": 0.07}, "below half the sole"),
        ({"body": "arm"}, "no point 'sole_l'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(motorloop.InputError, match=message):
        WalkingPatternGenerator(settings)
