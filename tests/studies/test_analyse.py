import json
import math

import control
import numpy as np
import pytest
from scipy.special import lambertw
from support import build, delay_equation

import motorloop
from motorloop.cli.main import main
from motorloop.studies.analyse import analyse


def loop_of(numerator, denominator, delay=0, between=("Gain", {"gain": 1})):
    """Unity feedback round a transfer function."""
    return build(
        {
            "r": ("Constant", {"value": 0}),
            "e": ("Sum", {"signs": "+-"}),
            "part": between,
            "g": ("TransferFunction", {"numerator": numerator, "denominator": denominator}),
        },
        [("r.y", "e.u1"), ("g.y", "e.u2", {"delay": "lag"}), ("e.y", "part.u"), ("part.y", "g.u")],
        {"y": "g.y"},
        {"lag": delay},
    )


@pytest.mark.parametrize("lag", [0.03, 0.1, 0.5, 3.0])
def test_the_roots_are_the_branches_of_lamberts_function(lag):
    exact = np.array([lambertw(-10 * lag, k) / lag for k in range(-1, 8)])
    exact = np.array(sorted(exact[exact.imag >= -1e-12], key=lambda s: -s.real)[:6])
    found = analyse(delay_equation(lag, 10))
    np.testing.assert_allclose(found.roots, exact, rtol=1e-7)
    assert found.stable == (lag < math.pi / 20)


@pytest.mark.parametrize(
    "more", [["--critical", "lag"], ["--critical", "lag=0:1 s"], ["--critical", "lag", "--set", "lag=0.4"]]
)
def test_the_critical_delay_of_the_simplest_loop(capsys, more):
    assert main(["analyse", "delayed_feedback", "--json", *more]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["critical"] == pytest.approx(math.pi / 20, rel=1e-6)
    assert found["frequency_hz"] == pytest.approx(10 / math.tau, rel=1e-6)
    assert found["stable"] == (found["roots"][0][0] < 0) == ("--set" not in more)


def test_a_critical_gain_and_a_critical_pathway_scale():
    assert analyse("delayed_feedback", critical="k").critical.value == pytest.approx(math.pi / 0.06)
    assert analyse("delayed_feedback", critical="run.afferent_scale").critical.value == pytest.approx(
        math.pi / 0.6
    )
    lower = analyse("delayed_feedback", critical="k=-5:20").critical
    assert (lower.value, lower.frequency, lower.is_stable_below) == (pytest.approx(0, abs=2e-4), 0, False)


def test_a_loop_that_no_delay_upsets_has_no_critical_value():
    assert analyse(loop_of([0.5], [1, 1], 0.1), critical="lag=0:20").as_dict()["critical"] is None


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [
        ([4], [1, 3, 3, 1]),
        ([20], [1, 3, 3, 1]),
        ([10, 5], [1, 6, 5, 0, 0]),
        ([5], [1, -1]),
        ([300], [1, 1.2, 100.2, 100]),
        ([1e5], [1, 0]),
    ],
)
def test_margins_agree_with_python_control(numerator, denominator):
    gain, phase, _, at_180, crossover, _ = control.stability_margins(control.tf(numerator, denominator))
    found = analyse(loop_of(numerator, denominator), loop="e.y -> part.u")
    margins = found.margins
    ours = margins.gain, math.degrees(margins.phase), margins.gain_frequency, margins.phase_frequency
    np.testing.assert_allclose(ours, (gain, phase, at_180 / math.tau, crossover / math.tau), rtol=1e-6)
    poles = control.feedback(found.model.to_control()).poles()
    assert found.roots[0].real == pytest.approx(poles.real.max())


@pytest.mark.parametrize(("name", "wire"), [("pid", "controller.y"), ("reach", "muscles.stimulation")])
def test_the_delay_margin_is_what_is_left_to_the_critical_delay(name, wire):
    delay = "sensor_delay" if name == "pid" else "efferent_delay"
    found = analyse(name, loop=wire, critical=delay)
    assert found.critical.variable.value + found.margins.delay == pytest.approx(
        found.critical.value, rel=1e-5
    )
    assert found.margins.delay_frequency == pytest.approx(found.critical.frequency, rel=1e-5)


