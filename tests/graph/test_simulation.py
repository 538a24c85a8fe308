"""Simulation rules 9 and 10, and a Simulation's controls."""

import numpy as np
import pytest
from support import build, delay_equation

import motorloop
from motorloop import Simulation, SimulationError, simulate
from motorloop.graph.runtime import jit


def noisy(**run):
    blocks = {"noise": ("Noise", {"period": 0.0037}), "sum": ("Sum", {"signs": "+-"}), "x": "Integrator"}
    wires = [("noise.y", "sum.u1"), ("x.y", "sum.u2", {"delay": 0.0213}), ("sum.y", "x.u")]
    return build(blocks, wires, {"x": "x.y"}, **run)


@pytest.mark.parametrize("solver", ["rk4", "adaptive", "implicit"])
@pytest.mark.parametrize("diagram", [noisy(), delay_equation(0.13, 7)])
def test_runs_repeat_bit_for_bit_paused_copied_watched_or_reset(solver, diagram):
    whole = simulate(diagram, solver=solver)["x"]
    simulation = Simulation(diagram, solver=solver)
    simulation.run(0.1234)
    simulation.step()
    twin = simulation.copy()
    simulation.watch("x.u")
    simulation.step("77 ms")
    np.testing.assert_array_equal(simulation.run()["x"], whole)
    np.testing.assert_array_equal(twin.run()["x"], whole)
    twin.reset()
    np.testing.assert_array_equal(twin.run()["x"], whole)


def test_the_seed_changes_the_noise():
    assert simulate(noisy(), seed=1)["x"][-1] != simulate(noisy())["x"][-1]


def test_there_is_a_row_for_the_start_and_for_an_end_off_the_grid():
    time = simulate(delay_equation(), duration=0.0105, record_interval=0.004).time
    assert time.tolist() == [0, 0.004, 0.008, 0.0105]


def test_blocks_run_at_several_rates_without_a_continuous_state():
    blocks = {"t": "Ramp", "a": ("SampleHold", {"period": 0.1}), "b": ("UnitDelay", {"period": 0.25})}
    result = simulate(build(blocks, [("t.y", "a.u"), ("a.y", "b.u")], {"b": "b.y"}))
    assert [result.at(t)["b"] for t in (0.49, 0.5, 0.75, 1)] == pytest.approx([0, 0.2, 0.5, 0.7])


def test_inputs_and_parameters_change_during_a_run():
    blocks = {"speed": "Input", "k": ("Gain", {"gain": "k"}), "x": "Integrator"}
    simulation = Simulation(build(blocks, [("speed.y", "k.u"), ("k.y", "x.u")], parameters={"k": 1}))
    simulation.set_input("speed", 2)
    simulation.step(0.25)
    simulation.set_parameters(k=10)
    simulation.step(0.25)
    simulation.set_input("speed", -1)
    simulation.step(0.1)
    assert simulation["x.y"] == pytest.approx(0.5 + 5 - 1)
    assert simulation["k.y"] == -10


def test_a_refused_change_leaves_the_run_as_it_was():
    simulation = Simulation(delay_equation(0.1))
    simulation.run(0.5)
    with pytest.raises(motorloop.InputError):
        simulation.set_parameters(lag="3 kg")
    np.testing.assert_array_equal(simulation.run().rows, simulate(delay_equation(0.1)).rows)


def test_an_edit_compiles_no_kernel():
    simulate(delay_equation())
    known = len(jit._compiled)
    simulate(delay_equation(0.37, [2.0, 3.0]), step=0.002)
    assert len(jit._compiled) == known


def test_a_stiff_failure_names_the_state_and_a_step_that_works():
    diagram = delay_equation(0, 20000)
    with pytest.raises(
        SimulationError, match=r"[xk]\.y stopped being finite at t = .*step of 0.01 ms"
    ) as caught:
        simulate(diagram)
    assert len(caught.value.result.time) > 10
    assert np.isfinite(caught.value.result.rows).all()
    assert simulate(diagram, step="0.01 ms")["x"][-1] < 1e-9


def test_a_signal_that_is_not_finite_is_named():
    blocks = {"root": ("Expression", {"expression": "sqrt(0.5 s - t)"}), "x": "Integrator"}
    with pytest.raises(SimulationError, match=r"root.y stopped being finite at t = 0.501"):
        simulate(build(blocks, [("root.y", "x.u")]))


def test_a_run_can_start_in_equilibrium():
    blocks = {"f": ("Expression", {"expression": "8 - x^3"}), "x": ("Integrator", {"initial": 1})}
    wires = [("f.y", "x.u"), ("x.y", "f.x", {"delay": 0.05})]
    np.testing.assert_allclose(simulate(build(blocks, wires, start="equilibrium"))["x.y"], 2, atol=1e-9)


def test_a_missing_equilibrium_is_explained():
    diagram = build({"c": "Constant", "x": "Integrator"}, [("c.y", "x.u")], start="equilibrium")
    with pytest.raises(SimulationError, match=r"no equilibrium.*x\.y"):
        simulate(diagram)
