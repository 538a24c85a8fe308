"""Anechoic demixing: xₙ(φ) = Σₖ wₙₖ sₖ(φ - τₙₖ), from Mukovskiy's thesis, section 3.3.3.

The data have a row for each signal, which is one period long and has a mean of zero. The work is
done on the rows' harmonics, for which a delay is a rotation.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...graph.contract import Indices, Matrix, Vector
from ...graph.extras import need

Spectra = NDArray[np.complex128]

_HARMONICS = 16
_GRID = np.linspace(0, 2 * math.pi, 96, endpoint=False)
_ROUNDS = 60
_RESTART_ROWS = 240
_ANNEALED_ROWS, _SWEEPS, _ATTEMPTS = 80, 120, 4


@dataclass(frozen=True)
class Mixture:
    """Sources, and each row's weight and delay for each. Delays are phases, in radians."""

    spectra: Spectra
    """The harmonics of each source, from the first: s(φ) = Re Σ_f S_f exp(ifφ)."""
    weights: Matrix
    delays: Matrix

    def shifted(self) -> Spectra:
        """The harmonics of each source as each row gets it."""
        turns = np.repeat(np.exp(-1j * self.delays)[..., None], self.spectra.shape[1], axis=2)
        return np.ascontiguousarray(self.spectra * np.cumprod(turns, axis=2))

    def harmonics(self) -> Spectra:
        """The harmonics of each row."""
        return np.einsum("nk,nkf->nf", self.weights, self.shifted())

    def sources(self, samples: int) -> Matrix:
        """Each source over one period."""
        return _waves(self.spectra, samples)

    def signals(self, samples: int) -> Matrix:
        """Each row over one period."""
        return _waves(self.harmonics(), samples)


def _waves(spectra: Spectra, samples: int) -> Matrix:
    return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))), samples) * samples / 2


