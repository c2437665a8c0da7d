"""The streams of a deconvolution program: gathers in and out, and filters, wavelets and histories beside them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import repeat

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.decon.blind import Deconvolution, polarity_flips
from seisentropy.decon.filters import apply_filter
from seisentropy.io import rsf
from seisentropy.io.header import Axis
from seisentropy.io.reader import Reader
from seisentropy.io.workers import map_gathers
from seisentropy.io.writer import Writer
from seisentropy.signals import Waveform


def write_deconvolutions(
    results: Iterable[Deconvolution],
    data: Reader,
    clean: Writer,
    wavelet: Writer,
    filters: Writer,
    history: Writer,
    predict: bool,
) -> None:
    time, previous = data.axis(1), None
    for number, result in enumerate(results, 1):
        if number == 1:
            rows = data.axis(2) if len(result.filter.samples) > 1 else Axis()
            outer = [rows, *data.axes(3)]
            wavelet.set_axes([_lag_axis(result.wavelet, time), *outer])
            filters.set_axes([_lag_axis(result.filter, time), *outer])
            filters.put("predict", "y" if predict else "n")
            steps = Axis(result.history.shape[-1], 1, 1, "Iteration")
            history.set_axes([steps, Axis(2, 1, 1, "Entropy, change"), *outer[rows.n == 1 :]])
        where = f"gather {number}: " if data.gather_count > 1 else ""
        for note in result.notes:
            rsf.warn(where + note)
        if previous is not None and polarity_flips(previous, result):
            rsf.warn(
                f"{where}the polarity is opposite to that of the gather before, since the wavelet has two nearly "
                "equal lobes; before stacking, use one filter for the whole line"
            )
        previous = result
        state = "fell back" if result.fell_back else "converged" if result.converged else "not converged"
        change = result.history[:, 1, result.iterations - 1].max()
        rsf.report(f"{where}{state} after {result.iterations} iterations; last change of the output {change:.2g}")
        clean.write(result.output)
        wavelet.write(result.wavelet.samples)
        filters.write(result.filter.samples)
        history.write(result.history)


def _lag_axis(waveform: Waveform, time: Axis) -> Axis:
    return replace(time, n=waveform.samples.shape[1], o=-waveform.origin * time.d)


def with_saved_filters(data: Reader, saved: Reader) -> Iterator[tuple[Array, Waveform]]:
    """Pair each gather with its filters. The file has one for all, for each gather, or for each trace."""
    time, lags = data.axis(1), saved.axis(1)
    step, start = (value * time.second / lags.second for value in (lags.d, lags.o))
    if not np.isclose(step, time.d, rtol=1e-4, atol=0):
        raise InputError(f"{saved.name} has d1={lags.d:g} and the data d1={time.d:g}; they must be the same")
    origin = round(-start / step)
    if abs(origin + start / step) > 0.05:
        raise InputError(f"{saved.name} has o1={lags.o:g}, which puts time zero between its samples")
    traces, count = data.axis(2).n, saved.size // lags.n
    chunks = saved.chunks(2 if saved.axis(2).n == traces else 1)
    sets = count // traces if saved.axis(2).n == traces else count
    if sets not in (1, data.gather_count):
        raise InputError(
            f"{saved.name} holds {count} filters, and the data has {data.gather_count} gathers of {traces} traces; "
            "give one filter, one for each gather, or one for each trace"
        )
    filters = (Waveform(chunk, origin) for chunk in (repeat(next(chunks)) if sets == 1 else chunks))
    return zip(data.gathers(), filters, strict=False)


def apply_saved(data: Reader, saved: Reader, clean: Writer, predict: bool | None, nproc: int | None) -> None:
    """Unless the user says otherwise, filters are applied as in the run that saved them."""
    ahead = saved.header.keys.get("predict") == "y" if predict is None else predict
    pairs = with_saved_filters(data, saved)
    for output in map_gathers(partial(_apply_pair, predict=ahead), pairs, data.gather_count, nproc):
        clean.write(output)


def _apply_pair(pair: tuple[Array, Waveform], predict: bool) -> Array:
    return apply_filter(*pair, predict=predict)