@pytest.mark.parametrize("source", ["r.y", "e.u1"])
def test_the_response_between_two_ports_keeps_the_delay_exact(source):
    found = analyse(loop_of([2], [1, 1], 0.3), source=source, target="y")
    s = 1j * math.tau * found.response.frequencies
    exact = 2 / (s + 1 + 2 * np.exp(-0.3 * s))
    np.testing.assert_allclose(found.response.values[:, 0], exact, rtol=1e-7)
    np.testing.assert_allclose(found.model.to_frd(found.response.frequencies).frdata[0, 0], exact, rtol=1e-7)
    assert found.model.to_control(8)(3j) == pytest.approx(2 / (3j + 1 + 2 * np.exp(-0.9j)), rel=1e-7)


def test_each_channel_keeps_its_own_delay():
    diagram = build(
        {"x": ("Integrator", {"initial": [1, 1, 1]}), "k": ("Gain", {"gain": -10})},
        [("x.y", "k.u", {"delay": [0, 0.05, 0.12], "history": 0}), ("k.y", "x.u")],
    )
    assert analyse(diagram).roots[0] == pytest.approx(lambertw(-1.2) / 0.12)
    for wire, lag in (("k.u[1]", 0.05), ("x.y[0]", 0), ("k.y", 0.12)):
        assert analyse(diagram, loop=wire).margins.delay == pytest.approx(math.pi / 20 - lag)


def test_a_loop_of_delays_alone():
    diagram = build({"k": ("Gain", {"gain": "g"})}, [("k.y", "k.u", {"delay": 0.1})], parameters={"g": -0.5})
    found = analyse(diagram, critical="g=-0.5:-2")
    assert found.roots[0].real == pytest.approx(math.log(0.5) / 0.1)
    assert found.critical.value == pytest.approx(-1, rel=1e-5)


SMALL = {"stretch_reflex": {"load": "0.001 N*m"}, "reach": {"extent": 0, "push": "0.01 N"}}


@pytest.mark.parametrize("name", SMALL)
def test_muscle_loops_decay_just_below_the_predicted_delay_and_grow_just_above(name):
    critical = analyse(name, critical="afferent_delay").critical.value
    for factor, least, most in ((0.95, 0, 0.5), (1.05, 2, math.inf)):
        result = motorloop.simulate(
            name, {"afferent_delay": factor * critical}, duration=20, watch=["arm.angles"]
        )
        early, late = (np.ptp(result["arm.angles"][abs(result.time - t) < 0.5], 0).max() for t in (4, 19))
        assert least < late / early < most


@pytest.mark.parametrize("name", SMALL)
def test_so_they_do_after_a_tiny_disturbance_and_at_the_predicted_frequency(name):
    found = analyse(name, SMALL[name], critical="afferent_delay")
    assert any("muscles has a corner" in note for note in found.notes)
    for factor in (0.95, 1.05):
        delay = {"afferent_delay": factor * found.critical.value}
        result = motorloop.simulate(name, SMALL[name] | delay, duration=18, watch=["arm.angles"])
        early, late = (result["arm.angles"][abs(result.time - t) < 2, 1] for t in (8, 16))
        assert (np.ptp(late) > np.ptp(early)) == (factor > 1)
        swings = np.count_nonzero(np.diff(np.sign(np.diff(late))))
        assert swings / 8 == pytest.approx(found.critical.frequency, rel=0.15)


def test_the_map_follows_the_known_boundary(tmp_path):
    found = analyse("delayed_feedback", map={"lag": "0:0.25:6", "k": [2, 9, 20, 45]})
    products = np.outer(found.map.x.values, found.map.y.values)
    np.testing.assert_array_equal(found.map.growth_rate < 0, products < math.pi / 2)
    found.save(tmp_path / "map.csv")
    assert len((tmp_path / "map.csv").read_text().splitlines()) == 25


def test_a_delay_shorter_than_the_step_is_no_obstacle():
    assert analyse(delay_equation(1e-4, 10)).roots[0] == pytest.approx(lambertw(-1e-3) / 1e-4)