def _harmonics(data: Matrix) -> Spectra:
    samples = data.shape[1]
    return (
        np.ascontiguousarray(np.fft.rfft(data)[:, 1 : min(_HARMONICS + 1, (samples + 1) // 2)]) * 2 / samples
    )


def quality(data: Matrix, approximation: Matrix) -> float:
    """Q = 1 - ‖X - X̂‖ / ‖X‖, with Frobenius norms that are not squared."""
    return float(1 - np.linalg.norm(data - approximation) / np.linalg.norm(data))


def pca_qualities(data: Matrix) -> Vector:
    """Q of the best instantaneous mixture of 1, 2, ... components."""
    power = np.linalg.svd(data, compute_uv=False) ** 2
    return 1 - np.sqrt(np.maximum(1 - np.cumsum(power) / power.sum(), 0))


def _gram(a: Spectra, b: Spectra) -> Matrix:
    """The scalar products of each row's signals in `a` with its signals in `b`."""
    return a.view(float) @ b.view(float).transpose(0, 2, 1)


def _solve(matrices: Any, right: Any) -> Any:
    """A stack of normal equations, with just enough ridge for sources that coincide."""
    ridge = 1e-9 * np.abs(matrices).max(axis=(1, 2), keepdims=True, initial=0.0) + 1e-30
    return np.linalg.solve(matrices + ridge * np.eye(matrices.shape[1]), right)


def _error(x: Spectra, mixture: Mixture) -> float:
    return float(np.linalg.norm(x - mixture.harmonics()))


def _update_weights(x: Spectra, mixture: Mixture) -> Mixture:
    shifted = mixture.shifted()
    return replace(mixture, weights=_solve(_gram(shifted, shifted), _gram(shifted, x[:, None]))[..., 0])


def _update_sources(x: Spectra, mixture: Mixture, frozen: int = 0) -> Mixture:
    """The best shapes for the given weights and delays. The first `frozen` sources keep theirs."""
    mixing = replace(mixture, spectra=np.ones_like(mixture.spectra)).shifted() * mixture.weights[..., None]
    left = x - np.einsum("nkf,kf->nf", mixing[:, :frozen], mixture.spectra[:frozen])
    free = mixing[:, frozen:].transpose(2, 1, 0)
    found = _solve(free.conj() @ free.transpose(0, 2, 1), free.conj() @ left.T[..., None])[..., 0].T
    spectra = np.vstack([mixture.spectra[:frozen], found])
    size = np.maximum(np.linalg.norm(spectra, axis=1), 1e-30)
    return Mixture(spectra / size[:, None], mixture.weights * size, mixture.delays)


def _by_group(values: Any, groups: Indices) -> Any:
    """For each row, the sum over the rows of its group."""
    if groups.max() + 1 == len(groups):
        return values
    sums = np.zeros((groups.max() + 1, *values.shape[1:]), values.dtype)
    np.add.at(sums, groups, values)
    return sums[groups]


def _search_delays(
    x: Spectra, mixture: Mixture, groups: Indices, first: int = 0, noise: Matrix | None = None
) -> Mixture:
    """Leave out each source in turn, and put it back where it explains most of what the others cannot.

    `noise` is added to each source's score at each group's delays, and then weights have to be positive.
    """
    basis = np.exp(-1j * np.outer(_GRID, np.arange(1, x.shape[1] + 1)))
    for k in range(first, len(mixture.spectra)):
        shifted = mixture.shifted()
        others = np.ascontiguousarray(np.delete(shifted, k, axis=1))
        across = others.view(float)
        lengths = _gram(others, others) + 1e-9 * np.eye(others.shape[1])
        across = np.linalg.inv(np.linalg.cholesky(lengths)) @ across
        left = x.view(float) - np.einsum("nk,nkf->nf", np.einsum("nkf,nf->nk", across, x.view(float)), across)
        candidates, present = (mixture.spectra[k] * basis).view(float).T, shifted[:, k].view(float)
        fits = np.column_stack([np.einsum("nf,nf->n", left, present), left @ candidates])
        shared = (across.reshape(-1, len(candidates)) @ candidates).reshape(len(x), -1, len(_GRID))
        shared = np.concatenate([across @ present[..., None], shared], axis=2)
        new = np.maximum(1 - np.einsum("nkg,nkg->ng", shared, shared), 0.05)
        if noise is None:
            best = _by_group(fits**2 / new, groups).argmax(axis=1)
        else:
            scores = _by_group(np.maximum(fits, 0) ** 2 / new, groups)[:, 1:]
            best = 1 + (scores + noise[k, groups]).argmax(axis=1)
        delays = mixture.delays.copy()
        delays[:, k] = np.where(best, _GRID[best - 1], delays[:, k])
        mixture = replace(mixture, delays=delays)
    return _update_weights(x, mixture)


def _refine_delays(x: Spectra, mixture: Mixture, groups: Indices, first: int = 0) -> Mixture:
    """A Gauss-Newton step of the delays with the weights eliminated, kept where it helps."""
    shifted = mixture.shifted()
    left = x - np.einsum("nk,nkf->nf", mixture.weights, shifted)
    slopes = -1j * np.arange(1, x.shape[1] + 1) * (shifted * mixture.weights[..., None])[:, first:]
    mixed = _gram(shifted, slopes)
    curvature = _gram(slopes, slopes)
    curvature = 1.001 * curvature - mixed.transpose(0, 2, 1) @ _solve(_gram(shifted, shifted), mixed)
    step = _solve(_by_group(curvature, groups), _by_group(_gram(slopes, left[:, None]), groups))[..., 0]
    delays = mixture.delays + np.pad(np.clip(step, -0.2, 0.2), ((0, 0), (first, 0)))
    trial = _update_weights(x, replace(mixture, delays=delays))
    gain = np.sum(np.abs(left) ** 2 - np.abs(x - trial.harmonics()) ** 2, axis=1)
    keep = _by_group(gain, groups)[:, None] > 0
    return Mixture(
        mixture.spectra,
        np.where(keep, trial.weights, mixture.weights),
        np.where(keep, delays, mixture.delays),
    )


def _restart_delays(
    x: Spectra, mixture: Mixture, groups: Indices, first: int, random: np.random.Generator
) -> Mixture:
    """Search again from random delays, and keep for each group the best that was found.

    One source at a time cannot leave a minimum in which two sources stand in for each other.
    """
    rows, count, copies = len(x), groups.max() + 1, max(1, _RESTART_ROWS // len(x))
    many, apart = np.tile(x, (copies, 1)), (groups + count * np.arange(copies)[:, None]).ravel()
    weights, delays = np.tile(mixture.weights, (copies, 1)), np.tile(mixture.delays, (copies, 1))
    delays[:, first:] = random.uniform(0, 2 * math.pi, (count * copies, delays.shape[1] - first))[apart]
    trial = _search_delays(many, Mixture(mixture.spectra, weights, delays), apart, first)
    for _ in range(3):
        trial = _refine_delays(many, trial, apart, first)
    errors = np.abs(np.vstack([x - mixture.harmonics(), many - trial.harmonics()])) ** 2
    best = _by_group(errors.sum(axis=1).reshape(-1, rows).T, groups).argmin(axis=1) * rows + np.arange(rows)
    weights, delays = np.vstack([mixture.weights, trial.weights]), np.vstack([mixture.delays, trial.delays])
    return Mixture(mixture.spectra, weights[best], delays[best])


def _iterate(x: Spectra, mixture: Mixture, groups: Indices, frozen: int = 0) -> Mixture:
    """Alternate between sources, weights and delays until the error stops falling."""
    errors, random = [math.inf] * 4, np.random.default_rng(0)
    for _ in range(_ROUNDS):
        mixture = _search_delays(x, mixture, groups, frozen)
        if len(mixture.spectra) - frozen > 1:
            mixture = _restart_delays(x, mixture, groups, frozen, random)
        for _ in range(3):
            mixture = _update_weights(x, _update_sources(x, mixture, frozen))
            mixture = _refine_delays(x, mixture, groups, frozen)
        errors.append(_error(x, mixture))
        if errors[-1] > 0.98 * errors[-5] or errors[-1] < 1e-4 * np.linalg.norm(x):
            break
    return mixture


def _anneal(x: Spectra, mixture: Mixture, groups: Indices, random: np.random.Generator) -> Mixture:
    """Draw the delays by their likelihood rather than take the best, at a falling temperature."""
    shape = len(mixture.spectra), groups.max() + 1, len(_GRID)
    for temperature in np.geomspace(0.03, 0.001, _SWEEPS) * np.linalg.norm(x) ** 2 / shape[1]:
        mixture = _search_delays(x, mixture, groups, 0, random.gumbel(0, temperature, shape))
        mixture = _update_sources(x, mixture)
    return mixture


def _converge(x: Spectra, start: Mixture, groups: Indices) -> Mixture:
    """Iterate from a start. Sources that share harmonics trap that, so annealing gets its chances too.

    Where there are many rows, a sample of them settles the sources first.
    """
    if len(start.spectra) == 1:
        return _iterate(x, start, groups)
    random = np.random.default_rng(0)
    order = random.permutation(groups.max() + 1)[groups]
    sample = order <= np.sort(order)[min(_ANNEALED_ROWS, len(x)) - 1]
    few, own = x[sample], _grouped(groups[sample], 0)
    begun = Mixture(start.spectra, start.weights[sample], start.delays[sample])
    best = _iterate(few, begun, own)
    for attempt in range(_ATTEMPTS if sample.all() else 1):
        if _error(few, best) < 0.008 * np.linalg.norm(few):
            break
        trial = _iterate(few, _anneal(few, best if attempt % 2 else begun, own, random), own)
        best = min(best, trial, key=lambda mixture: _error(few, mixture))
    if sample.all():
        return best
    if not np.linalg.norm(best.spectra, axis=1).min() > 0.5:  # The sample had nothing for some source.
        return _iterate(x, start, groups)
    return _iterate(x, _start(x, best.spectra, groups), groups)


def _start(x: Spectra, spectra: Spectra, groups: Indices, base: Mixture | None = None) -> Mixture:
    """Add sources to a mixture one by one, each at its best delays."""
    mixture = base or Mixture(spectra[:0], np.zeros((len(x), 0)), np.zeros((len(x), 0)))
    for spectrum in spectra:
        weights, delays = (np.pad(part, ((0, 0), (0, 1))) for part in (mixture.weights, mixture.delays))
        grown = Mixture(np.vstack([mixture.spectra, spectrum / np.linalg.norm(spectrum)]), weights, delays)
        mixture = _search_delays(x, grown, groups, len(mixture.spectra))
    return mixture


def _grouped(groups: Indices | None, rows: int) -> Indices:
    return np.arange(rows) if groups is None else np.unique(groups, return_inverse=True)[1]


def sisa(data: Matrix, count: int, groups: Indices | None = None) -> Mixture:
    """Shift-invariant subspace analysis, started from the strongest harmonics.

    Rows that have the same number in `groups` get the same delays.
    """
    x, groups = _harmonics(data), _grouped(groups, len(data))
    strongest = np.resize(np.argsort(-np.linalg.norm(x, axis=0)), count)
    return _converge(x, _start(x, np.eye(x.shape[1], dtype=complex)[strongest], groups), groups)


def wigner_ville(data: Matrix, count: int, groups: Indices | None = None) -> Mixture:
    """Demixing from the marginals of the Wigner-Ville spectrum.

    Non-negative factors of the power spectra give each source's amplitudes (eq. 3.6). Its phases
    start from the row that it dominates most, where eq. 3.7 has one term, and alternate with the
    delays while the amplitudes are held. Last, the amplitudes are freed, since eq. 3.6 leaves out
    the products of sources that share a harmonic.
    """
    factorisation = need("sklearn.decomposition", "fit", "Demixing").NMF
    x, groups = _harmonics(data), _grouped(groups, len(data))
    power = np.abs(x) ** 2
    start = "nndsvda" if count <= min(power.shape) else "random"
    model = factorisation(count, init=start, solver="mu", beta_loss=0.5, max_iter=300, random_state=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It need not converge: this is only the start.
        shares = model.fit_transform(power / power.mean() + 1e-9) * model.components_.sum(axis=1)
    amplitudes = np.sqrt(model.components_ + 1e-12)
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)
    clearest = (2 * shares - shares.sum(axis=1, keepdims=True)).argmax(axis=0)
    order = np.argsort(-shares.sum(axis=0))
    amplitudes = amplitudes[order]
    mixture = _start(x, amplitudes * np.exp(1j * np.angle(x[clearest[order]])), groups)
    for _ in range(4):
        phases = np.angle(_update_sources(x, mixture).spectra)
        mixture = _search_delays(x, replace(mixture, spectra=amplitudes * np.exp(1j * phases)), groups)
    return _converge(x, mixture, groups)


def extend(data: Matrix, mixture: Mixture, extra: int, groups: Indices | None = None) -> Mixture:
    """Stepwise regression: learn more sources from what a mixture leaves of some data.

    Its own sources and delays stay as they are, and all weights are found anew.
    """
    x, groups = _harmonics(data), _grouped(groups, len(data))
    mixture = _update_weights(x, mixture)
    strongest = np.resize(np.argsort(-np.linalg.norm(x - mixture.harmonics(), axis=0)), extra)
    grown = _start(x, np.eye(x.shape[1], dtype=complex)[strongest], groups, mixture)
    return _iterate(x, grown, groups, len(mixture.spectra))


def disambiguate(data: Matrix, mixture: Mixture, reference: Indices) -> Mixture:
    """Bring each row's delays near those of its `reference` row, so that they can be blended.

    A source that nearly repeats within a cycle, perhaps upside down, fits as well at several
    delays. They lie apart by the extrema of its autocorrelation (section 3.4).
    """
    delays = mixture.delays.copy()
    for k, spectrum in enumerate(mixture.spectra):
        likeness = np.abs(np.cos(np.outer(_GRID, np.arange(1, len(spectrum) + 1))) @ np.abs(spectrum) ** 2)
        is_peak = (likeness >= np.roll(likeness, 1)) & (likeness >= np.roll(likeness, -1))
        shifts = _GRID[is_peak & (likeness > 0.8 * likeness[0])]
        gaps = np.angle(np.exp(1j * ((delays[:, k] - delays[reference, k])[:, None] + shifts)))
        delays[:, k] = delays[reference, k] + gaps[np.arange(len(gaps)), np.abs(gaps).argmin(axis=1)]
    return _update_weights(_harmonics(data), replace(mixture, delays=delays))
