"""URDF robots and MJCF models, against MuJoCo on the same file."""

import sys

import numpy as np
import pytest
from support import build, shared

import motorloop
from motorloop import InputError
from motorloop.graph import resources
from motorloop.studies.batch.bundle import Bundle, needed_files
from motorloop.studies.batch.trial import Trial
from motorloop.studies.terms import WrittenTerm
from motorloop.studies.variation import Case

MASS = '<inertial><mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>'
ROBOT = f"""<robot name="r">
<link name="a"/>
<link name="b">{MASS}</link>
<joint name="j" type="revolute"><parent link="a"/><child link="b"/><limit lower="-1" upper="0.5"/></joint>
</robot>"""
MODEL = """<mujoco><option timestep="0.002" integrator="{}"/><worldbody>
<geom type="plane" size="1 1 1"/>
<body pos="0.5 0 0.15" euler="20 30 0"><freejoint name="box"/><geom type="box" size="0.05 0.06 0.07"/></body>
<body pos="0 0 1"><joint name="hinge" axis="0 1 0" damping="0.1"/><site name="tip" pos="0.3 0 0"/>
<geom type="capsule" fromto="0 0 0 0.3 0 0" size="0.02"/>
<body pos="0.3 0 0"><joint type="ball"/>
<geom type="ellipsoid" pos="0 0.1 0" size="0.02 0.05 0.02"/></body></body>
</worldbody><tendon><fixed name="cable"><joint joint="hinge" coef="0.05"/></fixed></tendon>
<actuator><general name="motor" joint="hinge" dyntype="filter" dynprm="0.05"/></actuator>
<sensor><jointpos name="angle" joint="hinge"/><accelerometer name="imu" site="tip"/></sensor>
<keyframe><key name="pulling" ctrl="0.5"/></keyframe></mujoco>"""


@pytest.fixture
def mujoco():
    return pytest.importorskip("mujoco")


def random_robot(seed):
    random = np.random.default_rng(seed)

    def numbers(scale=1.0):
        return " ".join(map(repr, (scale * random.uniform(-1, 1, 3)).tolist()))

    parts = ['<link name="world"/>' if seed % 2 else f'<link name="base">{MASS}</link>']
    names = ["world" if seed % 2 else "base"]
    for k, kind in enumerate(random.permutation(["revolute", "continuous", "prismatic", "fixed"] * 2)):
        moments = zip(
            ("xx", "yy", "zz", "xy", "xz", "yz"),
            [*random.uniform(2, 3, 3), *random.uniform(-0.2, 0.2, 3)],
            strict=True,
        )
        inertia = " ".join(f'i{axes}="{value / 50}"' for axes, value in moments)
        parts += [
            f'<link name="l{k}"><inertial><origin xyz="{numbers(0.2)}" rpy="{numbers(3)}"/>'
            f'<mass value="{random.uniform(0.5, 2)}"/><inertia {inertia}/></inertial></link>',
            f'<joint name="j{k}" type="{kind}"><parent link="{random.choice(names[-3:])}"/>'
            f'<child link="l{k}"/>'
            f'<origin xyz="{numbers(0.4)}" rpy="{numbers(3)}"/><dynamics damping="{random.uniform()}"/>'
            + f'<axis xyz="{numbers()}"/>' * (k != 3)
            + '<limit lower="-2" upper="2"/>' * (kind != "continuous")
            + "</joint>",
        ]
        names.append(f"l{k}")
    return f'<robot name="random">{"".join(random.permutation(parts))}</robot>'


def acceleration_error(mujoco, path, seed):
    model = mujoco.MjModel.from_xml_path(str(path))
    data, joints = mujoco.MjData(model), resources.read("body", path).joints
    order = [model.joint(name).dofadr[0] for name in joints]
    angles, rates, torques = np.random.default_rng(seed).uniform(-1.5, 1.5, (3, model.nv))
    data.qpos[order], data.qvel[order], data.qfrc_applied[order] = angles, rates, torques
    mujoco.mj_forward(model, data)
    plant = {"body": str(path), "initial_angles": angles, "initial_velocities": rates}
    blocks = {"plant": ("RigidBodyPlant", plant), "torques": ("Constant", {"value": torques})}
    ours = motorloop.Simulation(
        build(blocks, [("torques.y", "plant.torques")], {"a": "plant.accelerations"})
    )["a"]
    return np.abs(ours - data.qacc[order]).max() / np.abs(data.qacc).max()


@pytest.mark.parametrize("seed", range(8))
def test_a_random_robot_accelerates_as_in_mujoco(mujoco, tmp_path, seed):
    (tmp_path / "r.urdf").write_text(random_robot(seed))
    # MuJoCo diagonalises each inertia by iteration, and that limits the agreement.
    assert acceleration_error(mujoco, tmp_path / "r.urdf", seed) < 1e-6


