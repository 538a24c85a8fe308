import numpy as np
import pytest
from scipy.spatial import KDTree
from support import build, respond

import motorloop
from motorloop.blocks.gait.model import load_model
from motorloop.blocks.gait.morphing import BANDWIDTHS, shares_for, walking_examples
from motorloop.graph import resources
from motorloop.library.primitives.reach_examples import arm_of, mmc_postures

GAIT = load_model(resources.find("weights", "cmu_walk"))


def test_the_shipped_model_carries_its_credit():
    assert "mocap.cs.cmu.edu" in GAIT.credit[0]


def test_the_blocks_compute_the_anechoic_mixture_of_the_support_vector_maps():
    random = np.random.default_rng(0)
    shares, phases = random.dirichlet(np.ones(len(GAIT.means)), 3), np.array([0.3, 2.0, -2.5])
    inputs = {"shares": shares, "oscillator": np.column_stack([np.cos(phases), np.sin(phases)])}
    _, poses = respond("Subsystem", {"file": "gait_primitives"}, inputs, "pose", duration=0)
    for pose, share, phase in zip(poses[0], shares, phases, strict=True):
        sources = np.einsum("ckk->ck", GAIT.sources(phase - np.tensordot(share, GAIT.delays, 1)))
        expected = share @ GAIT.means + (np.tensordot(share, GAIT.weights, 1) * sources).sum(axis=1)
        assert pose == pytest.approx(expected, abs=1e-3)


def test_the_shares_give_weighted_ridge_regression():
    from sklearn.linear_model import Ridge

    query, actions = np.array([0.6, 1.15, 0.2]), walking_examples(GAIT)
    apart = (actions - query) / BANDWIDTHS
    values = GAIT.weights[: len(actions), 7, 0]
    fitted = Ridge(1.0).fit(apart / np.sqrt([1e-4, 0.1, 0.02]), values, np.exp(-0.5 * (apart**2).sum(axis=1)))
    assert shares_for(GAIT, *query) @ GAIT.weights[:, 7, 0] == pytest.approx(fitted.intercept_, abs=1e-5)


def test_a_transition_follows_eq_3_23_and_keeps_the_non_periodic_source_continuous():
    before, after = np.eye(len(GAIT.means))[:2]
    blocks = {
        "shares": ("Step", {"time": 1, "before": before, "after": after}),
        "phase": ("Ramp", {"slope": "1 rad/s"}),
        "pass": "ActionTransition",
    }
    wires = [("shares.y", "pass.shares"), ("phase.y", "pass.phase")]
    result = motorloop.simulate(build(blocks, wires, {"y": "pass.y", "ramp": "pass.ramp"}, duration=9))
    angle = result.time - 2 * np.pi
    alpha = (1 + np.sin(np.clip(angle, -np.pi / 5, np.pi / 5) * 2.5)) / 2
    assert result["y"][:, 1] == pytest.approx(alpha, abs=1e-5)
    weight = np.sign(angle) * alpha
    assert result["ramp"][:, 1] == pytest.approx(weight * np.cos(result.time % (2 * np.pi) / 2), abs=1e-5)
    assert np.abs(np.diff(result["ramp"], axis=0)).max() < 0.01


def test_moving_the_sliders_never_makes_a_joint_jump():
    def greatest_change(step):
        simulation = motorloop.Simulation("learned_walk", step=step)
        for changes in ({}, {"style": 1}, {"style": 0, "speed": 0}, {"speed": 1.5, "turning": 0.7}):
            simulation.set_parameters(changes)
            simulation.step(0.5)
        return np.abs(np.diff(simulation.result["motion"][:, 4:], axis=0)).max()

    assert greatest_change(0.001) < 0.2 * greatest_change(0.01)


def test_the_grid_finds_the_same_neighbours_as_a_tree():
    points = np.random.default_rng(1).uniform(-20, 20, (300, 2))
    inputs = {"position": points, "heading": 0, "speed": 1}
    _, seen = respond("Neighbours", {}, inputs, "seen", duration=0)
    found = np.linalg.norm(seen[0, :, :, :2], axis=2)
    expected = KDTree(points).query(points, 7, distance_upper_bound=4)[0][:, 1:]
    assert np.minimum(found, 4) == pytest.approx(np.minimum(expected, 4))


@pytest.mark.parametrize("seed", range(3))
def test_the_groups_also_cross_from_other_starts(seed):
    diagram = motorloop.load("crowd_crossing")
    starts = diagram.blocks["starts"]["value"] + np.random.default_rng(seed).uniform(-0.3, 0.3, (12, 2))
    result = motorloop.simulate(diagram, {"starts.value": starts.tolist()})
    assert result["clearance"].min() >= 0.3
    assert result["distance"][-1].max() < 0.3


def test_it_stops_within_2_cm_from_any_start():
    for distance in np.linspace(2.4, 5.2, 6):
        result = motorloop.simulate("walk_and_reach", {"distance": distance}, duration=6.5)
        assert result["ahead"][-1, 0] == pytest.approx(0.6, abs=0.02)


def test_the_examples_of_reaching_reach_in_both_styles():
    arm = arm_of(GAIT, ["RightArm", "RightForeArm", "RightHand"])
    points = arm.points(np.array([[0.0, 0, 1], [1, 1, 0]]))
    low, high = (mmc_postures(arm, points, lift, lambda: None) for lift in (0.2, 1.3))
    assert arm.hands(low) == pytest.approx(points, abs=1e-3)
    assert arm.hands(high) == pytest.approx(points, abs=1e-3)
    assert np.abs(low - high).max() > 0.5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"means": GAIT.means[:, :5]}, "the shape of 'weights' does not fit"),
        ({"contacts": GAIT.rig.contacts + 99}, "'contacts' points at something"),
        ({"delays": GAIT.delays * np.nan}, "'delays' is not finite"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, change, message):
    np.savez(tmp_path / "bad.npz", **GAIT.arrays() | change)
    with pytest.raises(motorloop.InputError, match=f"bad.npz: not a model of walking: {message}"):
        motorloop.simulate("learned_walk", {"model": str(tmp_path / "bad.npz")})


def test_signals_for_different_numbers_of_walkers_are_refused():
    inputs = {"position": np.zeros((3, 2)), "heading": [0, 0], "goal": [1, 1]}
    with pytest.raises(motorloop.InputError, match=r"heading: it has 2 channels .* each of the 3 walkers"):
        respond("GoalAttraction", {}, inputs, "turning")
