"""Simulation rules 1 to 3, and the messages for bad diagrams."""

import numpy as np
import pytest
from support import build, delay_equation

import motorloop
from motorloop import Diagram, InputError, simulate


def test_metres_do_not_fit_a_stimulation_port():
    blocks = {
        "length": ("Constant", {"value": "0.25 m"}),
        "limit": "Saturation",
        "muscle": "MuscleTendonUnit",
    }
    wires = [("length.y", "limit.u"), ("limit.y", "muscle.stimulation"), ("length.y", "muscle.length")]
    with pytest.raises(InputError, match=r"limit.y -> muscle.stimulation: it is in m but must be a pure"):
        simulate(build(blocks, wires))


def test_six_channels_do_not_fit_four():
    blocks = {"six": ("Constant", {"value": [1] * 6}), "four": ("Gain", {"gain": [1] * 4})}
    with pytest.raises(InputError, match=r"six.y -> four.u: it has 6 channels but must have 4"):
        simulate(build(blocks, [("six.y", "four.u")]))


def test_channels_in_another_order_are_refused():
    blocks = {n: ("Constant", {"channels": list(n)}) for n in ("ab", "ba")} | {"sum": "Sum"}
    with pytest.raises(InputError, match="must be in the order a, b"):
        simulate(build(blocks, [("ab.y", "sum.u1"), ("ba.y", "sum.u2")]))


def test_types_are_inferred_round_a_loop():
    blocks = {
        "goal": ("Constant", {"value": ["1 m", "2 m"], "channels": ["a", "b"]}),
        "error": ("Sum", {"signs": "+-"}),
        "k": ("Gain", {"gain": "5/s"}),
        "x": "Integrator",
    }
    wires = [("goal.y", "error.u1"), ("x.y", "error.u2"), ("error.y", "k.u"), ("k.y", "x.u")]
    result = simulate(build(blocks, wires, {"x": "x.y"}))
    assert result.columns == ["time", "x.a", "x.b"]
    assert str(result.signals["x"].unit) == "m"
    np.testing.assert_allclose(result["x"][-1], np.array([1, 2]) * (1 - np.exp(-5)))


def cosine_loop(**run):
    blocks = {"f": ("Expression", {"expression": "cos(x) + t"}), "g": "Gain"}
    return build(blocks, [("f.y", "g.u"), ("g.y", "f.x")], {"y": "g.y"}, **run)


def test_an_algebraic_loop_is_reported_port_by_port():
    with pytest.raises(InputError, match=r"algebraic loop: g.y -> f.x -> f.y -> g.u -> g.y"):
        simulate(cosine_loop())


def test_an_algebraic_loop_is_solved_when_asked():
    result = simulate(cosine_loop(algebraic_loops="solve", duration=0.5))
    np.testing.assert_allclose(result["y"], np.cos(result["y"]) + result.time, atol=1e-10)


def test_a_loop_without_a_solution_says_so():
    blocks = {"f": ("Expression", {"expression": "x^2 + 1"})}
    with pytest.raises(motorloop.SimulationError, match="no solution of the algebraic loop through f"):
        simulate(build(blocks, [("f.y", "f.x")], algebraic_loops="solve"))


def test_feedthrough_is_per_port():
    blocks = {"m": "MuscleTendonUnit", "L": ("Expression", {"expression": "0.172 m + 0.1 m + 0 * fibre"})}
    wires = [("m.fibre_length", "L.fibre"), ("L.y", "m.length"), ("u.y", "m.stimulation")]
    result = simulate(build(blocks | {"u": "Constant"}, wires, {"f": "m.force"}, solver="implicit"))
    assert result["f"][0] > 1000


def inverter():
    blocks = {"a": "Input", "k": ("Gain", {"gain": "-strength"}), "b": "Output"}
    return build(blocks, [("a.y", "k.u"), ("k.y", "b.u")], parameters={"strength": 9})


@pytest.mark.parametrize("in_file", [False, True])
def test_grouping_and_order_change_nothing(tmp_path, in_file):
    diagram = Diagram(duration=1)
    if in_file:
        inverter().save(tmp_path / "inner.toml")
        diagram.add("group", "Subsystem", file="inner.toml", strength=2)
    else:
        diagram.add("group", inverter(), strength=2)
    diagram.add("x", "Integrator", initial=1.0)
    diagram.connect("group.b", "x.u")
    diagram.connect("x.y", "group.a", delay=0.1)
    diagram.record.update(x="x.y", late="group.k.u")
    diagram.save(tmp_path / "outer.toml")
    np.testing.assert_array_equal(
        simulate(tmp_path / "outer.toml").rows, simulate(delay_equation(0.1, 2)).rows
    )


def test_a_subsystem_may_not_include_itself(tmp_path):
    build({"again": ("Subsystem", {"file": "self.toml"})}).save(tmp_path / "self.toml")
    with pytest.raises(InputError, match="includes itself"):
        simulate(tmp_path / "self.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Integrator"', '"Integrater"', r"\.toml:\d+: blocks.x.type: .*did you mean 'Integrator'"),
        ("initial =", "intial =", r"blocks.x.intial: .*did you mean 'initial'"),
        ('"reflex.u"', '"reflex.uu"', r"wires\[1\].to: .*did you mean 'u'"),
        ('"reflex.y"', '"reflx.y"', r"wires\[2\].from: .*did you mean 'reflex'"),
        ('"30 ms"', '"30 mss"', r"parameters.lag: unknown unit 'mss'; did you mean 'ms'"),
        ('"30 ms"', '"30 m"', r"wires\[1\].delay: 'lag' is in m but must be in s"),
        ('"30 ms"', '"-30 ms"', r"wires\[1\].delay: must be at least 0"),
        ('"30 ms"', '"lag"', r"depends on itself"),
        ('"-k"', "\"__import__('os')\"", r"blocks.reflex.gain: "),
        ('"rk4"', '"rk5"', r"run.solver: .*did you mean 'rk4'"),
        ('"afferent"', '"aferent"', r"did you mean 'afferent'"),
        ("[record]", "[records]", r"did you mean 'record'"),
        ("format = 1", "format = 2", r"reads format 1"),
        ("initial = 1.0", "initial = nan", r"not a number"),
        ('to = "x.u"', 'to = "reflex.u"', r"already has the wire"),
        ('to = "x.u"', 'to = "x.reset"', r"'x.u' has no wire"),
        ("[run]", "[run", r"not valid TOML.*line"),
    ],
)
def test_bad_input_names_its_place(tmp_path, old, new, message):
    path = tmp_path / "bad.toml"
    path.write_text(motorloop.load("delayed_feedback").text.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        simulate(path)
