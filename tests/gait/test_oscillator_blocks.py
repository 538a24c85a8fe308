import networkx as nx
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import build, respond

import motorloop
from motorloop.blocks.oscillators.topology import links_from_networkx, links_of
from motorloop.cli.main import main
from motorloop.studies.contraction import spectrum


def test_many_hopf_oscillators_follow_the_closed_form():
    omega, start = np.array([2.0, 5.0, -3.0]), np.array([[0.2, 0], [0, 2], [1, 0]])
    time, y = respond("HopfOscillator", {"omega": omega, "initial": start}, {})
    z = start @ [1, 1j]
    radius = (1 + (1 / abs(z) ** 2 - 1) * np.exp(-2 * time[:, None])) ** -0.5
    assert y @ [1, 1j] == pytest.approx(radius * z / abs(z) * np.exp(1j * omega * time[:, None]), abs=1e-8)
    _, polar = respond("PolarHopfOscillator", {"omega": 2, "initial_radius": 0.2}, {})
    assert polar == pytest.approx(y[:, 0], abs=1e-8)


def test_van_der_pol_agrees_with_its_second_order_equation():
    time, y = respond("VanDerPolOscillator", {"omega": 3, "damping": 4, "threshold": 0.5}, {}, duration=5)
    exact = solve_ivp(
        lambda t, s: [s[1], -4 * (s[0] ** 2 - 0.5) * s[1] - 9 * s[0]], (0, 5), [1, 0], t_eval=time, rtol=1e-10
    )
    assert y[:, 0] == pytest.approx(exact.y[0], abs=1e-4)


def test_the_point_attractor_is_a_logistic_curve_there_and_back():
    trigger = ("Pulse", {"start": 0.5, "width": 2})
    time, y = respond("PointAttractor", {"rate": 8}, {"trigger": trigger}, duration=5)
    x = np.clip(1 / (1 + 99 * np.exp(-8 * (time - 0.5))), 0.01, 0.99)
    assert y[:2500] == pytest.approx((x[:2500] - 0.01) / 0.98, abs=1e-3)
    assert y[2500:4500] == pytest.approx(1 - y[500:2500], abs=1e-3)


def test_a_morphed_cycle_becomes_the_ellipse_that_its_radii_describe():
    angles = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    radii = 2 / np.hypot(np.cos(angles), 2 * np.sin(angles))
    _, y = respond("MorphedOscillator", {"radii": radii, "convergence": 8}, {}, duration=3)
    assert (y[-1000:, 0] / 2) ** 2 + y[-1000:, 1] ** 2 == pytest.approx(1, abs=1e-3)


def test_the_one_third_law_on_an_ellipse_is_harmonic_motion():
    time, y = respond("PowerLawOscillator", {"semi_axes": [2, 1]}, {}, duration=4)
    assert y @ [0.5, 1j] == pytest.approx(np.exp(1j * time / 2 ** (1 / 3)), abs=1e-6)


def test_a_networkx_graph_couples_by_its_laplacian():
    graph = nx.karate_club_graph()
    u = np.random.default_rng(0).normal(size=(len(graph), 2))
    _, y = respond("DiffusiveCoupling", {"links": links_from_networkx(graph), "gain": [0, 3]}, {"u": u})
    assert y[0] == pytest.approx(-(nx.laplacian_matrix(graph) @ u) * [0, 3])


def test_a_directed_chain_with_an_offset_makes_a_travelling_wave():
    links = {"topology": "chain", "directed": True, "offset": 0.7, "gain": 5}
    wires = [("o.phase", "c.u"), ("c.y", "o.drive")]
    blocks = {"o": ("PhaseOscillator", {"count": 5}), "c": ("PhaseCoupling", links)}
    phases = motorloop.simulate(build(blocks, wires, {"p": "o.phase"}, duration=6))["p"][-1]
    assert phases == pytest.approx(12 * np.pi - 0.7 * np.arange(5), abs=1e-6)


def test_a_quorum_is_all_to_all_coupling_and_averages_angles_on_the_circle():
    u = np.random.default_rng(1).normal(size=(5, 2))
    _, complete = respond("DiffusiveCoupling", {"gain": 0.4}, {"u": u})
    assert respond("QuorumCoupling", {"gain": 2}, {"u": u})[1] == pytest.approx(complete)
    _, y = respond("QuorumCoupling", {"angles": True}, {"u": [3.0, -3.0]})
    assert y[0] == pytest.approx([np.sin(np.pi - 3), -np.sin(np.pi - 3)])


@pytest.mark.parametrize(
    ("topology", "expected"),
    [
        ("star", 1),
        ("complete", 7),
        ("chain", 2 - 2 * np.cos(np.pi / 7)),
        ("ring", 2 - 2 * np.cos(2 * np.pi / 7)),
        ("wheel", 3 - 2 * np.cos(2 * np.pi / 6)),
    ],
)
def test_the_second_eigenvalue_is_that_of_table_4_1(topology, expected):
    assert spectrum(links_of(topology, 7), 7)[0] == pytest.approx(expected)


def test_a_graph_in_two_parts_does_not_contract():
    assert spectrum(links_of("custom", 4, [[0, 1], [2, 3]]), 4)[0] == 0


def test_the_report_gives_the_sufficient_gain_and_the_crowd_condition(capsys):
    assert main(["contraction", "oscillator_sync", "--set", "topology=complete", "--set", "count=3"]) == 0
    assert "k > 0.3333  yes" in capsys.readouterr().out
    main(["contraction", "crowd_formation", "--set", "topology=chain"])
    assert "< 1  no" in capsys.readouterr().out
    assert main(["contraction", "power_law"]) == 2


@pytest.mark.parametrize(
    ("kind", "settings", "inputs", "message"),
    [
        ("HopfOscillator", {"initial": [1, 0, 0]}, {}, "initial: expected a pair"),
        ("HopfOscillator", {"count": 3, "omega": [1, 2]}, {}, "omega: it has 2 channels but must have 3"),
        ("DiffusiveCoupling", {"links": [[0, 5]]}, {"u": [1, 2]}, "links: there is no member 5"),
        ("LeaderCoupling", {}, {"u": [[1, 2]] * 4, "leader": [1, 2, 3]}, "not a row of u"),
    ],
)
def test_bad_settings_are_named(kind, settings, inputs, message):
    with pytest.raises(motorloop.InputError, match=message):
        respond(kind, settings, inputs)
