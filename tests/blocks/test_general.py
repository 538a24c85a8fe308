"""The general blocks against closed forms and scipy."""

import numpy as np
import pytest
from scipy import signal
from support import build, respond

import motorloop
from motorloop.graph.language.functions import FUNCTIONS

RAMP = ("Ramp", {"slope": 4, "initial": -2})
SINE = ("Sine", {"frequency": 3})


def ramp(t):
    return 4 * t - 2


@pytest.mark.parametrize(
    ("kind", "settings", "inputs", "wanted"),
    [
        ("Sine", {"amplitude": 2, "phase": "90 deg", "bias": 1}, {}, lambda t: 1 + 2 * np.cos(2 * np.pi * t)),
        ("Ramp", {"slope": 2, "start": 0.5}, {}, lambda t: np.maximum(2 * t - 1, 0)),
        ("Chirp", {"duration": 1}, {}, lambda t: signal.chirp(t, 0.1, 1, 10, phi=-90)),
        ("Pulse", {"start": 0.1, "period": 0.3}, {}, lambda t: np.rint(t * 1000) // 100 % 3 == 1),
        (
            "Keyframes",
            {"times": [0.2, 0.6], "values": [1, 3]},
            {},
            lambda t: np.interp(t, [0.2, 0.6], [1, 3]),
        ),
        ("Keyframes", {"interpolation": "minimum_jerk"}, {}, lambda t: 10 * t**3 - 15 * t**4 + 6 * t**5),
        ("Keyframes", {"interpolation": "hold", "times": [0, 0.5]}, {}, lambda t: t >= 0.5),
        ("Gain", {"gain": [[1, 2], [3, 4]]}, {"u": [1, 10]}, lambda t: [21, 43]),
        ("Gain", {"gain": [1, 2]}, {"u": 3}, lambda t: [3, 6]),
        ("Sum", {"signs": "-+"}, {"u1": [1, 2], "u2": 10}, lambda t: [9, 8]),
        ("Product", {"operations": "*/"}, {"u1": RAMP, "u2": 4}, lambda t: ramp(t) / 4),
        (
            "MatrixProduct",
            {"transpose": True},
            {"matrix": [[1, 2, 3], [4, 5, 6]], "u": [1, 1]},
            lambda t: [5, 7, 9],
        ),
        ("Saturation", {}, {"u": RAMP}, lambda t: np.clip(ramp(t), 0, 1)),
        ("DeadZone", {}, {"u": RAMP}, lambda t: ramp(t) - np.clip(ramp(t), -0.5, 0.5)),
        (
            "Lookup",
            {"points": [-1, 0, 1], "values": [1, 0, 5]},
            {"u": RAMP},
            lambda t: np.interp(ramp(t), [-1, 0, 1], [1, 0, 5]),
        ),
        ("MinMax", {"function": "max"}, {"u1": RAMP, "u2": 0}, lambda t: np.maximum(ramp(t), 0)),
        ("MinMax", {"count": 1}, {"u1": [3, -1, 2]}, lambda t: -1),
        ("Compare", {"operator": "<=", "threshold": 0.3}, {"u1": RAMP}, lambda t: ramp(t) <= 0.3),
        ("Logic", {"operator": "xor"}, {"u1": [0, 0, 2, 1], "u2": [0, 1, 0, 1]}, lambda t: [0, 1, 1, 0]),
        ("Switch", {}, {"u1": 5, "condition": RAMP, "u2": 7}, lambda t: np.where(ramp(t) > 0.5, 5, 7)),
        ("Select", {"channels": [2, 0]}, {"u": [5, 6, 7]}, lambda t: [7, 5]),
        ("Select", {"columns": [1]}, {"u": [[1, 2], [3, 4]]}, lambda t: [2, 4]),
        ("Place", {"channels": ["a", "b", "c"], "at": ["c", "a"]}, {"u": [1, 2]}, lambda t: [2, 0, 1]),
        ("Concatenate", {}, {"u1": [1, 2], "u2": 3}, lambda t: [1, 2, 3]),
        (
            "Expression",
            {"expression": "[v[1] * t, norm(v)]"},
            {"v": [3, 4]},
            lambda t: np.c_[4 * t, 5 + 0 * t],
        ),
        ("Integrator", {}, {"u": 1, "reset": ("Step", {"time": 0.4})}, lambda t: t - 0.4 * (t >= 0.4)),
        (
            "VariableDelay",
            {},
            {"u": SINE, "delay": ("Ramp", {"slope": 0.5, "initial": 0.0103})},
            lambda t: np.sin(6 * np.pi * np.maximum(t / 2 - 0.0103, 0)),
        ),
        ("HopfOscillator", {}, {}, lambda t: np.c_[np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)]),
        (
            "PID",
            {"kp": 2, "ki": 3, "kd": 5},
            {"u": RAMP, "rate": 4},
            lambda t: 2 * ramp(t) + 6 * t * (t - 1) + 20,
        ),
        ("LowPass", {"settled": True, "order": 3}, {"u": [1, 2]}, lambda t: [1, 2]),
    ],
)
def test_closed_forms(kind, settings, inputs, wanted):
    time, y = respond(kind, settings, inputs)
    np.testing.assert_allclose(y, np.broadcast_to(wanted(time), y.shape).astype(float), atol=1e-8)


