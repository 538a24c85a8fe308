"""The field blocks against scipy, closed forms and Amari's theory of peaks."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import erf, expit
from support import build, respond

import motorloop
from motorloop.cli.main import main
from motorloop.graph.compiler.program import Plan
from motorloop.gui.views.base import Frame, make_plot, requests_of
from motorloop.library.learned import save_projections
from motorloop.library.readers.weights import write_weights

X = np.arange(40.0)


def bell(centre, width=3.0):
    return np.exp(-((X - centre) ** 2) / (2 * width**2))


def integrated(rate, start, time):
    return solve_ivp(rate, (0, time[-1]), start, t_eval=time, rtol=1e-9, atol=1e-9).y.T


def test_the_amari_field_follows_its_equation():
    near, far = 5 * bell(8), 4 * bell(30)
    inputs = {"near": near, "far": far, "all": 0.3}
    time, ours = respond(
        "AmariField", {"sources": list(inputs)}, inputs, "activation", duration=0.4, step=2e-4
    )
    weights = 6 * bell(X[:, None]) - 3.2

    def rate(_, u):
        return (-u - 4 + near + far + 0.3 + expit(4 * u) * (weights @ expit(4 * (u + 0.1)))) / 0.05

    assert ours[-1].max() > 5
    np.testing.assert_allclose(ours, integrated(rate, np.full(40, -4.0), time), atol=1e-4)


def test_the_transient_field_follows_its_equations():
    stimulus = 5 * bell(17)
    time, ours = respond("TransientField", {}, {"stimulus": stimulus}, "activation", duration=0.3, step=1e-4)

    def rate(_, state):
        u, v = state.reshape(2, -1)
        f = expit(4 * (u + 0.1))
        du = -u - 4 + stimulus + expit(4 * u) * (4 * bell(X[:, None]) @ f - v)
        return np.append(du / 0.02, (-v + expit(4 * v) * (3.6 * bell(X[:, None], 6) @ f)) / 0.25)

    assert ours.max() > 10
    np.testing.assert_allclose(ours, integrated(rate, np.repeat([-4.0, 0.0], 40), time)[:, :40], atol=1e-3)


def test_a_lasting_peak_has_the_width_of_amaris_theory():
    """With the gate open, a peak of width a stands where the kernel's integral up to a equals -h."""
    settings = {"neurons": 200, "excitation_width": 20, "excitation": 1, "inhibition": 0.3}
    settings |= {"gate_threshold": -100, "rate_threshold": 0}
    kick = ("Pulse", {"amplitude": 8 * np.exp(-((np.arange(200) - 99.5) ** 2) / 800), "start": 0})
    _, rate = respond("AmariField", settings, {"stimulus": kick}, "rate", duration=3, step=5e-3)
    width = brentq(lambda a: 20 * np.sqrt(np.pi / 2) * erf(a / 20 / np.sqrt(2)) - 0.3 * a - 4, 30, 100)
    assert rate[-1].sum() == pytest.approx(width, abs=1)


def test_a_readout_finds_what_an_input_encodes():
    _, profile = respond("GaussianInput", {"centres": [7, 26.3], "strength": 2}, {"u": [0.4, 1]}, duration=0)
    np.testing.assert_allclose(profile[0], 0.8 * bell(7) + 2 * bell(26.3))

    def read(port, values):
        return respond("PeakReadout", {"categories": ["a", "b"]}, {"u": values}, port, duration=0)[1][0]

    assert read("position", profile[0]) == pytest.approx(26.3, abs=0.05)
    assert read("levels", profile[0]) == pytest.approx([0.8, 2], abs=0.02)
    assert read("choice", profile[0]).tolist() == [0, 1]
    assert read("choice", 0.2 * profile[0]).tolist() == [0, 0]
    assert read("position", 0.2 * profile[0]) == -1


def test_a_fixed_projection_sends_a_category_where_its_links_say():
    settings = {"links": [[0, 1], [0.5, 0]], "strength": 4}
    _, y = respond("FixedProjection", settings, {"pre": 1.0 * (X < 20)}, duration=0)
    np.testing.assert_allclose(y[0], 2 * bell(29.5), atol=0.01)


def test_the_hebb_rule_learns_only_while_it_is_reinforced():
    pre, post = [1, 0.5, 0], [0.2, 1]
    inputs = {"pre": pre, "post": post, "reinforcement": ("Pulse", {"start": 0.2, "width": 0.5})}
    time, weights = respond("HebbianProjection", {"scale": 3, "time_constant": 0.4}, inputs, "weights")
    share = 1 - np.exp(-np.clip(time - 0.2, 0, 0.5) / 0.4)
    np.testing.assert_allclose(weights, 3 * share[:, None, None] * np.outer(post, pre), atol=1e-9)


