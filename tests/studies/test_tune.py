import numpy as np
import pytest
from support import build, delay_equation

import motorloop
from motorloop.cli.main import main
from motorloop.studies.measures import measures
from motorloop.studies.tune import tune

TRUE = {"max_force": 1450.0, "optimal_length": 0.085, "hill_b": 3.1, "activation_time": 0.06}
RANGES = {
    "max_force": "500 N:3000 N",
    "optimal_length": "5 cm:14 cm",
    "hill_b": "1:6",
    "activation_time": "20 ms:200 ms",
}


class Interrupted(Exception):
    pass


def muscle():
    """A muscle that is stretched and released while its stimulation comes and goes."""
    return build(
        {
            "drive": ("Keyframes", {"times": [0, 0.02, 0.6, 0.62], "values": [0.05, 0.8, 0.8, 0.1]}),
            "rig": (
                "Keyframes",
                {"times": [0.2, 0.35, 0.5, 0.9], "values": ["0.27 m", "0.24 m", "0.28 m", "0.25 m"]},
            ),
            "muscle": ("MuscleTendonUnit", {"tendon_slack_length": 0.18, **{name: name for name in TRUE}}),
        },
        [("drive.y", "muscle.stimulation"), ("rig.y", "muscle.length"), ("rig.rate", "muscle.velocity")],
        {"force": "muscle.force"},
        {"max_force": "800 N", "optimal_length": "11 cm", "hill_b": 1.5, "activation_time": "120 ms"},
        solver="implicit",
    )


def test_it_recovers_a_muscle_from_a_noisy_recording_and_writes_a_diagram_that_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    recording = motorloop.simulate(muscle(), TRUE, record_interval=0.002)
    recording.rows[:, 1] += np.random.default_rng(1).normal(0, 5, len(recording.time))
    recording.save("force.csv")
    diagram = muscle()
    for name, text in RANGES.items():
        low, high = text.split(":")
        diagram.parameters[name] = {"value": diagram.parameters[name], "min": low, "max": high, "tune": True}
    diagram.data["cost"] = [{"signal": "force", "measure": "rms", "data": "force.csv"}]
    (tmp_path / "muscle.toml").write_text("# Keep me.\n" + diagram.to_text())
    (tmp_path / "out").mkdir()
    assert main(["tune", "muscle.toml", "--generations", "60", "-j", "1", "-o", "out/fitted.toml"]) == 0
    tuned = motorloop.load("out/fitted.toml")
    scope = motorloop.Simulation(tuned).program.plan.flat.scope
    assert {name: scope.number(name) for name in TRUE} == pytest.approx(TRUE, rel=0.02)
    assert tuned.data["cost"][0]["data"] == "../force.csv"
    assert tuned.text.startswith("# Keep me.")


def search(**more):
    cost = ["max_abs(x, minus=0.25, start=1)"]
    return tune(delay_equation(0), {"gain": (0, 5)}, cost, **{"generations": 25} | more)


def test_one_parameter_reaches_its_closed_form_and_the_seed_decides_the_course():
    found = search(workers=1)
    assert found.parameters["gain"] == pytest.approx(np.log(4), rel=1e-2)
    assert list(search(workers=2).table.rows()) == list(found.table.rows())
    assert search(seed=1, generations=1).table["gain"][1] != found.table["gain"][1]
    assert (np.diff(found.convergence()[:, 1]) <= 0).all()


def test_tuning_resumes_in_the_middle_of_a_generation(tmp_path):
    def interrupt(done, total):
        if done >= 15:
            raise Interrupted

    with pytest.raises(Interrupted):
        search(log=tmp_path / "log.csv", progress=interrupt, generations=4)
    resumed = search(log=tmp_path / "log.csv", generations=6)
    assert resumed.resumed == 15
    assert list(resumed.table.rows()) == list(search(generations=6).table.rows())


def test_the_cost_is_the_weighted_sum_of_its_terms_each_in_its_own_run():
    terms = [
        "final(x, weight=3, power=2)",
        {"signal": "x", "weight": -1, "set": {"x.initial": 2}, "run": {"duration": 2}},
    ]
    table = tune(delay_equation(0), {"gain": "1:2"}, terms, generations=1).table
    np.testing.assert_allclose(table["cost"], np.exp(-2 * table["gain"]))


def test_runs_that_fail_are_left_behind():
    found = tune(delay_equation(0), {"gain": "1:1e4:log"}, ["rms(x)"], generations=8, spread=0.5)
    assert "failed" in found.table["status"]
    assert 100 < found.parameters["gain"] < 2790


def test_the_measures_of_a_cost_have_their_closed_forms():
    time = np.linspace(0, 2, 2001)
    known = measures()
    assert known["effort"](time, np.column_stack([time, -2 * time])) == pytest.approx(5 * 8 / 3)
    assert known["jerk"](time, time[:, None] ** 3) == pytest.approx(6, rel=1e-5)
    assert known["time_to_fall"](time, 1 - time[:, None] ** 2, band=0.5) == pytest.approx(0.5**0.5)
    assert known["time_to_fall"](time, 1 - time[:, None] ** 2, band=5) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "there is no cost"),
        (["--cost", "rms(x)", "--vary", "kk"], "did you mean 'k'"),
        (["--cost", "rms(x)", "--vary", "k=2:2"], "the range is empty"),
        (["--cost", "rms(x)", "--vary", "reflex.gain"], "no min and max"),
        (["--cost", "rms(x, data=missing.csv)"], "no file"),
        (["--cost", "rms(x)", "--generations", "0"], "generations: must be"),
        (["--cost", "rms(x)", "-o", "tuned.txt"], "file ending"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert main(["tune", "delayed_feedback", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.iterdir())


def test_a_recording_in_a_cost_is_read_like_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{k};{'' if k == 7 else 3 * (k - 5)},0\n".replace(";,0", ";") for k in range(5, 16))
    (tmp_path / "reach.csv").write_text(f"frame;hand\n{rows}")
    diagram = build({"hand": ("Ramp", {"slope": "0.01 m/s"})}, [], {"hand": "hand.y"})
    term = {"signal": "hand", "measure": "rms", "data": "reach.csv"}
    hints = {"sample_rate": 10, "columns": "hand"}
    for given, advice in (({}, "set sample_rate"), (hints, "set gaps")):
        with pytest.raises(motorloop.InputError, match=advice):
            tune(diagram, {"hand.slope": (0, 0.1)}, [term | given])
    found = tune(diagram, {"hand.slope": (0, 0.1)}, [term | hints | {"gaps": "interpolate", "unit": "mm"}])
    assert found.parameters["hand.slope"] == pytest.approx(0.03, rel=1e-3)