@pytest.mark.parametrize(
    ("kind", "settings", "system"),
    [
        ("TransferFunction", {"numerator": [2, 1, 3], "denominator": [4, 9, 50]}, ([2, 1, 3], [4, 9, 50])),
        ("StateSpace", {"a": [[0, 1], [-9, -2]], "b": [0, 1], "c": [1, 0]}, ([1], [1, 2, 9])),
        ("LowPass", {"cutoff": 4, "order": 3}, signal.butter(3, 8 * np.pi, analog=True)),
        ("HighPass", {"cutoff": 4, "order": 2}, signal.butter(2, 8 * np.pi, "high", analog=True)),
        ("BandPass", {"order": 2}, signal.butter(2, [2 * np.pi, 20 * np.pi], "band", analog=True)),
        ("PID", {"kp": 2, "ki": 3, "kd": 0.5}, ([0.52, 2.03, 3], [0.01, 1, 0])),
    ],
)
def test_linear_systems_agree_with_scipy(kind, settings, system):
    time, y = respond(kind, settings, {"u": ("Ramp", {})})
    np.testing.assert_allclose(y, signal.lsim(system, time, time)[1], atol=1e-6)


def test_an_integrator_stops_at_its_limit_and_leaves_it_at_once():
    time, y = respond("Integrator", {"upper": 0.3}, {"u": ("Step", {"time": 0.8, "before": 1, "after": -1})})
    assert y.max() == 0.3
    np.testing.assert_allclose(y, np.minimum(np.minimum(time, 0.3), 1.1 - time), atol=2e-4)


def test_a_stiff_filter_is_stable_under_the_implicit_solver():
    assert respond("LowPass", {"cutoff": 1e5, "order": 2}, {"u": 1}, solver="implicit")[1][
        -1
    ] == pytest.approx(1)


def test_the_pid_does_not_wind_up():
    error = ("Step", {"time": 5, "before": 1, "after": -1})
    time, y = respond("PID", {"kp": 0.1, "ki": 2, "upper": 1}, {"u": error}, duration=6)
    assert y.max() == 1
    assert y[time > 5.1].max() < 0.8


@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_the_interpreter_agrees_with_numpy(name):
    function = FUNCTIONS[name]
    values = dict(
        zip("abc"[: function.arity], ([0.3, 0.7, 0.9], [0.6, 0.7, 0.2], [0.8, 0.9, 0.5]), strict=False)
    )
    special = {"negative": "-a", "not": "not a"}
    is_operator = not name.isidentifier() or name in ("and", "or")
    text = special.get(name) or (f"a {name} b" if is_operator else f"{name}({', '.join(values)})")
    y = respond("Expression", {"expression": text}, values, duration=0)[1][0]
    np.testing.assert_allclose(y, np.asarray(function.apply(*map(np.array, values.values())), float))


def test_noise_has_its_statistics_and_channels_are_independent():
    _, y = respond("Noise", {"std": [2, 2], "mean": 1, "period": 0.001}, {}, duration=40)
    np.testing.assert_allclose([y.mean(0), y.std(0)], [[1, 1], [2, 2]], atol=0.04)
    assert abs(np.corrcoef(y.T)[0, 1]) < 0.02
    assert abs(np.corrcoef(y[1:, 0], y[:-1, 0])[0, 1]) < 0.02


def test_signal_dependent_noise_grows_with_the_signal():
    _, y = respond("SignalDependentNoise", {"period": 0.001}, {"u": [0, 1, 10]}, duration=20)
    np.testing.assert_allclose(y.std(0), [0, 0.1, 1], rtol=0.03)


def test_a_table_plays_chosen_columns(tmp_path):
    (tmp_path / "data.csv").write_text("time,a,b\n0,0,10\n0.25,1,20\n1,4,50\n")
    time, y = respond("Table", {"file": str(tmp_path / "data.csv"), "columns": ["b"], "unit": "mm"}, {})
    np.testing.assert_allclose(y, 0.01 + 0.04 * time)


def test_a_state_machine_follows_conditions_and_times():
    transitions = [{"from": "wait", "to": "go", "when": "x >= 0"}, {"from": "go", "to": "rest", "after": 0.2}]
    settings = {"states": ["wait", "go", "rest"], "values": [0, 5, 1], "transitions": transitions}
    time, y = respond("StateMachine", settings, {"x": RAMP})
    np.testing.assert_array_equal(y, np.select([time >= 0.7, time >= 0.5], [1, 5]))


def test_stop_ends_the_run_and_split_parts_channels():
    blocks = {"u": ("Ramp", {"slope": [1, 2]}), "split": "Split", "over": ("Compare", {"threshold": 0.5})}
    wires = [("u.y", "split.u"), ("split.y2", "over.u1"), ("over.y", "stop.u")]
    assert motorloop.simulate(build(blocks | {"stop": "Stop"}, wires)).time[-1] == 0.251
