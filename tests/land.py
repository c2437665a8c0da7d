"""Land lines with their truth, and how to score a deconvolution of one."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from helpers import match_any_slope
from seisentropy.synthetic.data_sets import LandLine, land_wavelet

DT = 0.004
TIMES = DT * np.arange(750)


class Line(NamedTuple):
    data: np.ndarray
    truth: np.ndarray
    places: np.ndarray

    @property
    def distances(self):
        return np.abs(self.places[..., 2:3] - self.places[..., 0:1])

    @property
    def window(self):
        """A gain that is 0 on the first breaks and the ground roll."""
        x = self.distances
        return TIMES * (x / 2000 + 0.3 < TIMES) * ((x / 500 - 0.1 > TIMES) | (x / 150 + 0.5 < TIMES)) * (TIMES < 2.8)


def land_line(seed, phase=60, coupling=0.6, noise=0.1, strengths=0.0, shots=12, receivers=36):
    """The shots' amplitudes differ by up to `strengths` nepers either way."""
    line, rng = LandLine(shots, receivers, len(TIMES), DT, 25.0, coupling, 3, 3, seed), np.random.default_rng(seed)
    wavelet = land_wavelet(DT, 1.2, phase)
    data = np.array([line.recorded(i, wavelet) for i in range(shots)])
    data *= np.exp(strengths * rng.uniform(-1, 1, (shots, 1, 1)))
    data += noise * np.quantile(data[..., 500:].std(axis=-1), 0.25) * rng.standard_normal(data.shape)
    return Line(data, *(np.array([part(i) for i in range(shots)]) for part in (line.reflectivity, line.places)))


def score(output, line, kept=Ellipsis):
    """In dB, at one shift and sign for the whole line. Each trace has its best scale."""
    output, truth = ((x * line.window)[kept].reshape(-1, len(TIMES))[::5] for x in (output, line.truth))
    return match_any_slope(output * (truth.std(axis=1) / output.std(axis=1))[:, None], truth)


def phase_scatter(output, line):
    """The rms degrees by which the shots' wavelets differ from their mean, from 10 to 54 Hz."""
    cross = (fft.rfft(output * line.window, 1024) * fft.rfft(line.truth * line.window, 1024).conj()).sum(axis=1)
    cross = cross[:, 40:220] / np.abs(cross[:, 40:220]).mean(axis=1, keepdims=True)
    return np.angle(cross @ np.exp(-1j * np.angle(cross.mean(axis=0))), deg=True).std()