def test_the_shunted_rule_forgets_silent_senders_only_at_active_neurons():
    inputs = {"pre": [1, 0], "post": [1, 1], "activation": [20, -20]}
    settings = {"initial": 1, "scale": 2, "decay": 0.1, "time_constant": 0.5}
    weights = respond("ShuntedProjection", settings, inputs, "weights")[1][-1]
    fast, slow = np.exp(-1.1 / 0.5), np.exp(-0.1 / 0.5)
    np.testing.assert_allclose(weights, [[2 / 1.1 + (1 - 2 / 1.1) * fast, fast], [slow, slow]], atol=1e-9)


def test_saved_weights_let_the_robot_infer_with_no_learning_of_its_own(tmp_path):
    trained = motorloop.Simulation("imitation", duration=8)
    trained.run()
    file = str(tmp_path / "links.npz")
    loading = {}
    for name in save_projections(trained, file):
        block = name.removesuffix(".weights")
        loading |= {f"{block}.file": file, f"{block}.array": name}
    naive = {"experiment": "infer_goal", "learning": 0}
    assert motorloop.simulate("imitation", naive | loading, duration=9.2)["goal.low"][-1] > 5
    assert motorloop.simulate("imitation", naive, duration=9.2)["goal.low"][-1] < 0


def test_the_command_saves_weights(tmp_path, capsys):
    file = tmp_path / "links.npz"
    assert main(["fit", "projections", "field_separation", "--duration", "4", "-o", str(file)]) == 0
    run = motorloop.simulate("field_separation", duration=4, watch=["links.weights"])
    again = motorloop.Simulation("field_separation", {"links.file": str(file)})
    np.testing.assert_array_equal(again["links.weights"], run["links.weights"][-1])
    assert main(["fit", "projections", "field_decision", "-o", str(file)]) == 2
    assert "no HebbianProjection" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"a": np.zeros((2, 2))}, r"links\.file.*shape \(2, 2\) but the fields need \(60, 2\)"),
        ({"a": np.full((60, 2), np.nan)}, "finite numbers"),
        ({"a": np.full((60, 2), "x")}, "finite numbers"),
        ({"a": np.zeros((60, 2)), "b": np.zeros((60, 2))}, "which to take of: a, b"),
    ],
)
def test_unfit_weights_are_refused(tmp_path, arrays, message):
    write_weights(tmp_path / "w.npz", arrays)
    with pytest.raises(motorloop.InputError, match=message):
        motorloop.Simulation("field_separation", {"links.file": str(tmp_path / "w.npz")})


@pytest.mark.parametrize(
    ("kind", "settings", "inputs", "message"),
    [
        ("AmariField", {}, {"stimulus": [1, 2, 3]}, "3 channels but must have 40"),
        ("AmariField", {"sources": []}, {}, "at least one input"),
        ("GaussianInput", {"centres": [1, 2]}, {"u": [1, 2, 3]}, "input's 3 channels, not 2"),
        ("PeakReadout", {"categories": ["a", "b", "c"]}, {"u": [1, 2]}, "too few for 3"),
        ("FixedProjection", {"links": [1, 2]}, {"pre": [1, 2]}, "expected a matrix"),
        ("HebbianProjection", {}, {"pre": [[1, 2], [3, 4]], "post": [1, 2]}, "must be a vector"),
    ],
)
def test_bad_settings_are_refused(kind, settings, inputs, message):
    sources = {port: ("Constant", {"value": value}) for port, value in inputs.items()}
    diagram = build({"b": (kind, settings), **sources}, [(f"{port}.y", f"b.{port}") for port in inputs])
    with pytest.raises(motorloop.InputError, match=message):
        motorloop.Simulation(diagram)


def test_a_field_plots_its_profile_and_its_past(qapp):
    requests = requests_of(Plan(motorloop.load("field_decision")))
    result = motorloop.simulate("field_decision", watch=["field.activation"])
    profile, past = make_plot(requests["field/0"]), make_plot(requests["field/1"])
    for plot in (profile, past):
        plot.show_frame(Frame(result, 200, 1.0))
    curve = next(item for item in profile.items if hasattr(item, "getData"))
    np.testing.assert_array_equal(curve.getData()[1], result["field.activation"][200])
    assert past.image.image.shape == (40, 201)
    np.testing.assert_array_equal(past.image.image[:, -1], result["field.activation"][200])
