"""The rigid-body plant against MuJoCo and against the conservation of energy."""

import mujoco
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import build

import motorloop
from motorloop.graph.tomltext import rewrite

KINDS = ["hinge", "slide", "universal", "ball", "weld"]


def words(values):
    return " ".join(map(repr, np.ravel(values).tolist()))


def random_tree(seed, path, count=7):
    """Write a random body file, and return the same model in MuJoCo."""
    rng = np.random.default_rng(seed)
    bodies, points, opening, children = {}, {}, {}, {"world": []}
    for index in range(count):
        name, parent = f"b{index}", f"b{index - 1 if index != 4 else 1}" if index else "world"
        kind = str(rng.choice(KINDS)) if index else ["free", "hinge"][seed % 2]
        offset, com, turn, site = 0.3 * rng.normal(size=(4, 3))
        anchor = 0.1 * rng.normal(size=3) * (kind != "free")
        frame = Rotation.random(random_state=rng).as_matrix()
        inertia = (frame * rng.uniform(0.06, 0.1, 3) @ frame.T)[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]
        directions = rng.normal(size=({"hinge": 1, "slide": 1, "universal": 2}.get(kind, 0), 3))
        if kind == "free":
            offset, turn = np.zeros((2, 3))
        mass, damping = rng.uniform(0.5, 3), rng.uniform(0, 0.2) * (seed % 3 == 0) * (kind != "free")
        bodies[name] = {
            "parent": parent, "joint": kind, "mass": mass, "com": com, "inertia": inertia, "rotation": turn,
            "joint_on_parent": offset, "joint_on_body": anchor, "damping": damping,
            "axes": [{"direction": direction} for direction in directions],
        }  # fmt: skip
        points[name] = {"body": name, "at": site}
        rotation = Rotation.from_rotvec(turn)
        shared = f'pos="{words(anchor)}" damping="{damping!r}"'
        joints = {"free": "<freejoint/>", "ball": f'<joint type="ball" {shared}/>'}.get(kind, "")
        for direction in directions:
            joints += (
                f'<joint type="{kind.replace("universal", "hinge")}" axis="{words(direction)}" {shared}/>'
            )
        position, quaternion = offset - rotation.apply(anchor), rotation.as_quat(scalar_first=True)
        opening[name] = (
            f'<body pos="{words(position)}" quat="{words(quaternion)}">'
            f'{joints}<inertial pos="{words(com)}" mass="{mass!r}" fullinertia="{words(inertia)}"/>'
            f'<site name="{name}" pos="{words(site)}"/>'
        )
        children[parent].append(name)
        children[name] = []
    routes = [rng.choice(list(points), 3, replace=False) for _ in range(3)]
    muscles = {f"m{k}": {"path": [points[name] for name in route]} for k, route in enumerate(routes)}
    data = motorloop.graph.diagram.plain({"bodies": bodies, "points": points, "muscles": muscles})
    path.write_text(rewrite("", data))

    def nested(name):
        return "".join(f"{opening[child]}{nested(child)}</body>" for child in children[name])

    tendons = "".join("<spatial>" + "".join(f'<site site="{s}"/>' for s in r) + "</spatial>" for r in routes)
    motors = "".join(f'<motor tendon="t{k}"/>' for k in range(3))
    for k in range(3):
        tendons = tendons.replace("<spatial>", f'<spatial name="t{k}">', 1)
    parts = {"worldbody": nested("world"), "tendon": tendons, "actuator": motors}
    xml = "<mujoco>" + "".join(f"<{tag}>{inside}</{tag}>" for tag, inside in parts.items()) + "</mujoco>"
    model = mujoco.MjModel.from_xml_string(xml)
    # MuJoCo diagonalises inertias to about 1e-7 only, so it is given the exact principal axes.
    for index, body in enumerate(bodies.values(), 1):
        xx, yy, zz, xy, xz, yz = body["inertia"]
        moments, axes = np.linalg.eigh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        model.body_inertia[index] = moments
        model.body_iquat[index] = Rotation.from_matrix(axes * np.linalg.det(axes)).as_quat(scalar_first=True)
    return model


