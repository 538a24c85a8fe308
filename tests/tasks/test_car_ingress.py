import numpy as np

import motorloop


def enter(**parameters):
    ports = ["body.muscles.force", "body.skeleton.muscle_velocities"]
    simulation = motorloop.Simulation(
        "car_ingress", parameters, watch=ports, duration="7 s", record_interval="1 ms"
    )
    recorded = simulation.program.plan.recorded
    result = simulation.run()
    return result, lambda name, channel: result[name][:, list(recorded[name].signal.channels).index(channel)]


def test_between_the_two_doors_it_gets_in_untouched_and_the_work_is_the_muscles():
    result, column = enter(door_height="1.63 m")
    assert not column("surfaces", "sill").any()
    assert not column("surfaces", "frame").any()
    assert column("surfaces", "seat")[-1] > 480
    assert column("surfaces", "ground")[-1] == 0
    power = sum(
        column("body.muscles.force", name) * column("body.skeleton.muscle_velocities", name)
        for name in ("lumbar_ext", "lumbar_flex", "lumbar_left", "lumbar_right")
    )
    # Power on one axis can cancel that on the other in the muscles' sum, but not in the joints'.
    along_the_muscles = np.trapezoid(np.abs(power), result.time)
    assert along_the_muscles < result["lumbar_work"][-1].sum() < 1.5 * along_the_muscles


def test_with_too_little_ducking_it_strikes_the_frame():
    _, column = enter(duck=0.5)
    assert column("surfaces", "frame").max() > 100
