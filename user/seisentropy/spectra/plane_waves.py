"""Predict missing traces from a few live ones, as the sum of plane waves with the sharpest spectrum.

Reweighted least squares minimises the geometric entropy Σ ln(power + floor) of the waves'
amplitudes m(f, p), subject to the live traces.

With every other trace missing, a dip and its alias are equally sharp at one frequency. Over all
frequencies they are not: the dip stays where it is, and the alias wanders. So the two-dimensional
form takes the entropy of the power summed along each dip.

Data is arranged as frequency by window by trace. All windows have the same live traces.
"""

from functools import lru_cache

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import power

NOISE = 0.003  # share of each frequency's power that no plane wave has to explain
TINY = np.float32(1e-20)


class PlaneWaves:
    """`cycles` holds each wave's phase from one trace to the next, as frequency by wave."""

    def __init__(self, cycles: Array) -> None:
        self.cycles = cycles
        self._phase = lru_cache(maxsize=256)(self._phase_at)

    def _phase_at(self, lag: int) -> Array:
        if lag < 0:
            return self._phase(-lag).conj()
        angle = self.cycles.astype(np.float32) * np.float32(2 * np.pi * lag)
        phase = np.empty(angle.shape, np.complex64)
        phase.real, phase.imag = np.cos(angle), np.sin(angle)
        return phase

    def _steering(self, lags: Array) -> Array:
        return np.stack([self._phase(lag) for lag in lags.tolist()], axis=1)

    def sharpest_spectrum(self, data: Array, places: Array, iterations: int, pooled: bool) -> Array:
        """The waves' shares of the power, which all frequencies have in common if `pooled`."""
        lags = _Lags(places, places[:0])
        from_traces, to_lags = self._steering(places[len(places) // 2] - places), self._steering(lags.values).mT
        level = np.sqrt(power(data).mean(axis=2, keepdims=True)) + TINY
        data, loudness = data / level, np.sqrt(level / level.max(axis=0))
        # Gentle dips are favoured a little, which settles ties with their aliases.
        favour = (1.1 - np.linspace(-1, 1, self.cycles.shape[1]) ** 2).astype(np.float32)
        amplitudes = data @ from_traces
        for iteration in range(iterations, 0, -1):
            spectrum = _shares(power(amplitudes) * favour)
            if pooled:
                spectrum = _shares((spectrum * loudness).sum(axis=0, keepdims=True))
            spectrum += NOISE / len(favour)
            if iteration > 1:
                matrices = lags.matrix(spectrum.astype(np.complex64) @ to_lags)
                amplitudes = spectrum * (np.linalg.solve(matrices, data[..., None])[..., 0] @ from_traces)
        return spectrum

    def predict(self, data: Array, places: Array, targets: Array, spectrum: Array, tested: bool) -> tuple[Array, float]:
        """The estimates at the targets, and if `tested` the power of their error, summed over frequency.

        Live traces that are predicted from the others show the error of the model. They cannot show that two
        aliases coincide, so the variance that the model itself gives the middle target is added.
        """
        lags = _Lags(places, targets)
        matrices = lags.matrix(spectrum.astype(np.complex64) @ self._steering(lags.values).mT)
        among_live, to_targets = matrices[..., : len(places), :], matrices[..., len(places) :, :]
        if not tested:
            return (to_targets @ np.linalg.solve(among_live, data[..., None]))[..., 0], 0.0
        withheld, middle = np.arange(1, len(places), 4), to_targets[..., len(targets) // 2, :]
        units = np.broadcast_to(np.eye(len(places), dtype=np.float32)[:, withheld], (*data.shape, len(withheld)))
        solved = np.linalg.solve(
            among_live, np.concatenate([data[..., None], middle.conj()[..., None], units], axis=-1)
        )
        misses = power(solved[..., withheld, 0] / solved[..., withheld, 2 + np.arange(len(withheld))]).mean(axis=2)
        unexplained = np.maximum(among_live[..., 0, 0].real - NOISE - np.sum(middle * solved[..., 1], axis=-1).real, 0)
        return (to_targets @ solved[..., :1])[..., 0], float(np.sum(misses + unexplained * power(data).mean(axis=2)))


class _Lags:
    """The distances from the live traces to one another and to the targets."""

    def __init__(self, places: Array, targets: Array) -> None:
        apart = np.subtract.outer(np.r_[places, targets], places)
        self.values, which = np.unique(np.abs(apart), return_inverse=True)
        self._which = which.reshape(apart.shape) + len(self.values) * (apart < 0)

    def matrix(self, covariance: Array) -> Array:
        covariance[..., 0] += NOISE
        return np.concatenate([covariance, covariance.conj()], axis=2)[..., self._which]


def _shares(powers: Array) -> Array:
    return powers / (powers.sum(axis=2, keepdims=True) + TINY)
