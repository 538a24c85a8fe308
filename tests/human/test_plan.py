import numpy as np
import pytest
from support import build

import motorloop

TRACKS = {"pose": {"channels": ["hip", "knee"], "unit": "rad", "initial": {"knee": 1}}, "on": {"initial": 1}}


def follow(phases, tracks=TRACKS, event=False):
    blocks = {"plan": ("MovementPlan", {"tracks": tracks, "phases": phases}), "clock": ("Ramp", {"slope": 2})}
    record = {name: f"plan.{name}" for name in (*TRACKS, "phase")}
    wires = [("clock.y", "plan.height")] * event
    return motorloop.simulate(build(blocks, wires, record, {"goal": 3}, duration=3, step=0.01))


def test_a_ramp_runs_on_through_phases_that_leave_it_alone_and_is_taken_over_smoothly():
    result = follow(
        [
            {"at": 0.5, "ramp": 2, "set": {"pose": [2, "goal"]}},
            {"after": 0.5, "set": {"on": 0}},
            {"at": 1.5, "ramp": 1, "shape": "minimum_jerk", "set": {"pose": {"hip": 0}}},
        ]
    )
    time, share = result.time, np.clip(result.time - 1.5, 0, 1)
    falling = 1 - (10 * share**3 - 15 * share**4 + 6 * share**5)
    assert result["pose"][:, 0] == pytest.approx(np.clip(time - 0.5, 0, 1) * falling)
    assert result["pose"][:, 1] == pytest.approx(np.interp(time, [0.5, 2.5], [1, 3]))
    assert list(result["on"]) == list(time < 1 - 1e-9)


def test_a_phase_waits_for_its_event_and_later_ones_count_from_it():
    phases = [{"set": {"on": 5}}, {"when": "height > 2.49", "set": {"on": 6}}, {"after": 1, "set": {"on": 7}}]
    result = follow(phases, event=True)
    starts = [result.time[np.argmax(result["on"] == value)] for value in (5, 6, 7)]
    assert starts == pytest.approx([0, 1.25, 2.25])
    assert result["phase"][-1] == 3


def test_a_switch_off_the_grid_lands_at_its_time():
    plan = {"tracks": {"on": {}}, "phases": [{"at": 0.1234, "set": {"on": 1}}]}
    blocks = {"plan": ("MovementPlan", plan), "area": "Integrator"}
    result = motorloop.simulate(build(blocks, [("plan.on", "area.u")], {"area": "area.y"}, step=0.1))
    assert result["area"][-1] == pytest.approx(1 - 0.1234)


@pytest.mark.parametrize(
    ("phase", "message"),
    [
        ({"set": {"poze": 1}}, "phase 2: unknown track 'poze'"),
        ({"set": {"pose": {"kne": 1}}}, "phase 2, 'pose': unknown name 'kne'"),
        ({"set": {"pose": [1, 2, 3]}}, "phase 2, 'pose': expected 2 values"),
        ({"set": {"pose": "1 m"}}, "phase 2, 'pose'.*must be"),
        ({"ramp": -1}, "phase 2, 'ramp': must be at least 0"),
        ({"set": 3}, "phase 2, 'set': expected a table"),
        ({"when": "on > 0"}, "'on'"),
    ],
)
def test_a_fault_names_its_phase(phase, message):
    with pytest.raises(motorloop.InputError, match=message):
        follow([{}, phase])
