"""Walknet's parts and what emerges from them. The diagrams' own expectations cover the rest."""

import numpy as np
import pytest
from support import build, respond

import motorloop
from motorloop.blocks.insect.walker import LEGS
from motorloop.cli.main import main
from motorloop.graph import resources
from motorloop.library.walknet.steps import Leg
from motorloop.studies.measures import footfalls

OPPOSITE, ALONG = [0, 3, 1, 4, 2, 5], [2, 1, 1, 0, 5, 4, 4, 3]


def shipped(name):
    return resources.read("weights", resources.find("weights", f"walknet_{name}"))


@pytest.mark.parametrize("speed", [0.02, 0.06])
def test_the_gait_emerges_from_20_random_postures(speed):
    diagram, starts = motorloop.load("walknet"), set()
    for seed in range(20):
        result = motorloop.simulate(diagram, {"speed": speed, "posture": seed})
        starts.add(result["swing"][:400].tobytes())
        late = result.time >= 20
        time, swing, position = result.time[late], result["swing"][late], result["position"][late]
        assert footfalls.leg_phase_error(time, swing[:, OPPOSITE]) < 0.15, seed
        assert np.linalg.norm(position[-1] - position[0]) / 10 == pytest.approx(speed, rel=0.15), seed
        assert position[:, 2] == pytest.approx(0.008, rel=0.15), seed
        if speed < 0.04:
            assert footfalls.feet_down_share(time, swing) >= 0.9, seed
            assert footfalls.leg_phase(time, swing[:, ALONG]) == pytest.approx([0.25] * 4, abs=0.15), seed
        else:
            assert min(footfalls.swing_overlap(time, swing[:, k::2]) for k in (0, 1)) > 0.75, seed
    assert len(starts) == 20


def test_a_leg_that_is_folded_against_its_stop_steps_again():
    simulation = motorloop.Simulation("walknet", {"speed": 0.02}, duration=10)
    simulation.run(1)
    posture = simulation["insect.angles"]
    posture[5] = np.radians([-90, -50, 155])
    simulation.set_state("insect.posture", posture)
    result = simulation.run()
    late = result.time > 5
    assert min(footfalls.swing_count(result.time[late], result["swing"][late])) >= 3


def test_nothing_in_the_controller_reads_the_time():
    blocks = motorloop.Simulation("walknet").program.plan.flat.blocks
    used = [
        kernel.arguments
        for path, block in blocks.items()
        if path.startswith(("legs.", "supervisor."))
        for kernel in block.kernels
        if kernel.when is None or kernel.when(block)
    ]
    assert len(used) > 200
    assert not any({"t", "t_side", "tick"} & set(arguments) for arguments in used)


def test_the_rhythm_stops_when_the_legs_cannot_move():
    diagram = motorloop.load("walknet_disturbed")
    result = motorloop.simulate(
        diagram, {"hold.amplitude": [1] * 6, "hold_at": 2, "hold_for": 10}, duration=8
    )
    assert np.ptp(result["swing"][result.time < 2], axis=0).all()
    assert not np.ptp(result["swing"][result.time > 4], axis=0).any()


def test_at_a_speed_of_zero_it_stands():
    result = motorloop.simulate("walknet", {"speed": 0}, duration=5)
    assert np.ptp(result["position"][result.time > 2], axis=0).max() < 5e-4
    assert not result["swing"][result.time > 2].any()


@pytest.mark.parametrize("change", [{"rule_delay": "0.3 s"}, {"rule1": 0, "rule2": 0, "rule3": 0}])
def test_late_or_weak_messages_lose_the_tripod(change):
    result = motorloop.simulate("walknet", {"speed": 0.06, **change}, duration=15)
    late = result.time > 5
    assert footfalls.swing_overlap(result.time[late], result["swing"][late, ::2]) < 0.75


def test_the_selector_latches_and_the_pep_outweighs_contact():
    def steps(values):
        return "Keyframes", {"times": [0, 0.1, 0.2, 0.3, 0.4], "values": values, "interpolation": "hold"}

    senses = {"past_pep": steps([-1, 1, -1, -1, -1]), "contact": steps([1, 1, 0, 1, 0])}
    for port, expected in (("swing", [0, 1, 1, 0, 0]), ("stance", [1, 0, 0, 1, 1])):
        _, state = respond("Subsystem", {"file": "walknet_selector"}, senses, port, duration=0.5, step=0.005)
        assert state[10::20].tolist() == expected


