"""The six-muscle arm beside a like arm in OpenSim, both with elastic tendons.

Both get the same smooth stimulations for 2 s. The muscle models differ, so each simulator's error
is the largest difference in a joint angle from its own run at a very tight tolerance. Motorloop
is timed with its cheapest setting whose error is no larger than OpenSim's.
"""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np
import opensim as osim
from timing import best_time, report

import motorloop
from motorloop.graph import resources

DURATION, INTERVAL = 2.0, 0.02
PHASES = [0.0, math.pi, 1.0, 1.0 + math.pi, 0.5, 0.5 + math.pi]
AMPLITUDE, BIAS = 0.04, 0.15
SETTINGS = [
    *({"solver": "implicit", "step": INTERVAL / n} for n in (4, 10, 20, 40, 100)),
    *({"solver": "rk4", "step": INTERVAL / n} for n in (5, 8, 10, 14, 20, 40, 100)),
    *(
        {"solver": "adaptive", "step": INTERVAL, "tolerance": 10.0**-n, "absolute_tolerance": 10.0**-n}
        for n in range(3, 10)
    ),
]


def our_arm() -> motorloop.Diagram:
    """The shipped arm and its muscles, in open loop."""
    diagram = motorloop.Diagram(duration=DURATION, record_interval=INTERVAL)
    diagram.add("drive", "Sine", amplitude=AMPLITUDE, bias=BIAS, phase=PHASES)
    diagram.add("muscles", "MuscleTendonUnit", body="arm")
    diagram.add("arm", "RigidBodyPlant", body="arm", limits=False)
    diagram.connect("drive.y", "muscles.stimulation")
    diagram.connect("arm.muscle_lengths", "muscles.length")
    diagram.connect("arm.muscle_velocities", "muscles.velocity")
    diagram.connect("muscles.force", "arm.muscle_forces")
    diagram.record["angles"] = "arm.angles"
    return diagram


def their_arm() -> Any:
    """The same segments and path polynomials, with Millard's equilibrium muscles."""
    body, model = resources.read("body", resources.find("body", "arm")), osim.Model()
    model.setGravity(osim.Vec3(0))
    parent = model.getGround()
    for axis, name in zip(body.axes, ("upper_arm", "forearm"), strict=True):
        part = body.segments[name]
        segment = osim.Body(name, part.mass, osim.Vec3(*part.com), osim.Inertia(part.inertia[2, 2]))
        zero = osim.Vec3(0)
        joint = osim.PinJoint(axis.name, parent, osim.Vec3(*axis.offset), zero, segment, zero, zero)
        joint.updCoordinate().setName(axis.name)
        joint.updCoordinate().setDefaultValue(axis.initial)
        model.addBody(segment)
        model.addJoint(joint)
        parent = segment
    controller = osim.PrescribedController()
    for (name, ours), phase in zip(body.muscles.items(), PHASES, strict=True):
        sizes = (ours.constants[key] for key in ("max_force", "optimal_length", "tendon_slack_length"))
        muscle, path, terms = (
            osim.Millard2012EquilibriumMuscle(name, *sizes, 0.0),
            osim.FunctionBasedPath(),
            [0.0] * 6,
        )
        for axis, power, coefficient in ours.polynomial:
            terms[power if axis or not power else 3] += coefficient
        for joint in body.joints:
            path.appendCoordinatePath(f"/jointset/{joint}/{joint}")
        path.setLengthFunction(osim.MultivariatePolynomialFunction(osim.Vector(terms), 2, 2))
        muscle.set_path(path)
        muscle.setDefaultActivation(BIAS + AMPLITUDE * math.sin(phase))
        model.addForce(muscle)
        controller.addActuator(muscle)
        controller.prescribeControlForActuator(name, osim.Sine(AMPLITUDE, 2 * math.pi, phase, BIAS))
    model.addController(controller)
    return model


def run_theirs(accuracy: float) -> tuple[float, np.ndarray]:
    """The seconds that the integration takes, and the angles."""
    model, reporter = their_arm(), osim.TableReporter()
    reporter.set_report_time_interval(INTERVAL)
    for joint in ("shoulder", "elbow"):
        reporter.addToReport(model.getJointSet().get(joint).getCoordinate().getOutput("value"))
    model.addComponent(reporter)
    state = model.initSystem()
    model.equilibrateMuscles(state)
    manager = osim.Manager(model)
    manager.setIntegratorAccuracy(accuracy)
    manager.setWriteToStorage(False)
    manager.setPerformAnalyses(False)
    manager.initialize(state)
    began = time.perf_counter()
    manager.integrate(DURATION + 1e-9)
    return time.perf_counter() - began, reporter.getTable().getMatrix().to_numpy()


def main() -> None:
    """Print a row for OpenSim's default accuracy and for that of its Forward tool."""
    osim.Logger.removeFileSink()
    osim.Logger.setLevelString("error")
    diagram = our_arm()
    exact = motorloop.simulate(diagram, solver="adaptive", tolerance=1e-12, absolute_tolerance=1e-13)[
        "angles"
    ]
    options = []
    for settings in SETTINGS:
        simulation = motorloop.Simulation(diagram, **settings)
        try:
            seconds = best_time(simulation.run, 7, simulation.reset)
        except motorloop.SimulationError:
            continue
        options.append(
            (seconds, float(np.abs(simulation.result["angles"] - exact).max()), settings["solver"])
        )
    reference = run_theirs(1e-11)[1]
    for accuracy in (1e-3, 1e-5):
        runs = [run_theirs(accuracy) for _ in range(5)]
        theirs, their_error = min(run[0] for run in runs), np.abs(runs[0][1] - reference).max()
        ours, error, solver = min(option for option in options if option[1] <= their_error)
        report(
            f"Arm, OpenSim at accuracy {accuracy:g}",
            f"{ours * 1e3:.2f} ms, error {error:.1e} rad ({solver})",
            f"OpenSim {theirs * 1e3:.0f} ms, error {their_error:.1e} rad",
            f"{theirs / ours:.0f} × as fast",
            "≥ 20",
            theirs >= 20 * ours,
        )


if __name__ == "__main__":
    main()
