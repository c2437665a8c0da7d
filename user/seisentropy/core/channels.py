"""Find the channels and the records that must not steer an estimate, though no repair can mend them.

A channel that holds only noise says nothing of the source. `odd_spectra` finds those on any gather, and the
deconvolution keeps them out of its design. A channel that is in the wrong place still holds the source, but it would
spoil a prediction of the wave field. `like_their_neighbours` finds those where the moveout is known, as it is at sea.

A whole record may hold only noise. Noise of any spectrum is Gaussian, and a record of reflections is not. Gain and
processing change by how much, so `is_empty` compares each record with its neighbours.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import numpy as np

from seisentropy.core.blocks import Traces, sampled_rows
from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.findings import Finding
from seisentropy.core.signals import block_sums, fast_length, ramp
from seisentropy.core.traces import cut_taper

ODD_SPECTRUM = 6  # misfit to the gather's spectrum, over that of the median channel
SPECTRUM_BANDS, SMOOTH_DEGREE = 48, 3  # a polynomial of this degree is the response of a sound channel
ODD_LEVEL = 3.0  # times louder or weaker than the neighbours. No wave field changes so fast
ODD_MISFIT = 8.0  # times their power in what the neighbours lack, which is noise


def odd_spectra(ratios: Array, usable: Array) -> Array:
    """Channels whose spectrum no smooth curve turns into the gather's: they hold hum, or nothing but noise.

    `ratios` are the power spectra of the channels, over any one smooth spectrum.
    """
    levels = np.log(
        block_sums(ratios, max(1, ratios.shape[1] // SPECTRUM_BANDS))[:, :SPECTRUM_BANDS] + 1e-12, dtype=np.float64
    )
    levels -= np.median(levels[usable], axis=0)
    basis = np.polynomial.legendre.legvander(np.linspace(-1, 1, levels.shape[1]), SMOOTH_DEGREE)
    misfit = np.mean((levels - levels @ (basis @ np.linalg.pinv(basis))) ** 2, axis=1)
    return usable & (misfit > max(ODD_SPECTRUM * np.median(misfit[usable]), 0.5))


def like_their_neighbours(traces: Array, flattened: Callable[[Array], Array]) -> Array:
    """`flattened` takes the moveout out of the live traces, so that neighbours hold nearly the same waveform."""
    levels = np.log(np.linalg.norm(traces, axis=1) + 1e-30)
    has_usual_level = np.abs(levels - ndimage.median_filter(levels, 7, mode="mirror")) < np.log(ODD_LEVEL)
    flat = flattened(traces / np.exp(levels)[:, None])
    apart = np.pad(np.sum(np.diff(flat, axis=0) ** 2, axis=1), 1, "edge")
    misfits = np.minimum(apart[:-1], apart[1:])
    typical = ndimage.median_filter(misfits, 9, mode="mirror")  # unrelated traces would give 2
    return has_usual_level & (misfits < np.clip(ODD_MISFIT * typical, 0.3, 0.8 + typical))


# Records that hold no reflections: swell, a misfire, a test of the instruments.

Record = TypeVar("Record")
EMPTY = Finding(
    "no_reflections",
    "the record holds no reflections, only noise or a test signal; it lends nothing to the other gathers",
)
LEAST_SHARE = 0.2  # of the neighbours' contrast
LEAST_CONTRAST = 0.3  # a kurtosis of 4. A record above it holds events, and neighbours below it look like noise too
OCTAVES = 3  # about 1/2, 1/4 and 1/8 of Nyquist, where reflections are at the usual sample intervals
TAPERED = 256  # samples, as `cut_taper` counts them. The cut end of loud swell would show in every octave
NEAR_RECORDS = 5  # to either side, where the whole line shares a filter


def contrast_of(record: Traces) -> Array:
    """The logarithm of the traces' kurtosis over that of Gaussian noise: as recorded, and then in each octave.

    It is the upper quartile, since the far traces of a good shot may be noise, and NaN if all are dead.
    """
    traces = record[sampled_rows(record.shape[0])]
    traces = traces[traces.any(axis=1)]
    if not len(traces):
        return np.full(1 + OCTAVES, np.nan)
    size, live = fast_length(traces.shape[1] + TAPERED), traces != 0
    octaves = -np.log2(2 * fft.rfftfreq(size) + 1e-9) - np.arange(1, OCTAVES + 1)[:, None]
    spectra = fft.rfft(traces * cut_taper(live, TAPERED), size)
    bands = fft.irfft(spectra * ramp(1 - np.abs(octaves[:, None])).astype(np.float32))
    squares = np.square([traces, *bands[..., : traces.shape[1]] * live], dtype=np.float64) + 1e-100
    kurtosis = live.sum(axis=1) * (squares**2).sum(axis=2) / squares.sum(axis=2) ** 2
    return np.log(np.quantile(kurtosis, 0.75, axis=1) / 3)


def is_empty(contrast: Array, among: Iterable[Array]) -> bool:
    """Bursts of swell are not Gaussian, but the record is, from the octave where reflections are clearest on up."""
    others = [each for each in among if each is not contrast and not np.isnan(each[0])]
    if not others:
        return False
    # The upper quartile sees past a run of Gaussian records, and the lower past one of bursts.
    lower, upper = np.quantile(others, [0.25, 0.75], axis=0, method="lower")
    clearest = 1 + lower[1:].argmax()
    pairs = (contrast[0], upper[0]), (contrast[1 : clearest + 1].max(), lower[clearest])
    return any(usual > LEAST_CONTRAST and own < min(LEAST_SHARE * usual, LEAST_CONTRAST) for own, usual in pairs)


def judged(records: Iterable[tuple[Record, Array]]) -> Iterator[tuple[Record, bool]]:
    """Given each record with its contrast: each with whether it is empty, as soon as its neighbours have been read."""
    waiting, near = deque[tuple[Record, Array]](), deque[Array](maxlen=2 * NEAR_RECORDS + 1)
    for record, contrast in records:
        waiting.append((record, contrast))
        near.append(contrast)
        if len(waiting) > NEAR_RECORDS:
            yield waiting[0][0], is_empty(waiting.popleft()[1], near)
    yield from ((record, is_empty(contrast, near)) for record, contrast in waiting)
