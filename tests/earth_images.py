"""Images of 96 × 96 cells with anomalies of both signs, and what two wells measure of them."""

import numpy as np
from scipy import fft, ndimage

from helpers import SHARED
from seisentropy import crosswell_discs

X, Z = np.mgrid[:96, :96]
DISCS = crosswell_discs(X.shape, 0.1)


def measured(image):
    return fft.ifft2(fft.fft2(image) * DISCS).real


def error_left(image, blurred, truth):
    return np.linalg.norm(image - truth) / np.linalg.norm(blurred - truth)


def _folded_and_faulted(rng):
    return Z + 5 * np.sin(X / 18 + rng.uniform(0, 6)) + 6 * (rng.uniform(20, 50) < X - 0.3 * Z)


def layers(rng):
    return rng.normal(1, 0.12, 11)[np.digitize(_folded_and_faulted(rng), np.sort(rng.uniform(0, 96, 10)))]


def layers_on_a_trend(rng):
    return layers(rng) + 0.004 * Z


def bodies(rng):
    shapes = rng.uniform([10, 10, 4, 3], [86, 86, 15, 8], (6, 4))
    return 1 + sum(rng.choice([-0.2, 0.2]) * (np.hypot((X - x) / a, (Z - z) / b) < 1) for x, z, a, b in shapes)


def well_log(rng):
    log = ndimage.uniform_filter1d(np.exp(np.load(SHARED / "well_log_impedance.npy")), 4)[::4]
    return np.interp(_folded_and_faulted(rng) + rng.uniform(5, len(log) - 108), np.arange(len(log)), log)


def smooth(rng):
    field = ndimage.gaussian_filter(rng.standard_normal(X.shape), (4, 2))
    return 1 + 0.1 * field / field.std()
