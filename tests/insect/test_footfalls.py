"""The measures of a footfall pattern, on patterns whose answers are known."""

import numpy as np
import pytest

import motorloop
from motorloop.studies.measures import footfalls

TIME = np.arange(10_000) / 1000


def pattern(*phases, share=0.3):
    return np.column_stack([(TIME + 5e-4 - phase) % 1 < share for phase in phases]).astype(float)


def test_phases_and_counts():
    swing = pattern(0.1, 0.35, 0.1, 0.9)
    assert footfalls.leg_phase(TIME, swing) == pytest.approx([0.25, 0.8])
    assert footfalls.leg_phase_error(TIME, swing) == pytest.approx(0.3)
    assert footfalls.swing_count(TIME, swing) == [10] * 4


def test_support_and_overlap():
    tripod = pattern(0, 0.5, 0, 0.5, 0, 0.5)
    assert footfalls.feet_down_share(TIME, tripod) == pytest.approx(0.4)
    assert footfalls.swing_overlap(TIME, tripod[:, ::2]) == 1
    assert footfalls.swing_overlap(TIME, pattern(0, 0.1, 0.15)) == pytest.approx(0.5)


def test_recovery_counts_the_steps_up_to_the_last_bad_one():
    swing = np.where(TIME[:, None] < 3, pattern(0.1, 0.2), pattern(0.1, 0.6))
    assert footfalls.steps_to_recover(TIME, swing) == [3]
    assert footfalls.steps_to_recover(TIME, pattern(0.1, 0.2)) == [np.inf]


def test_legs_that_do_not_step_never_pass_for_coordinated():
    still = np.zeros((len(TIME), 2))
    assert np.isnan([*footfalls.leg_phase(TIME, still), footfalls.swing_overlap(TIME, still)]).all()
    assert footfalls.leg_phase_error(TIME, pattern(0.1, 0.6) * [1, 0]) == 0.5
    with pytest.raises(motorloop.InputError, match="in pairs"):
        footfalls.leg_phase(TIME, pattern(0, 0, 0))
