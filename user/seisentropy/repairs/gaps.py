"""Fill samples that are lost, so that the traces' prediction error has the least entropy (Essay 6).

Let e be a trace convolved with the gather's prediction-error filter, and p its local power. The lost samples minimise
Σ ln p. Least squares would minimise Σ p, and so flatten every large event that it may change. The logarithm lets the
error be large in a few places, as a reflectivity is. Each round solves the least-squares problem with the weights 1/p
of the round before.

A clipped sample is not wholly lost, since the true value was at least as large as the recorded one.
"""

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, sparse, sparse_linalg
from seisentropy.core.signals import fast_length, power, prediction_error_filter, triangle
from seisentropy.core.traces import error_filter_of, tapered_spectra
from seisentropy.repairs.record import balancing_gain

FILTER_PERIODS = 20  # the length of the filter, which takes in an airgun's bubbles
ROUNDS = 10
NEW_FILTERS, LEARNT_TRACES = 3, 32
ONLY_THE_LOUD = 5.0  # times a trace's mean power, below which the gain for learning those filters raises nothing


def whitening_filter(traces: Array, trusted: Array, length: float) -> Array:
    found = error_filter_of(traces * trusted, trusted, round(length)) if trusted.any() else None
    return np.ones(1) if found is None else found


def prediction_error(traces: Array, error_filter: Array) -> Array:
    size = fast_length(traces.shape[-1] + len(error_filter))
    return fft.irfft(fft.rfft(traces.astype(float), size) * fft.rfft(error_filter, size))[..., : traces.shape[-1]]


def error_power(errors: Array, period: float) -> Array:
    """Over about a period. The floor keeps a silent stretch from taking all the weight."""
    local = np.maximum(triangle(np.square(errors, dtype=float), period / 2), 0)
    return local + np.median(local, axis=-1, keepdims=True) + 1e-12


def fill(traces: Array, live: Array, lost: Array, directions: Array, period: float) -> None:
    """Replace the `lost` samples. One whose direction is +1 or −1 may move only that way, and one of 0 freely."""
    error_filter = whitening_filter(traces, live & ~lost, FILTER_PERIODS * period)
    rows = np.flatnonzero(lost.any(axis=1))
    recorded, lost, directions = traces[rows], lost[rows], directions[rows]
    traces[rows] = _filled(recorded, lost, directions, error_filter, period)
    # The loud events have a wider band above the noise than the rest. Their filter can be learnt once they are whole.
    is_clipped, order = directions != 0, len(error_filter) - 1
    for _ in range(NEW_FILTERS if is_clipped.any() and order else 0):
        some = evenly(np.arange(len(traces)), LEARNT_TRACES)
        loud = traces[some] * balancing_gain(traces[some], floor=ONLY_THE_LOUD)
        spectra = power(tapered_spectra(loud, live[some], order, fast_length(traces.shape[1] + order)))
        error_filter = prediction_error_filter(np.median(spectra, axis=0).astype(float), order, 1e-6)
        traces[rows] = _filled(
            np.where(is_clipped, recorded, traces[rows]), is_clipped, directions, error_filter, period
        )


def _filled(traces: Array, lost: Array, directions: Array, error_filter: Array, period: float) -> Array:
    (rows, places), directions = np.nonzero(lost), directions[lost]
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
    result = traces.copy()
    result[lost] += changes
    return result
