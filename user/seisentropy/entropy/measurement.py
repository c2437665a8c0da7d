"""The entropy of a data set as a whole, by trace, or in sliding windows (Essay 2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, numeric_array, require_choice, require_range
from seisentropy.core.results import Result
from seisentropy.core.signals import peak
from seisentropy.entropy.measures import Measure


@dataclass(frozen=True, repr=False)
class Measurement(Result):
    """What `measure_entropy` returns.

    Attributes
    ----------
    values : ndarray
        The sharpness: one number, one for each trace, or one for each window of each trace.
    gradient : ndarray
        The derivative of their sum with respect to each sample of the data.
    """

    values: Array
    gradient: Array


def measure_entropy(
    data: ArrayLike,
    measure: Measure | None = None,
    scope: str = "whole",
    window: int | None = None,
    step: int | None = None,
    extrinsic: bool = False,
) -> Measurement:
    """Measure the essays' negative entropy S, which rises as the data gets sharper.

    It is zero for uniform power or for silence. This is sfmemeasure.

    Parameters
    ----------
    data : array_like
        With time on the last axis.
    measure : Measure, optional
        The inequality and the positive variable. By default the weak measure of the squared samples.
    scope : str, optional
        One value for the "whole", for each "trace" or for each "window".
    window : int, optional
        The length of a window, in samples.
    step : int, optional
        From the start of one window to that of the next, in samples.
    extrinsic : bool, optional
        Multiply the weak measure by the energy (equation 2.7), which makes it additive.

    Returns
    -------
    Measurement
        The `values`, and the `gradient` of their sum.

    Examples
    --------
    >>> import seisentropy as se
    >>> bool(se.measure_entropy([0, 2, 0, 0]).values > se.measure_entropy([1, -1, 1, 1]).values)
    True
    """
    measure = measure or Measure()
    require_choice("scope", scope, ("whole", "trace", "window"))
    if extrinsic and measure.name != "weak":
        raise InputError("only measure=weak has an extrinsic form")
    given = numeric_array("the data", data)
    scale = peak(given)
    x = given.astype(np.result_type(given, np.float64)) / scale
    starts = window_starts(x.shape[-1], window, step) if scope == "window" else range(1)
    parts = list(_parts(x.shape, scope, starts, window))
    # Smoothing and the envelope reach across a window's edges, so they are taken before the windows are cut.
    pooled = measure.name == "shannon" or measure.variable == "spacing"
    p, chain = (x, None) if pooled else measure.positive(x)
    values, gradient = np.zeros(len(parts)), np.zeros_like(p)
    for number, part in enumerate(parts):
        values[number], slope = (_of_samples if pooled else _of_power)(measure, p[part], extrinsic)
        gradient[part] += slope
    shape = {"whole": (), "trace": x.shape[:-1], "window": (*x.shape[:-1], len(starts))}[scope]
    size = (scale if measure.variable == "spacing" else scale**2) if extrinsic else 1.0
    return Measurement(values.reshape(shape) * size, (chain(gradient) if chain else gradient) * (size / scale))


def window_starts(samples: int, window: int | None, step: int | None) -> range:
    if window is None:
        raise InputError("scope=window needs the length of the window, window=")
    require_range("window, in samples,", window, 2, samples)
    require_range("step, in samples,", step, 1)
    return range(0, samples - window + 1, step or max(1, window // 4))


def _parts(shape: tuple[int, ...], scope: str, starts: range, window: int | None) -> Iterator[Any]:
    if scope == "whole":
        yield ...
        return
    for trace in np.ndindex(shape[:-1]):
        for start in starts:
            yield (*trace, slice(start, start + window) if scope == "window" and window else slice(None))


def _of_power(measure: Measure, p: Array, extrinsic: bool) -> tuple[float, Array]:
    energy = float(p.sum())
    if energy == 0:
        return 0.0, np.zeros_like(p)
    value, slope = measure.of_power(p, np.full(p.shape, 1 / p.size), energy / p.size)
    return (value * energy, slope + value) if extrinsic else (value, slope / energy)


def _of_samples(measure: Measure, x: Array, extrinsic: bool) -> tuple[float, Array]:
    if not extrinsic:
        sharpness = measure(x)
        return sharpness.value, sharpness.gradient
    p, chain = measure.positive(x)
    value, slope = _of_power(measure, p, extrinsic)
    return value, chain(slope)
