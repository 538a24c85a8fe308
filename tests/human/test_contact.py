import math

import numpy as np
import pytest
from support import build

import motorloop

BLOCK = """
[bodies.block]
joint = "free"
mass = {mass}
inertia = {inertia}
[points]
a = {{ body = "block", at = [{size}, {size}, 0] }}
b = {{ body = "block", at = [{size}, -{size}, 0] }}
c = {{ body = "block", at = [-{size}, {size}, 0] }}
d = {{ body = "block", at = [-{size}, -{size}, 0] }}
"""
PORTS = {"point_positions": "position", "point_velocities": "velocity"}
LOADS = {"force": "forces", "moment": "moments", "stiffness": "contact_stiffness"}
LOADS |= {"damping": "contact_damping", "spin_damping": "contact_spin_damping"}


def run(folder, plant=None, contact=None, mass=10, size=0.1, torsion=False, torque=0, adhesion=0, **settings):
    path = folder / "block.toml"
    path.write_text(BLOCK.format(mass=mass, size=size, inertia=mass * size**2))
    body = {"body": str(path), "force_points": list("abcd"), **(plant or {})}
    blocks = {"body": ("RigidBodyPlant", body), "floor": ("Contact", contact or {})}
    blocks["twist"] = ("Constant", {"value": [0, 0, 0, 0, 0, torque]})
    wires = [(f"body.{a}", f"floor.{b}") for a, b in PORTS.items()] + [("twist.y", "body.torques")]
    wires += [(f"floor.{a}", f"body.{b}") for a, b in LOADS.items()]
    wires += [("body.point_angular_velocities", "floor.angular_velocity")] * torsion
    blocks["adhesion"] = ("Constant", {"value": adhesion})
    wires.append(("adhesion.y", "floor.adhesion"))
    record = {"q": "body.angles", "v": "body.velocities", "a": "body.accelerations"}
    record |= {name: f"floor.{name}" for name in ("surface_force", "sliding")}
    return motorloop.simulate(
        build(blocks, wires, record, **{"solver": "implicit", "step": 2.5e-4, **settings})
    )


@pytest.mark.parametrize("solver", ["implicit", "rk4"])
@pytest.mark.parametrize("degrees", [20, 38, 39.5, 50])
def test_a_block_on_a_slope_sticks_below_its_friction_angle_and_slides_above(tmp_path, degrees, solver):
    angle = math.radians(degrees)
    sunk = 10 * 9.81 * math.cos(angle) / 4e5
    start = {"block_x": -sunk * math.sin(angle), "block_z": -sunk * math.cos(angle), "block_ry": angle}
    slope = {"normal": [math.sin(angle), 0, math.cos(angle)]}
    # Overdamped, so that letting go of the block is no jolt that would break the hold.
    contact = {"ground": False, "planes": [slope], "shear_damping": 3000}
    result = run(tmp_path, {"initial_angles": start}, contact, solver=solver)
    speed = np.linalg.norm(result["v"][:, :3], axis=1)
    if math.tan(angle) < 0.8:
        assert speed[-1] < 1e-6
    else:
        gained = speed[-1] - np.interp(0.5, result.time, speed)
        assert gained == pytest.approx(0.5 * 9.81 * (math.sin(angle) - 0.7 * math.cos(angle)), rel=0.01)


@pytest.mark.parametrize(("mass", "size", "speed"), [(10, 0.1, 2.0), (1e-3, 0.01, 0.3)])
def test_a_sliding_block_stops_where_coulomb_says_at_any_scale(tmp_path, mass, size, speed):
    stiff = 1e5 * mass / size
    contact = {"normal_stiffness": stiff, "shear_stiffness": stiff, "depth_damping": 0}
    contact |= {"normal_damping": 300 * mass, "shear_damping": 300 * mass}
    start = {
        "initial_velocities": {"block_y": speed},
        "initial_angles": {"block_z": -mass * 9.81 / 4 / stiff},
    }
    result = run(tmp_path, start, contact, mass, size, step=1e-4)
    assert result["q"][-1, 1] == pytest.approx(speed**2 / (2 * 0.7 * 9.81), rel=0.01)
    assert not result["sliding"][-1].any()
    assert result["surface_force"][-1] == pytest.approx(mass * 9.81)


def test_torsion_is_a_spring_until_it_breaks_and_then_friction(tmp_path):
    plant = {"initial_angles": {"block_z": -98.1 / 4e5}, "damping": 0}
    contact = {"static_torsion": 0.05, "torsion_friction": 0.02, "shear_stiffness": 1e-6, "shear_damping": 0}
    held = run(tmp_path, plant, contact, torsion=True, torque=4)
    assert held["q"][-1, 5] == pytest.approx(4 / 800, rel=0.01)
    spun = run(tmp_path, plant, contact, torsion=True, torque=6, duration=0.1)
    assert spun["a"][-1, 5] == pytest.approx((6 - 0.02 * 98.1) / 0.1, rel=0.01)


@pytest.mark.parametrize(("x", "z", "rest"), [(0, 0.7, 0.5), (1, 0.7, 0), (0, 0.3, 0)])
def test_a_bounded_plane_stops_only_what_lands_on_it(tmp_path, x, z, rest):
    table = {"name": "table", "centre": [0, 0, 0.5], "size": [0.6, 0.6]}
    result = run(tmp_path, {"initial_angles": {"block_x": x, "block_z": z}}, {"planes": [table]})
    assert result["q"][-1, 2] == pytest.approx(rest - 98.1 / 4e5, abs=1e-6)
    assert result["surface_force"][-1] == pytest.approx([0, 98.1] if rest else [98.1, 0], abs=1e-3)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_thin_box_stops_a_block_from_either_side(tmp_path, side):
    plant = {"gravity": [0, 0, 0], "initial_angles": {"block_x": side * 0.3}}
    plant["initial_velocities"] = {"block_x": -side * 3}
    wall = {"size": [0.02, 1, 1]}
    result = run(tmp_path, plant, {"ground": False, "boxes": [wall], "radius": 0.02})
    assert 0.11 < (side * result["q"][:, 0]).min() < 0.13


@pytest.mark.parametrize(
    ("contact", "message"),
    [
        ({"planes": [{"normal": [0, 0, 0]}]}, "plane 1: 'normal' must not be zero"),
        ({"planes": [{"center": [0, 0, 0]}]}, "plane 1.*centre"),
        ({"boxes": [{"size": [1, 1]}]}, "box 1, 'size': expected a list of 3"),
        ({"points": ["a", "b", "c", "e"]}, "unknown point 'e'"),
        ({"ground": False}, "nothing to touch"),
    ],
)
def test_bad_surfaces_and_points_are_named(tmp_path, contact, message):
    with pytest.raises(motorloop.InputError, match=message):
        run(tmp_path, contact=contact)


@pytest.mark.parametrize(("adhesion", "hangs"), [(26, True), (23, False)])
def test_a_block_hangs_from_a_ceiling_if_adhesion_bears_its_weight(tmp_path, adhesion, hangs):
    ceiling = {"ground": False, "planes": [{"normal": [0, 0, -1]}]}
    result = run(tmp_path, {"initial_angles": {"block_z": 2e-5}}, ceiling, adhesion=adhesion, duration=0.5)
    assert (result["q"][-1, 2] > 0) == hangs
    assert result["surface_force"][-1] == pytest.approx(hangs * (4 * adhesion - 98.1), abs=1e-6)
