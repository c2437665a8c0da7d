"""Two checks on a blind filter: whether the data could tell its phase, and whether it collapsed."""

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.decon.design import Design
from seisentropy.decon.phase_search import hyperbolic_score, unit_output
from seisentropy.decon.spectrum import Colour
from seisentropy.signals import fast_length, power

LEAST_EVIDENCE = 1.0
MOST_ROUGHNESS_DB = 3.0


def phase_evidence(design: Design, response: Array, band: Array, length: int) -> float:
    """How much sharper the output is than the same output dispersed, against what fitting noise achieves.

    Dispersion keeps the spectrum and the slow changes of level, and destroys only the phase. The
    difference is scaled by its standard error and by the root of the number of phases that were free.
    """
    outputs = unit_output(design, response)
    share = np.cumsum(band) / band.sum()
    delay = (share - 0.5) * max(length / 2, 8)
    chirp = np.exp(-1j * np.pi * np.cumsum(delay) / len(band))
    dispersed = [unit_output(design, response * sweep) for sweep in (chirp, chirp.conj())]
    sharp, *blurred = (hyperbolic_score(design, x, 1.0)[1] for x in (outputs, *dispersed))
    phases = max(length / 2 * band.mean(), 4)
    return float((sharp - np.mean(blurred)) * np.sqrt(independent_samples(design, dispersed[0]) / phases))


def independent_samples(design: Design, outputs: Array) -> float:
    """The number of samples, less what neighbours in time and space repeat.

    A fourth-order statistic decorrelates as the fourth power of the correlation coefficient.
    """
    counted = design.weights > 0
    traces, samples = outputs.shape
    shape = (fast_length(2 * traces - 1), fast_length(samples))
    correlation = fft.irfft2(power(fft.rfft2(outputs * counted, shape)))[:traces]
    overlap = 1 - np.arange(traces) / traces
    squares = (correlation / correlation[0, 0]) ** 2
    repeats = (squares * squares).sum(axis=1) / overlap**3
    return float(counted.sum() / (2 * repeats.sum() - repeats[0]))


def spectral_roughness(colour: Colour, response: Array) -> float:
    """Arithmetic over geometric mean of the output's power inside the band, in dB. White output gives 0.

    A filter collapses by trading most of the band for one ringing pulse or one loud event.
    """
    inside = colour.band > 0.9 * colour.band.max()
    spectrum = (power(response) * colour.power / colour.band)[inside] + np.finfo(float).tiny
    return float(10 * (np.log10(spectrum.mean()) - np.log10(spectrum).mean()))
