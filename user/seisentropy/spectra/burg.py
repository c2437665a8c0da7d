"""Burg's maximum-entropy prediction, for all the traces of a gather at once."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.signals import power


def error_filters(traces: Array, pooled: bool = False) -> Iterator[Array]:
    """The prediction-error filters of order 0, 1, 2 and so on, a row for each trace.

    `pooled` traces share one filter.
    """
    filters = np.ones((len(traces), 1), traces.dtype)
    forward, backward = traces[:, 1:], traces[:, :-1]
    for _ in range(traces.shape[1]):
        yield filters
        cross = np.sum(backward.conj() * forward, axis=1, keepdims=True)
        energy = np.sum(power(forward) + power(backward), axis=1, keepdims=True)
        if pooled:
            cross, energy = cross.sum(keepdims=True), energy.sum(keepdims=True)
        reflection = np.where(energy < 1e-20, 0, -2 * cross / (energy + 1e-40))
        filters = np.pad(filters, ((0, 0), (0, 1)))
        filters = filters + reflection * filters[:, ::-1].conj()
        forward, backward = (forward + reflection * backward)[:, 1:], (backward + reflection.conj() * forward)[:, :-1]


def mean_prediction(traces: Array, orders: Iterable[int], left: int, right: int, pooled: bool = False) -> Array:
    """The traces extended by the filters of several orders, and averaged, since no one order is known to be right."""
    wanted = set(orders)
    filters = enumerate(islice(error_filters(traces, pooled), max(wanted) + 1))
    return np.mean([predicted(traces, rows, left, right) for order, rows in filters if order in wanted], axis=0)


def predicted(traces: Array, filters: Array, left: int, right: int) -> Array:
    """The traces, with predictions added at both ends."""
    order, x = filters.shape[1] - 1, np.pad(traces, ((0, 0), (left, right)))
    ahead, back = -filters[:, :0:-1].conj(), -filters[:, 1:]  # vecdot conjugates them
    for index in range(x.shape[1] - right, x.shape[1]):
        x[:, index] = np.vecdot(ahead, x[:, index - order : index])
    for index in range(left - 1, -1, -1):
        x[:, index] = np.vecdot(back, x[:, index + 1 : index + order + 1])
    return x


def interpolation_errors(trace: Array, error_filter: Array) -> Array:
    """For each sample, its estimate from its neighbours less itself."""
    order, both_ways = len(error_filter) - 1, np.correlate(error_filter, error_filter, "full")
    return -np.convolve(trace, both_ways)[order : order + len(trace)] / both_ways[order].real
