import numpy as np
import pytest

from motorloop.library.primitives.demixing import disambiguate, extend, quality, sisa, wigner_ville
from motorloop.library.primitives.style import fit_styles

PHASES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
SHAPES = [
    lambda x: np.exp(2 * np.cos(x)) / 4 + 0.3 * np.sin(2 * x),
    lambda x: np.tanh(3 * np.sin(2 * x) + np.cos(x)),
    lambda x: np.sin(3 * x + 1.5 * np.sin(x)),
]


def mix(weights, delays, shapes=SHAPES):
    rows = sum(
        w[:, None] * f(PHASES - d[:, None]) for f, w, d in zip(shapes, weights.T, delays.T, strict=True)
    )
    return rows - rows.mean(axis=1, keepdims=True)


def worst_delay_error(found, true):
    """A source is known only up to a common shift, and the sources come in any order."""
    gaps = np.exp(1j * (found[:, :, None] - true[:, None, :]))
    return np.abs(np.angle(gaps / gaps.mean(axis=0))).max(axis=0).min(axis=0).max()


@pytest.mark.parametrize("algorithm", [sisa, wigner_ville])
@pytest.mark.parametrize("seed", [0, 1])
def test_a_synthetic_mixture_is_taken_apart(algorithm, seed):
    random = np.random.default_rng(seed)
    delays = random.uniform(0, 2 * np.pi, (60, 3))
    data = mix(random.uniform(0.4, 1, (60, 3)), delays)
    found = algorithm(data, 3)
    assert quality(data, found.signals(64)) >= 0.99
    assert worst_delay_error(found.delays, delays) < 0.02


def test_tied_delays_are_equal_within_each_group_and_right():
    random = np.random.default_rng(2)
    groups = np.tile(np.arange(15), 4)
    delays = random.uniform(0, 2 * np.pi, (15, 3))[groups]
    data = mix(random.uniform(0.2, 1, (60, 3)), delays)
    found = sisa(data, 3, groups)
    assert (found.delays == found.delays[groups]).all()
    assert quality(data, found.signals(64)) >= 0.99
    assert worst_delay_error(found.delays, delays) < 0.02


def test_a_second_action_keeps_the_sources_of_the_first_and_adds_one():
    random = np.random.default_rng(3)
    weights, delays = random.uniform(0.4, 1, (40, 2)), random.uniform(0, 2 * np.pi, (40, 2))
    first = sisa(mix(weights[::-1, :1], delays[:, :1], SHAPES[:1]), 1)
    data = mix(weights, delays, SHAPES[::2])
    both = extend(data, first, 1)
    assert both.spectra[0] == pytest.approx(first.spectra[0])
    assert (both.delays[:, 0] == first.delays[:, 0]).all()
    assert quality(data, both.signals(64)) >= 0.99


def test_aliases_of_a_delay_are_brought_together_at_no_loss():
    delays = (0.1 * np.arange(4) + np.pi / 2 * np.array([0, 1, 2, 3]))[:, None]
    data = mix(np.ones((4, 1)), delays, [lambda x: np.sin(2 * x)])
    found = disambiguate(data, sisa(data, 1), np.zeros(4, int))
    assert found.delays[:, 0] - found.delays[0, 0] == pytest.approx(0.1 * np.arange(4), abs=1e-3)
    assert quality(data, found.signals(64)) > 0.999


def test_the_style_preserving_regression_reaches_where_the_mean_of_two_elbows_does_not():
    def hand(angles):
        return np.abs(np.exp(1j * np.cumsum(angles, axis=1)).sum(axis=1))

    goals = np.repeat(np.linspace(0, 1, 20), 3)[:, None]
    elbow = 2 * np.arccos((1 + 0.8 * goals) / 2) * np.where(np.arange(60) % 3, 1, -1)[:, None]
    fitted = fit_styles(goals, np.hstack([-elbow / 2, elbow]))
    new = np.linspace(0.05, 0.95, 9)[:, None]
    assert hand(fitted.predict(new, fitted.usual_style)) == pytest.approx(1 + 0.8 * new[:, 0], abs=0.01)
    assert fitted.predict(new, fitted.usual_style)[:, 1].min() > 0
    assert np.abs(hand(fitted.predict(new, 0)) - 1 - 0.8 * new[:, 0]).mean() > 0.3
