import numpy as np
import pytest

import motorloop

MASS, GRAVITY = 81.5, 9.8065


@pytest.fixture(scope="module")
def fall():
    start = {"distance": "18 cm", "sideways": "30 cm", "heading": "20 deg"}
    ports = ["body.contact.force", "body.skeleton.com_velocity"]
    return motorloop.Simulation("fall", start, watch=ports, duration="3 s", record_interval="0.25 ms").run()


def test_from_another_start_it_falls_and_no_point_passes_through_a_wall(fall):
    assert fall["com"][-1, 2] < 0.65
    assert -0.03 < fall["clearance"].min() < 0


def test_the_recorded_contacts_account_for_the_momentum(fall):
    impulse = np.trapezoid(fall["body.contact.force"].sum(axis=1), fall.time, axis=0)
    momentum = MASS * fall["body.skeleton.com_velocity"][-1]
    # The implicit solver softens the first step of an impact, so the recorded forces are a little high.
    weight = MASS * GRAVITY * 3
    assert impulse == pytest.approx(momentum + np.array([0, 0, weight]), abs=0.05 * weight)