def test_the_equilibrium_and_the_state_at_a_time_are_different_points():
    blocks = {"x": ("Integrator", {"initial": 2.0}), "f": ("Expression", {"expression": "1 - x^2"})}
    diagram = build(blocks, [("x.y", "f.x"), ("f.y", "x.u")], {"x": "x.y"})
    assert analyse(diagram).roots[0] == pytest.approx(-2)
    assert analyse(diagram, at="500 ms").roots[0] == pytest.approx(
        -2 * motorloop.simulate(diagram).at(0.5)["x"]
    )


def test_neutral_modes_are_named_and_do_not_count_as_unstable():
    diagram = delay_equation(0.03, 10)
    for name, source in (("speed", "x.y"), ("place", "speed.y")):
        diagram.add(name, "Integrator")
        diagram.connect(source, f"{name}.u")
    diagram.blocks["x"]["initial"] = 0.0
    found = analyse(diagram, critical="lag")
    assert (found.stable, found.spectrum.neutral, sorted(found.neutral_states)) == (
        True,
        2,
        ["place.y", "speed.y"],
    )
    assert found.critical.value == pytest.approx(math.pi / 20)


def test_an_undamped_oscillation_is_marginal():
    assert analyse(loop_of([1], [1, 0, 0])).spectrum.verdict == "marginal"


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (("SampleHold", {"period": 0.05}), "sampled every 50 ms"),
        (("UnitDelay", {}), "sampled every"),
        (("Expression", {"expression": "sign(u)"}), "jumps"),
        (("Expression", {"expression": "sign(u) * sqrt(abs(u))"}), "slope is infinite"),
    ],
)
def test_a_part_that_cannot_be_linearised_is_named(part, cause):
    with pytest.raises(motorloop.InputError, match=f"blocks.part: it cannot be linearised.*{cause}"):
        analyse(loop_of([1], [1, 1], between=part))


def test_a_variable_delay_is_named_too():
    diagram = loop_of([1], [1, 1], between=("VariableDelay", {}))
    diagram.add("length", "Constant", value="0.1 s")
    diagram.connect("length.y", "part.delay")
    with pytest.raises(motorloop.InputError, match=r"blocks\.part: .*discrete state"):
        analyse(diagram)


def test_a_discrete_block_that_is_held_is_listed():
    found = analyse(loop_of([1], [1, 1], between=("SampleHold", {})), hold=["part"])
    assert found.roots[0] == pytest.approx(-1)
    assert found.notes == ["part is discrete, and is held as it is"]


def test_a_diagram_without_an_equilibrium_says_which_state_moves():
    diagram = build({"one": ("Constant", {"value": 1}), "x": "Integrator"}, [("one.y", "x.u")])
    with pytest.raises(motorloop.SimulationError, match=r"x\.y still changes by 1 a second"):
        analyse(diagram)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--critical", "lagg"], "did you mean 'lag'"),
        (["--critical", "lag=1:1"], "the range is empty"),
        (["--critical", "lag=0:1 m"], "must be in s"),
        (["--loop", "reflx.y"], "did you mean 'reflex'"),
        (["--loop", "reflex.y -> scope.u"], "unknown wire"),
        (["--from", "x.u"], "both ports"),
        (["--map", "lag", "lag"], "varied twice"),
        (["--at", "-1"], "0 or later"),
        (["--hold", "nothing"], "unknown block"),
    ],
)
def test_bad_input_gets_one_line(capsys, arguments, message):
    assert main(["analyse", "delayed_feedback", *arguments]) == 2
    assert message in capsys.readouterr().err.splitlines()[-1]


def test_a_whole_body_on_free_feet_is_linearised_once_its_contacts_are_held():
    with pytest.raises(motorloop.InputError, match=r"--hold body\.contact"):
        analyse("standing_delayed", at=0.5)
    found = analyse("standing_delayed", {"higher_delay": "400 ms"}, near=1, hold=["body.contact"], roots=1)
    assert not found.stable
    assert "body.skeleton.angles[pelvis_x]" in found.modes[0]
    assert all(".integral" in state for state in found.neutral_states)
