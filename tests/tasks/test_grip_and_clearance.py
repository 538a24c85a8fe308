import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import build, respond

import motorloop

GRAVITY = 9.81


def hang(mass, close=1.0, start=0.0):
    """A mass that is let go at a height, by a handle at the origin."""
    blocks = {
        "grip": "Grip",
        "close": ("Step", {"time": 2, "before": 1, "after": close}),
        "newton": ("Expression", {"expression": f"f / {mass} kg - [0, 0, {GRAVITY}] * 1 m / (1 s)^2"}),
        "speed": ("Integrator", {"initial": [0, 0, 0]}),
        "place": ("Integrator", {"initial": [0, 0, start]}),
    }
    wires = [
        ("grip.force", "newton.f"),
        ("newton.y", "speed.u"),
        ("speed.y", "place.u"),
        ("place.y", "grip.position"),
        ("close.y", "grip.close"),
    ]
    record = {"place": "place.y", "force": "grip.force", "holding": "grip.holding"}
    return motorloop.simulate(build(blocks, wires, record, duration=3, step="0.5 ms"))


def test_a_held_mass_sags_by_its_weight_over_the_stiffness():
    result = hang(2.0)
    assert result["place"][-1] == pytest.approx([0, 0, -2 * GRAVITY / 5000], abs=1e-5)


def test_a_falling_hand_takes_hold_only_within_reach():
    result = hang(2.0, start=0.28)
    first = np.argmax(result["holding"] > 0)
    assert result.time[first] == pytest.approx(np.sqrt(2 * 0.2 / GRAVITY), abs=1e-3)
    assert not result["force"][:first].any()


def test_opened_fingers_let_the_mass_fall_freely():
    result = hang(2.0, close=0.0)
    assert result["place"][-1, 2] == pytest.approx(-GRAVITY / 2, abs=0.02)


def test_a_weight_beyond_the_strength_tears_the_hand_off():
    result = hang(60.0)
    assert np.linalg.norm(result["force"], axis=1).max() == pytest.approx(400)
    assert result["holding"][-1] == 0
    assert result["place"][-1, 2] < -10


def clearance(points, **settings):
    return np.ravel(respond("BoxClearance", settings, {"position": points}, duration=0.001)[1][-1])


def test_a_ball_is_measured_to_a_face_an_edge_and_from_inside():
    box = [{"size": [2, 2, 2]}]
    for point, distance in (([0, 0, 3], 2), ([4, 5, 0], 5), ([0.7, 0, 0], -0.3)):
        assert clearance([point, [9, 9, 9]], boxes=box, radius=0.1) == pytest.approx(distance - 0.1)


@pytest.mark.parametrize("seed", range(6))
def test_a_tapered_limb_and_a_turned_box_agree_with_dense_sampling(seed):
    random = np.random.default_rng(seed)
    axes, centre = Rotation.random(random_state=seed).as_matrix().T, random.normal(size=3) * 0.2
    size, radii = random.uniform(0.1, 0.6, 3), random.uniform(0, 0.1, 2)
    ends = random.normal(size=3) * [[1], [-1]] + random.normal(size=3) * 0.4
    share = np.linspace(0, 1, 100_001)
    own = (ends[0] + share[:, None] * (ends[1] - ends[0]) - centre) @ axes.T
    outside = np.linalg.norm(own - np.clip(own, -size / 2, size / 2), axis=1)
    distance = np.where(outside > 0, outside, -(size / 2 - np.abs(own)).min(axis=1))
    box = {
        "centre": centre.tolist(),
        "size": size.tolist(),
        "normal": axes[2].tolist(),
        "along": axes[0].tolist(),
    }
    found = clearance(ends.tolist(), boxes=[box], radius=radii.tolist(), limbs=[[0, 1]])
    assert found == pytest.approx((distance - np.interp(share, [0, 1], radii)).min(), abs=3e-4)


def test_boxes_of_one_name_share_a_channel():
    boxes = [
        {"name": name, "centre": [x, 0, 0], "size": [1, 1, 1]} for name, x in (("a", 5), ("b", 3), ("a", 2))
    ]
    assert clearance([[0, 0, 0], [-1, 0, 0]], boxes=boxes) == pytest.approx([1.5, 2.5])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"boxes": []}, "at least one box"),
        ({"limbs": [[0, 1], [0]]}, "limb 2: expected a pair"),
        ({"limbs": [[0, "knee"]]}, "limb 1: .*knee"),
        ({"limbs": 3}, "list of pairs"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(motorloop.InputError, match=message):
        clearance([[0, 0, 0], [1, 1, 1]], **settings)
