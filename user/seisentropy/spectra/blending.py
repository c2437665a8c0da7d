"""Blend several extensions of a gather, by how well each predicts known samples that it has not seen."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import linalg, optimize
from seisentropy.core.signals import power
from seisentropy.spectra.burg import mean_prediction

MOST_WITHHELD = 40  # samples at each end; an eighth of a shorter trace
FADES = np.array([0.25, 1, np.inf])  # in withheld lengths
SPREAD = 20.0  # a ridge worth this many samples, so that few samples do not pick one winner by luck
# Burg's orders as shares of the trace length, the highest order, and whether the traces share a filter.
BURG_SETTINGS = (((1 / 8, 1 / 4), 60, False), ((1 / 4, 0.45), 80, False), ((1 / 6, 1 / 3), 100, True))

Extender = Callable[[Array, int], Array]  # adds so many samples at each end


@dataclass(frozen=True)
class Blend:
    values: Array
    explained: tuple[float, float]  # the share of the withheld power that it predicts, at the start and at the end


def blend(traces: Array, sharpest: Array, left: int, sharpen: Extender) -> Blend:
    """Mix the `sharpest` extension of the traces, which `sharpen` made, with Burg's and with zeros."""
    count = traces.shape[1]
    right, withheld = sharpest.shape[1] - count - left, min(count // 8, MOST_WITHHELD)
    values = np.pad(traces, ((0, 0), (left, right)))
    if not withheld:
        return Blend(values, (0.0, 0.0))
    inner = traces[:, withheld:-withheld]
    trials = np.array([sharpen(inner, withheld), *_burg_extensions(inner, withheld, withheld)])
    extensions, explained = np.array([sharpest, *_burg_extensions(traces, left, right)]), []
    for outward, added in ((np.s_[..., ::-1], left), (np.s_[...], right)):
        weights, share = _weights(trials[outward][..., -withheld:], traces[outward][:, -4 * withheld :])
        gains, first = weights @ _fades(added, withheld), values.shape[1] - added
        values[outward][:, first:] = np.einsum("mt,mit->it", gains, extensions[outward][..., first:])
        explained.append(share)
    return Blend(values, (explained[0], explained[1]))


def _burg_extensions(traces: Array, left: int, right: int) -> list[Array]:
    level, count = np.sqrt(power(traces).mean(axis=1, keepdims=True)) + 1e-30, traces.shape[1]
    extensions = []
    for shares, highest, pooled in BURG_SETTINGS:
        orders = np.linspace(*shares, 3) * min(count, highest / shares[1])
        extensions.append(level * mean_prediction(traces / level, np.ceil(orders).astype(int), left, right, pooled))
    return extensions


def _fades(samples: int, withheld: int) -> Array:
    return np.exp(-((np.arange(samples) / (withheld * FADES[:, None])) ** 2))


def _weights(trials: Array, ends: Array) -> tuple[Array, float]:
    """The weights of each method and fade that best predict the close of `ends`. The rest of 1 is for zeros."""
    withheld = trials.shape[-1]
    level = np.sqrt(power(ends).mean(axis=1, keepdims=True))
    scale = np.divide(1, level, out=np.zeros_like(level), where=level > 1e-12)
    truth = (scale * ends[:, -withheld:]).ravel()
    if not truth.any():
        return np.zeros((len(trials), len(FADES))), 0.0
    faded = (scale * trials[:, None] * _fades(withheld, withheld)[:, None]).reshape(-1, len(truth))
    errors = np.vstack([faded - truth, -truth])
    products = (errors.conj() @ errors.T).real / power(truth).sum()
    weights = _least_on_simplex(products)
    weights = _least_on_simplex(
        products + SPREAD * (weights @ products @ weights) / np.count_nonzero(truth) * np.eye(len(errors))
    )
    return weights[:-1].reshape(len(trials), -1), float(1 - weights @ products @ weights)


def _least_on_simplex(products: Array) -> Array:
    """The weights, not negative and of sum 1, with least wᵀ products w."""
    root = linalg.cholesky(products + 1e-13 * np.trace(products) * np.eye(len(products)))
    weights = optimize.nnls(np.vstack([root, np.ones(len(root))]), np.eye(len(root) + 1)[-1], maxiter=1000)[0]
    return weights / weights.sum()
