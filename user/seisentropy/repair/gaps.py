"""Fill samples that are lost, so that the traces' prediction error has the least entropy (Essay 6).

Let e be a trace convolved with the gather's prediction-error filter, and p its local power. The lost samples minimise
Σ ln p. Least squares would minimise Σ p, and so flatten every large event that it may change. The logarithm lets the
error be large in a few places, as a reflectivity is. Each round solves the least-squares problem with the weights 1/p
of the round before.

A clipped sample is not wholly lost, since the true value was at least as large as the recorded one.
"""

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, sparse, sparse_linalg
from seisentropy.core.signals import fast_length, triangle
from seisentropy.core.traces import error_filter_of

FILTER_PERIODS = 8  # the length of the filter, which takes in an airgun's first bubble
ROUNDS = 12


def whitening_filter(traces: Array, trusted: Array, period: float) -> Array:
    found = error_filter_of(traces * trusted, trusted, round(FILTER_PERIODS * period)) if trusted.any() else None
    return np.ones(1) if found is None else found


def prediction_error(traces: Array, error_filter: Array) -> Array:
    size = fast_length(traces.shape[-1] + len(error_filter))
    return fft.irfft(fft.rfft(traces.astype(float), size) * fft.rfft(error_filter, size))[..., : traces.shape[-1]]


def error_power(errors: Array, period: float) -> Array:
    """Over about a period. The floor keeps a silent stretch from taking all the weight."""
    local = triangle(errors**2, period / 2)
    return np.maximum(local, 0) + 0.1 * np.median(local, axis=-1, keepdims=True) + 1e-12


def filled(traces: Array, lost: Array, directions: Array, error_filter: Array, period: float) -> Array:
    """The values of the `lost` samples. One whose direction is +1 or −1 may move only that way, and one of 0 freely."""
    rows, places = np.nonzero(lost)
    lags = np.arange(len(error_filter))
    is_inside = places[:, None] + lags < traces.shape[1]
    touched = (rows * traces.shape[1] + places)[:, None] + lags * is_inside
    columns = np.repeat(np.arange(len(rows)), len(lags))
    # Each column is the change of the error when one lost sample changes by 1.
    effects = sparse.csc_array(
        ((error_filter * is_inside).ravel(), (touched.ravel(), columns)), (traces.size, len(rows))
    )
    first_errors, changes = prediction_error(traces, error_filter).ravel(), np.zeros(len(rows))
    for number in range(ROUNDS):
        errors = first_errors + effects @ changes
        weights = 1 / error_power(errors.reshape(traces.shape), period * (2 if number < 3 else 1)).ravel()
        descent = -(effects.T @ (weights * errors))
        free = np.flatnonzero((changes * directions > 0) | (descent * directions >= 0))
        normal = (effects[:, free].T @ effects[:, free].multiply(weights[:, None])).tocsc()
        normal += sparse.diags_array(1e-7 * normal.diagonal())
        changes[free] += sparse_linalg.spsolve(normal, descent[free], "NATURAL")
        changes[changes * directions < 0] = 0
    return traces[lost] + changes