def test_the_real_pendulum_follows_its_closed_form():
    """MuJoCo refuses this file, whose links are point masses."""
    path, (q1, q2), (v1, v2) = shared("data", "samples", "double_pendulum.urdf"), (0.3, 0.8), (1.0, -2.0)
    plant = {"body": str(path), "initial_angles": [q1, q2], "initial_velocities": [v1, v2]}
    with pytest.warns(UserWarning, match="<transmission>"):
        ours = motorloop.Simulation(build({"p": ("RigidBodyPlant", plant)}, (), {"a": "p.accelerations"}))[
            "a"
        ]
    c, s = 0.5 * np.cos(q2), 0.5 * np.sin(q2)
    torques = [s * (2 * v1 * v2 + v2**2) - 0.1 * v1, -s * v1**2 - 0.1 * v2]
    assert ours == pytest.approx(
        np.linalg.solve([[1.5 + 2 * c, 0.25 + c], [0.25 + c, 0.25]], torques), rel=1e-12
    )


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "r.urdf").write_text(text, encoding)
    return resources.read("body", tmp_path / "r.urdf")


def test_limits_are_read_and_meshes_and_encodings_do_not_matter(tmp_path):
    visual = '<visual><geometry><mesh filename="package://absent/ü.stl"/></geometry></visual>'
    (axis,) = read(tmp_path, ROBOT.replace(MASS, MASS + visual), "utf-16").axes
    assert (axis.name, axis.lower, axis.upper, axis.direction.tolist()) == ("j", -1, 0.5, [1, 0, 0])


@pytest.mark.parametrize(
    ("kind", "names"), [("floating", "b_x b_y b_z b_rx b_ry b_rz"), ("planar", "j_x j_y j")]
)
def test_joints_with_several_axes(tmp_path, kind, names):
    body = read(tmp_path, ROBOT.replace("revolute", kind))
    assert body.joints == names.split()
    assert np.linalg.det(body.column("direction")[:3]) == pytest.approx(1)


def test_what_is_left_out_is_named(tmp_path):
    more = '<mimic joint="k"/><dynamics friction="0.2" damping="1"/></joint>\n<gazebo/>'
    with pytest.warns(
        UserWarning, match=r"<mimic> \(line 4\), <dynamics friction> \(line 4\), <gazebo> \(line 5\)"
    ):
        read(tmp_path, ROBOT.replace("</joint>", more))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("revolute", "revolut", r"r.urdf:4: .*did you mean 'revolute'"),
        ('child link="b"', 'child link="bb"', r"r.urdf:4: unknown link 'bb'"),
        ('parent link="a"', 'parent link="b"', "no joint connects|loop"),
        ('value="1"', 'value="1,5"', r"r.urdf:3: .*decimals with a point"),
        ('value="1"', 'value="${m}"', "xacro"),
        ('value="1"', 'value="-1"', "cannot be negative"),
        ("</robot>", '<link name="c"/></robot>', "no joint connects the links 'a' and 'c'"),
        ("</robot>", "", "not valid XML"),
        ("<robot", '<!DOCTYPE r [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><robot', "entities"),
        ("</robot>", "<a>" * 5000, "nested"),
    ],
)
def test_a_bad_robot_is_refused_at_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, ROBOT.replace(old, new))


def plant(tmp_path, text=None, inputs=None, encoding="utf-8", **settings):
    (tmp_path / "m.xml").write_text(text or MODEL.format("Euler"), encoding)
    sources = {port: ("Constant", {"value": value}) for port, value in (inputs or {}).items()}
    blocks = {"p": ("MuJoCoPlant", {"file": str(tmp_path / "m.xml"), **settings}), **sources}
    record = {port: f"p.{port}" for port in ("angles", "sensors", "muscle_lengths")}
    return build(blocks, [(f"{port}.y", f"p.{port}") for port in sources], record, duration=0.4, step=0.002)


@pytest.mark.parametrize("integrator", ["Euler", "RK4", "implicitfast"])
def test_a_model_with_contacts_runs_bit_for_bit_as_in_mujoco(mujoco, tmp_path, integrator):
    simulation = motorloop.Simulation(plant(tmp_path, MODEL.format(integrator), {"controls": 0.5}))
    simulation.run(0.2)
    twin = simulation.copy()
    result = simulation.run()
    model = mujoco.MjModel.from_xml_path(str(tmp_path / "m.xml"))
    data = mujoco.MjData(model)
    data.ctrl = 0.5
    mujoco.mj_step(model, data, 200)
    assert data.ncon
    assert np.array_equal(result["angles"][-1], data.qpos)
    assert np.array_equal(twin.run().rows, result.rows)
    assert np.array_equal(result["sensors.angle"], result["angles.hinge"])
    assert {"angles.box_qw", "angles.joint2_qz", "sensors.imu_2", "muscle_lengths.cable"} <= {*result.columns}