@pytest.mark.parametrize("seed", range(10))
def test_random_trees_agree_with_mujoco(seed, tmp_path):
    model = random_tree(seed, tmp_path / "tree.toml")
    data, rng = mujoco.MjData(model), np.random.default_rng(seed)
    angles, data.qvel[:], data.qfrc_applied[:] = 0.7 * rng.normal(size=(3, model.nv))
    torques, pulls, force = data.qfrc_applied.copy(), rng.uniform(0, 20, 3), rng.normal(size=3)
    mujoco.mj_integratePos(model, data.qpos, angles, 1.0)
    data.ctrl[:] = -pulls
    mujoco.mj_forward(model, data)
    jacobian = np.zeros((6, model.nv))
    mujoco.mj_jacSite(model, data, jacobian[:3], jacobian[3:], 6)
    data.qfrc_applied[:] += force @ jacobian[:3]
    mujoco.mj_forward(model, data)
    arms, com_jacobian = np.zeros((3, model.nv)), np.zeros((3, model.nv))
    mujoco.mju_sparse2dense(
        arms, data.actuator_moment, data.moment_rownnz, data.moment_rowadr, data.moment_colind
    )
    mujoco.mj_jacSubtreeCom(model, data, com_jacobian, 1)

    settings = {"initial_angles": angles, "initial_velocities": data.qvel, "force_points": ["b6"]}
    inputs = {"torques": torques, "muscle_forces": pulls, "forces": force}
    blocks = {port: ("Constant", {"value": value}) for port, value in inputs.items()}
    blocks["plant"] = ("RigidBodyPlant", {"body": tmp_path / "tree.toml", **settings})
    ours = motorloop.simulate(build(blocks, [(port, f"plant.{port}") for port in inputs], duration=0)).at(0)
    wanted = {
        "accelerations": data.qacc,
        "muscle_lengths": data.ten_length,
        "muscle_velocities": data.ten_velocity,
        "moment_arms": arms,
        "point_positions": data.site_xpos,
        "point_rotations": data.site_xmat.reshape(-1, 3, 3),
        "com": data.subtree_com[1],
        "com_jacobian": com_jacobian,
        "com_velocity": com_jacobian @ data.qvel,
    }
    for port, value in wanted.items():
        np.testing.assert_allclose(ours[f"plant.{port}"], value, rtol=0, atol=1e-8, err_msg=port)
    np.testing.assert_allclose(ours["plant.point_jacobians"][6], jacobian, atol=1e-8)
    np.testing.assert_allclose(ours["plant.point_velocities"][6], jacobian[:3] @ data.qvel, atol=1e-8)


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_a_passive_tree_keeps_its_energy(seed, tmp_path):
    random_tree(seed, tmp_path / "tree.toml")
    plant = ("RigidBodyPlant", {"body": tmp_path / "tree.toml", "initial_velocities": 2.0})
    result = motorloop.simulate(build({"plant": plant}, duration=3, step=2e-4))
    assert np.ptp(result["plant.angles"], axis=0).max() > 3
    assert np.ptp(result["plant.energy"]) < 1e-6


def arm(settings, torque=0, **run):
    blocks = {"torque": ("Constant", {"value": torque}), "arm": ("RigidBodyPlant", settings)}
    return motorloop.simulate(build(blocks, [("torque.y", "arm.torques")], **run))


def test_limits_and_bushings_carry_a_load_and_locked_joints_stay():
    angles = arm({"damping": 0.5, "locked": ["shoulder"]}, [5, -2], duration=6)["arm.angles"]
    np.testing.assert_allclose(angles[-1], [np.pi / 4, -2 / 100], atol=1e-6)
    stiff = arm({"stiffness": 1e7, "damping": 1e4}, 1e7, solver="implicit")["arm.angles"]
    np.testing.assert_allclose(stiff[-1], 1)


def test_it_can_start_in_static_equilibrium():
    settings = {"gravity": [0, 9.81, 0], "stiffness": 10}
    result = arm(settings, 3, start="equilibrium")
    assert np.abs(result["arm.velocities"]).max() < 1e-8
    assert np.abs(arm(settings, 3)["arm.velocities"]).max() > 1


def test_a_fault_in_a_body_file_names_its_line(tmp_path):
    (tmp_path / "body.toml").write_text(
        '[bodies.a]\nmass = 1\naxes = [{direction = [0, 0, 1]}]\n[bodies.b]\nparent = "aa"\n'
    )
    with pytest.raises(motorloop.InputError, match=r"body.toml:5: bodies.b.parent: .*did you mean 'a'"):
        arm({"body": tmp_path / "body.toml"})


def test_one_number_is_no_direction_of_gravity():
    with pytest.raises(motorloop.InputError, match=r"gravity: expected x, y and z"):
        motorloop.simulate("reach", {"arm.gravity": -9.81})
