"""Records that hold no reflections: swell, a misfire, a test of the instruments.

Noise of any spectrum is Gaussian, and a record of reflections is not. Gain and processing change by how much, so each
record is compared with its neighbours.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

import numpy as np

from seisentropy.blocks import sampled_rows
from seisentropy.checks import Array
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.deferred import fft
from seisentropy.mutes import cut_taper
from seisentropy.signals import fast_length, ramp

Record = TypeVar("Record")
EMPTY = "the record holds no reflections, only noise or a test signal; it lends nothing to the other gathers"
LEAST_SHARE = 0.2  # of the neighbours' contrast
LEAST_CONTRAST = 0.3  # a kurtosis of 4. A record above it holds events, and neighbours below it look like noise too
OCTAVES = 3  # about 1/2, 1/4 and 1/8 of Nyquist, where reflections are at the usual sample intervals
TAPERED = 256  # samples, as `cut_taper` counts them. The cut end of loud swell would show in every octave
NEIGHBOURS = 5  # to either side, where the whole line shares a filter


def contrast_of(gather: Gather) -> Array:
    """The logarithm of the traces' kurtosis over that of Gaussian noise: as recorded, and then in each octave.

    It is the upper quartile, since the far traces of a good shot may be noise, and NaN if all are dead.
    """
    traces = gather.unit[sampled_rows(len(gather.live))]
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
    waiting, near = deque[tuple[Record, Array]](), deque[Array](maxlen=2 * NEIGHBOURS + 1)
    for record, contrast in records:
        waiting.append((record, contrast))
        near.append(contrast)
        if len(waiting) > NEIGHBOURS:
            yield waiting[0][0], is_empty(waiting.popleft()[1], near)
    yield from ((record, is_empty(contrast, near)) for record, contrast in waiting)