def test_a_keyframe_gives_the_unwired_controls(mujoco, tmp_path):
    wired = motorloop.simulate(plant(tmp_path, inputs={"controls": 0.5}))
    unwired = motorloop.simulate(plant(tmp_path, encoding="utf-16", keyframe="pulling"))
    assert np.array_equal(wired["angles"], unwired["angles"])


def test_tendon_forces_act_as_mujocos_own_motors_on_wrapped_tendons(mujoco, tmp_path):
    text, forces = resources.find("mjcf", "tendon_arm").read_text(), [5.0, 20.0, 12.0, 3.0]
    ours = motorloop.simulate(plant(tmp_path, text, {"muscle_forces": forces}))
    motors = "".join(
        f'<motor tendon="{name}" gear="-1"/>' for name in ours.signals["muscle_lengths"].channels
    )
    text = text.replace("</mujoco>", f"<actuator>{motors}</actuator></mujoco>")
    theirs = motorloop.simulate(plant(tmp_path, text, {"controls": forces}))
    assert np.ptp(ours["angles"], axis=0).min() > 0.1
    assert ours["angles"] == pytest.approx(theirs["angles"], abs=1e-12)


def test_the_drawing_follows_the_posture(mujoco, tmp_path):
    block = motorloop.block_types()["MuJoCoPlant"]({"file": "tendon_arm"})
    shapes = list(block.draw({"angles": np.array([np.pi / 2, 0.0]), "actuator_activity": np.zeros(0)}))
    (hand,) = (shape for shape in shapes if shape.kind == "ball")
    assert hand.points[0] == pytest.approx([0, 0.62, 0])
    assert [shape.text for shape in shapes if shape.kind == "line"][2] == "elbow_flexor"


def test_divergence_ends_the_run_where_mujoco_would_start_again(mujoco, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(motorloop.SimulationError, match="MuJoCo cannot go on"), pytest.warns(UserWarning):
        motorloop.simulate(plant(tmp_path, inputs={"torques": 1e12}))
    assert [path.name for path in tmp_path.iterdir()] == ["m.xml"]


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        ('<include file="m.xml"/>', "includes itself"),
        ('<replicate count="1000">' * 3 + '<geom size="1"/>' + "</replicate>" * 3, "200,000 elements"),
        ("<nonsense/>", "MuJoCo cannot load the model.*nonsense"),
        ('<geom size="1"/>', "no joint"),
    ],
)
def test_a_bad_model_is_refused(mujoco, tmp_path, inside, message):
    with pytest.raises(InputError, match=message):
        motorloop.Simulation(plant(tmp_path, f"<mujoco><worldbody>{inside}</worldbody></mujoco>"))


def test_a_missing_mujoco_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(InputError, match=r'pip install "\.\[mujoco\]"'):
        motorloop.Simulation("mujoco_reflex")


@pytest.mark.filterwarnings("ignore:.*length ranges")
def test_the_real_arm_bends_its_elbow_by_its_own_muscle(mujoco):
    blocks = {
        "arm": ("MuJoCoPlant", {"file": str(shared("data", "samples", "arm26.xml"))}),
        "drive": ("Constant", {"value": [0, 0, 1, 0, 0, 0]}),
    }
    result = motorloop.simulate(build(blocks, [("drive.y", "arm.controls")], {"q": "arm.angles"}))
    assert result["q.elbow"][-1] > 1


def test_the_files_of_a_model_go_with_it_to_a_cluster(mujoco, tmp_path):
    (home := tmp_path / "home").joinpath("shapes").mkdir(parents=True)
    (home / "shapes" / "tip.obj").write_text("v 0 0 0\nv 0.1 0 0\nv 0 0.1 0\nv 0 0 0.1\n")
    (home / "limb.xml").write_text(
        '<mujoco><body><joint axis="0 1 0"/><geom type="mesh" mesh="tip"/></body></mujoco>'
    )
    (home / "model.xml").write_text(
        '<mujoco><compiler meshdir="shapes"/><asset><mesh file="tip.obj"/></asset>'
        '<worldbody><include file="limb.xml"/></worldbody></mujoco>'
    )
    diagram = build({"plant": ("MuJoCoPlant", {"file": "model.xml"})}, [])
    diagram.record["angles"] = "plant.angles"
    diagram.save(home / "swing.toml")
    here = motorloop.simulate(diagram, duration=0.1)["angles"]
    trial = Trial.checked(Case.of(diagram, None, {}), [WrittenTerm({"signal": "angles"}, diagram.place)])
    bundle = Bundle.of(trial, needed_files(trial))
    home.rename(tmp_path / "hidden")
    there = motorloop.simulate(bundle.unpack()[0].case.diagram, duration=0.1)["angles"]
    assert here[-1] != 0
    np.testing.assert_array_equal(there, here)
