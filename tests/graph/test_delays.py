"""Simulation rules 4 to 8."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import build, delay_equation

import motorloop


def exact(time, lag):
    """The method of steps, in exact arithmetic."""
    t, lag = Fraction(time), Fraction(lag)
    terms = range(int(t / lag) + 2)
    return float(sum((-1) ** k * (t - (k - 1) * lag) ** k / math.factorial(k) for k in terms))


def error(lag, **run):
    result = motorloop.simulate(delay_equation(lag, duration=10, **run))
    rows = range(0, len(result.time), max(1, len(result.time) // 200))
    return max(abs(result["x"][row] - exact(result.time[row], lag)) for row in rows)


@pytest.mark.parametrize(("lag", "bound"), [(1.0, 1e-10), (1.00371, 1e-8)])
def test_the_delay_equation_is_solved_accurately(lag, bound):
    assert error(lag) <= bound


@pytest.mark.parametrize(("solver", "order"), [("rk4", 4), ("implicit", 1), ("euler", 1)])
def test_delays_keep_the_order_of_the_solver(solver, order):
    steps = np.array([0.04, 0.02, 0.01, 0.005])
    errors = [error(1.00371, step=step, solver=solver) for step in steps]
    assert np.polyfit(np.log(steps), np.log(errors), 1)[0] == pytest.approx(order, abs=0.35)


def test_the_adaptive_solver_honours_delays():
    assert error(1.00371, solver="adaptive", tolerance=1e-10, absolute_tolerance=1e-12) < 1e-9


def delayed(source, wire, **run):
    blocks = {"source": source, "sink": "Gain", "area": "Integrator"}
    wires = [("source.y", "sink.u", wire), ("sink.y", "area.u")]
    return build(blocks, wires, {"y": "sink.y", "area": "area.y"}, **run)


def test_each_channel_has_its_own_delay_and_none_is_rounded():
    delays = np.array([0.0, 0.01037, 0.2])
    result = motorloop.simulate(delayed(("Sine", {"amplitude": [1, 1, 1]}), {"delay": delays}))
    wanted = np.sin(2 * np.pi * np.maximum(result.time[:, None] - delays, 0))
    np.testing.assert_allclose(result["y"], wanted, atol=1e-9)


def test_a_delay_below_the_step_is_refused_with_a_step_that_works():
    diagram = delayed("Sine", {"delay": "0.4 ms"})
    with pytest.raises(motorloop.InputError, match=r"source.y -> sink.u.*step of 0.4 ms or less"):
        motorloop.simulate(diagram)
    assert motorloop.simulate(diagram, step="0.4 ms")["y"][-1] == pytest.approx(-0.0025133, abs=1e-7)


def test_history_is_the_value_at_the_start_unless_it_is_given():
    source = ("Ramp", {"initial": 3.0})
    assert motorloop.simulate(delayed(source, {"delay": 0.5})).at(0.3)["y"] == 3
    result = motorloop.simulate(delayed(source, {"delay": 0.5003, "history": -1}))
    assert result.at(0.5)["y"] == -1
    assert result["area"][-1] == pytest.approx(-0.5003 + 3 * 0.4997 + 0.4997**2 / 2, abs=1e-12)


def test_history_is_zero_where_it_would_depend_on_itself():
    blocks = {"one": "Constant", "sum": "Sum", "half": ("Gain", {"gain": 0.5})}
    wires = [("one.y", "sum.u1"), ("sum.y", "half.u", {"delay": 0.25}), ("half.y", "sum.u2")]
    result = motorloop.simulate(build(blocks, wires, {"y": "sum.y"}))
    assert [result.at(t)["y"] for t in (0, 0.249, 0.25, 0.5, 1)] == [1, 1, 1.5, 1.75, 1.9375]


@pytest.mark.parametrize("solver", ["rk4", "adaptive", "implicit"])
@pytest.mark.parametrize("delay", [0, 0.00021, 0.10042])
def test_a_step_lands_at_its_time_off_the_grid_and_after_a_delay(solver, delay):
    result = motorloop.simulate(delayed(("Step", {"time": 0.30037}), {"delay": delay}, solver=solver))
    assert set(result["y"]) == {0, 1}
    assert result["area"][-1] == pytest.approx(1 - 0.30037 - delay, abs=1e-12)


def test_a_jump_on_a_flowing_signal_stays_sharp_through_two_delays():
    blocks = {"step": ("Step", {"time": 0.2003}), "wave": "Sine", "sum": "Sum", "a": "Gain", "b": "Gain"}
    wires = [("step.y", "sum.u1"), ("wave.y", "sum.u2"), ("sum.y", "a.u", {"delay": 0.1001})]
    result = motorloop.simulate(build(blocks, [*wires, ("a.y", "b.u", {"delay": 0.0502})], {"y": "b.y"}))
    t = np.maximum(result.time - 0.1503, 0)
    np.testing.assert_allclose(result["y"], np.sin(2 * np.pi * t) + (t >= 0.2003), atol=1e-8)


def test_a_sampled_signal_is_not_interpolated():
    noise = ("Noise", {"period": 0.0073, "seed": 1})
    plain = motorloop.simulate(delayed(noise, {}))
    late = motorloop.simulate(delayed(noise, {"delay": 0.0205}))
    assert set(late["y"]) <= set(plain["y"])
    assert len(set(late["y"])) > 130


def test_clocks_do_not_drift():
    blocks = {"time": "Ramp", "hold": ("SampleHold", {"period": 1 / 3, "offset": 0.1})}
    diagram = build(blocks, [("time.y", "hold.u")], {"y": "hold.y"}, duration=30000.2, step=0.1)
    assert motorloop.simulate(diagram)["y"][-1] == pytest.approx(30000.1, abs=1e-9)


def test_pathways_scale_their_own_delays():
    diagram = delay_equation(0.1, wire={"pathway": "afferent"})
    scaled = motorloop.simulate(diagram, afferent_scale=2, efferent_scale=5)
    np.testing.assert_array_equal(scaled["x"], motorloop.simulate(delay_equation(0.2))["x"])


def test_a_cut_wire_stays_at_its_history():
    result = motorloop.simulate(delay_equation(0.1, wire={"cut": True}))
    np.testing.assert_allclose(result["x"], 1 - result.time, atol=1e-12)


@pytest.mark.parametrize(("before", "after"), [(0.02, 0.4), (0.4, 0.02), (0.0, 0.3)])
def test_changing_a_delay_keeps_the_history(before, after):
    diagram = delayed("Sine", {"delay": "lag"}, parameters={"lag": before}, duration=4)
    simulation = motorloop.Simulation(diagram)
    simulation.run(3)
    simulation.set_parameters(lag=after)
    result = simulation.run()
    late = result.time > 3
    np.testing.assert_allclose(result["y"][late], np.sin(2 * np.pi * (result.time[late] - after)), atol=1e-9)


def test_the_rings_stop_growing():
    simulation = motorloop.Simulation(delayed(("Noise", {"period": 0.0007}), {"delay": 0.1}, duration=60))
    simulation.run(10)
    sizes = [ring.nbytes for ring in simulation.machine.rings.values()]
    simulation.run()
    assert [ring.nbytes for ring in simulation.machine.rings.values()] == sizes