@pytest.mark.parametrize(("side", "axis", "sign"), [(0, 0, -1), (1, 0, 1), (2, 1, -1), (3, 1, 1)])
def test_each_reflex_moves_the_foot_away_and_fades(side, axis, sign):
    leg = Leg("front")
    here, target = leg.angles(np.array([(leg.anterior + leg.posterior) / 2, leg.anterior]))
    touch = ("Pulse", {"amplitude": np.eye(4)[side].tolist(), "start": 0.01, "width": 0.005})
    inputs = {"angles": here.tolist(), "target": target.tolist(), "touch": touch}
    _, rates = respond("Subsystem", {"file": "walknet_swing"}, inputs, "rates", duration=0.6, step=0.005)
    assert sign * (leg.jacobian(here) @ (rates[2] - rates[0]))[axis] > 0.01
    assert rates[2, 1] > rates[0, 1]
    assert rates[-1] == pytest.approx(rates[0], abs=0.01)


@pytest.mark.parametrize(("name", "ahead"), [("middle", "front"), ("hind", "middle")])
@pytest.mark.parametrize("shift", [(0.002, 0, 0), (-0.002, 0.002, 0)])
def test_the_target_follows_the_foot_in_front(name, ahead, shift):
    leg, other = Leg(name), Leg(ahead)
    seen = other.angles((other.posterior + shift)[None])[0].tolist()
    _, aim = respond("FeedForwardNet", {"weights": f"walknet_target_{name}"}, {"u": seen}, duration=0)
    assert leg.feet(aim[:1])[0] == pytest.approx(leg.anterior + shift, abs=0.001)


def test_the_fixed_targets_are_the_measured_landing_places():
    blocks = motorloop.load(resources.find("subsystem", "walknet_legs")).data["blocks"]
    for foot, name in zip(LEGS, ["front", "middle", "hind"] * 2, strict=True):
        leg = Leg(name)
        assert leg.feet(np.array([list(blocks[foot]["aep"])], float))[0] == pytest.approx(
            leg.anterior, abs=5e-5
        )


def test_fit_makes_the_shipped_nets_again(tmp_path, capsys):
    assert main(["fit", "walknet", "-o", str(tmp_path)]) == 0
    for name, count in (("front", 8), ("middle", 8), ("hind", 9)):
        fitted = np.load(tmp_path / f"walknet_swing_{name}.npz")
        assert np.count_nonzero(fitted["weights_0"]) + np.count_nonzero(fitted["bias_0"]) == count
        assert fitted["weights_0"] == pytest.approx(shipped(f"swing_{name}")["weights_0"], rel=0.01)
    assert np.load(tmp_path / "walknet_target_hind.npz")["weights_0"].shape == (3, 3)
    errors = [float(line.split()[-2]) for line in capsys.readouterr().out.splitlines()[-2:]]
    assert max(errors) < 1.2
    assert main(["fit", "walknet", "-o", str(tmp_path / "walknet_target_hind.npz")]) == 2


def test_the_field_holds_the_velocity_of_a_swing_through_it():
    swing = motorloop.simulate("swing_field")
    time, foot = swing.time[19:22], swing["foot"][19:22]
    inputs = {
        "point": foot[1].tolist(),
        "target": Leg("front").angles(np.array([[0.048, 0.0193, -0.008]]))[0].tolist(),
    }
    _, arrow = respond("Subsystem", {"file": "walknet_field_section"}, inputs, "velocity", duration=0)
    assert arrow[0] == pytest.approx(((foot[2] - foot[0]) / (time[2] - time[0]))[[0, 2]], rel=0.01)


@pytest.mark.parametrize(
    ("by_column", "expected"), [(False, [[1, 2, 3], [4, 5, 6]]), (True, [[1, 3, 5], [2, 4, 6]])]
)
def test_reshape(by_column, expected):
    settings = {"rows": ["a", "b"], "columns": ["x", "y", "z"], "by_column": by_column}
    assert respond("Reshape", settings, {"u": [1, 2, 3, 4, 5, 6]}, duration=0)[1][0].tolist() == expected
    with pytest.raises(motorloop.InputError, match="do not fill a 2 × 3 matrix"):
        motorloop.simulate(
            build({"c": ("Constant", {"value": [1, 2]}), "r": ("Reshape", settings)}, [("c.y", "r.u")])
        )
