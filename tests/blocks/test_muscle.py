"""The Hill muscle against its published equations and curves, and simulation rule 11."""

import numpy as np
import pytest
from support import build, respond, shared

import motorloop


def piglet(name):
    return np.loadtxt(shared("data", "piglet", name), skiprows=1).T


@pytest.mark.parametrize("percent", [85, 88, 91, 94, 100, 103, 108, 110])
def test_the_piglets_isometric_curves(percent):
    time, force = piglet(f"isometric_piglet_h{percent:03d}.dat")
    result = motorloop.simulate("muscle_lab", {"stretch": percent / 100}, duration=time[-1])
    ours = np.interp(time, result.time, result["isometric_force"])
    assert np.abs(ours - force).max() < 1.0
    assert abs(np.interp(1.0, time, ours - force)) < 0.3


@pytest.mark.parametrize("grams", [100, 200, 400, 600, 800, 1400, 1800])
def test_the_piglets_concentric_peak_speeds(grams):
    speed = piglet(f"concentric_piglet_{grams}g.dat")[1]
    result = motorloop.simulate("muscle_lab", {"load": grams / 1000}, duration=0.9)
    assert -result["concentric_velocity"].min() == pytest.approx(np.abs(speed).max(), rel=0.05)


def muscle(stimulation, length, velocity=0, settings=None, **run):
    sources = {"stimulation": stimulation, "length": length, "velocity": velocity}
    blocks = {k: v if isinstance(v, tuple) else ("Constant", {"value": v}) for k, v in sources.items()}
    wires = [(f"{port}.y", f"m.{port}") for port in sources]
    record = {port: f"m.{port}" for port in motorloop.block_types()["MuscleTendonUnit"]().outputs}
    diagram = build(blocks | {"m": ("MuscleTendonUnit", settings or {})}, wires, record, solver="adaptive")
    return motorloop.simulate(diagram, **run)


def swing(amplitude, frequency):
    length = ("Sine", {"amplitude": amplitude, "frequency": frequency, "bias": 0.26})
    speed = {"amplitude": amplitude * 2 * np.pi * frequency, "frequency": frequency, "phase": np.pi / 2}
    return length, ("Sine", speed)


def test_fibre_and_tendon_forces_balance_as_published():
    result = muscle(("Sine", {"amplitude": 0.3, "bias": 0.4, "frequency": 1.7}), *swing(0.02, 2))
    fibre, v, a = result["fibre_length"] / 0.092, result["fibre_velocity"], result["activity"]
    fi = np.exp(-(np.abs((fibre - 1) / 0.45) ** np.where(fibre >= 1, 1.5, 3)))
    passive = 2 * 1420 * (np.maximum(fibre - 0.95, 0) / 0.5) ** 2.5
    big_a, big_b = 0.2 * (1 + 3 * a) / 4 * np.where(fibre >= 1, fi, 1), 2 * (3 + 4 * a) / 7
    big_b = np.where(v > 0, big_b * -0.5 / (2 * (1 + big_a / (a * fi))), big_b)
    big_a = np.where(v > 0, -1.5 * a * fi, big_a)
    active = 1420 * ((a * fi + big_a) / (1 - v / (big_b * 0.092)) - big_a)
    np.testing.assert_allclose(result["force"], active + passive, atol=1e-6)
    strain = (0.26 + 0.02 * np.sin(4 * np.pi * result.time) - result["fibre_length"]) / 0.172 - 1
    tendon = 568 * np.where(strain < 0.0425, (strain / 0.0425) ** 2.5, 1 + (strain - 0.0425) / 0.017)
    damper = 0.3 * 1420 * 0.2 / (0.092 * 2) * (0.01 + 0.99 * result["force"] / 1420)
    speed = 0.08 * np.pi * np.cos(4 * np.pi * result.time)
    np.testing.assert_allclose(result["force"], tendon + damper * (speed - v), atol=1e-6)


@pytest.mark.parametrize("settings", [{}, {"activation": "zajac"}, {"rigid_tendon": True}])
def test_a_muscle_starts_at_rest_with_the_stiffness_it_reports(settings):
    result = muscle(0.2, [0.25, 0.25 + 1e-7, 0.28, 0.28 + 1e-7], 0, settings, solver="implicit")
    assert np.ptp(result["force"], axis=0).max() < 1e-7
    slopes = np.diff(result["force"][0])[::2] / 1e-7
    np.testing.assert_allclose(result["stiffness"][0, ::2], slopes, rtol=1e-3)


@pytest.mark.parametrize("settings", [{}, {"rigid_tendon": True}])
def test_a_muscle_never_pushes(settings):
    assert muscle(0.5, *swing(0.04, 12), settings)["force"].min() == 0


def test_the_implicit_solver_converges_to_the_adaptive_one():
    reference = muscle(0.3, *swing(0.02, 2))["force"]
    runs = [
        muscle(0.3, *swing(0.02, 2), solver="implicit", step=h, record_interval=1e-3) for h in (1e-3, 1e-4)
    ]
    coarse, fine = (np.abs(run["force"] - reference).max() for run in runs)
    assert fine < coarse / 5 < 10


def test_a_muscle_that_cannot_start_is_named():
    with pytest.raises(motorloop.SimulationError, match=r"m: the muscle 'b' cannot start.*slack length"):
        muscle(0.1, [0.26, 0.1], 0, {"muscles": ["a", "b"]})


def test_an_arm_at_rest_stays_at_rest_through_its_delayed_reflex():
    result = motorloop.simulate("reach", duration=0.2)
    assert np.abs(result["velocities"]).max() < 1e-8


def test_the_inverse_model_inverts_the_muscle():
    stimulation = respond("InverseMuscle", {}, {"length": 0.27, "force": [100, 700]}, "stimulation")[1][0]
    np.testing.assert_allclose(muscle(stimulation, 0.27, duration=0)["force"][0], [100, 700])


def test_the_reflex_and_the_sensors_follow_their_equations():
    inputs = {"desired_length": 0.09, "fibre_length": [0.1, 0.01], "fibre_velocity": 0.2, "open_loop": 0.1}
    settings = {"optimal_length": [0.1, 0.1], "kd": 0.05}
    np.testing.assert_allclose(respond("LambdaController", settings, inputs, "stimulation")[1][0], [0.4, 0])
    slower = respond("LambdaController", settings | {"saturation_speed": 2}, inputs, "stimulation")[1][0]
    np.testing.assert_allclose(slower, [0.35, 0])
    inputs = {"fibre_length": 0.11, "fibre_velocity": 0.4}
    rate = respond("Spindle", {"optimal_length": 0.1, "exponent": 0.5}, inputs, "primary")[1][0]
    assert rate == pytest.approx(50 + 20 + 130)
    rate = respond("Spindle", {"optimal_length": 0.1, "saturation_speed": 1}, inputs, "primary")[1][0]
    assert rate == pytest.approx(50 + 20 + 65 * 4 / 5)
    assert respond("TendonOrgan", {}, {"force": 142}, "rate")[1][0] == pytest.approx(60 * np.log(2))
