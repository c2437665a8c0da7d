"""Apply the picked correction to a gather of any size, in a few times its memory."""

from collections.abc import Callable

import numpy as np

from seisentropy.blocks import by_blocks, row_blocks
from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.focusing import corrections
from seisentropy.focusing.corrections import Correction
from seisentropy.focusing.settings import FocusSettings
from seisentropy.signals import block_sums, in_single, power

TRANSFORM_SAMPLES = 2**17  # in a block of the transform along the line, whose correction takes much memory
WAVENUMBER_BINS = 512


def corrected(recorded: Array, scale: float, settings: FocusSettings, picks: Array) -> Array:
    """The gather over `scale`, in single precision, corrected with one value or with one for each time."""
    blend = _blend(picks, float(np.diff(settings.trials()[:2])[0]))
    if settings.across_traces:
        return _along_line(recorded, scale, settings, blend)
    return by_blocks(lambda x: blend(settings.trace_correction(in_single(x, scale))).real, recorded)


def _blend(picks: Array, step: float) -> Callable[[Correction], Array]:
    """Each time takes its samples from the constant corrections on either side of its pick."""
    values = np.linspace(picks.min(), picks.max(), min(int(np.ceil(2 * np.ptp(picks) / step)) + 1, 100))
    shares = [np.interp(picks, values, row).astype(np.float32) for row in np.eye(len(values))]
    return lambda correction: np.asarray(sum(correction(v) * share for v, share in zip(values, shares, strict=True)))


def _along_line(recorded: Array, scale: float, settings: FocusSettings, blend: Callable[[Correction], Array]) -> Array:
    """Only wavenumbers from zero up are kept, and are corrected in place. Those below zero are their conjugates."""
    width, times = fft.next_fast_len(3 * len(recorded) // 2), row_blocks(recorded.shape[::-1])
    wavenumbers = fft.rfftfreq(width)
    rows = np.empty((len(wavenumbers), recorded.shape[1]), np.complex64)
    for block in times:
        rows[:, block] = fft.rfft(in_single(recorded[:, block], scale), width, axis=0)
    prepared = settings.section_correction(_binned_power(rows, width) if settings.what == "color" else None)
    for block in row_blocks(rows.shape, TRANSFORM_SAMPLES):
        both_signs = np.vstack([rows[block], rows[block].conj()])
        positive, negative = np.split(blend(prepared(both_signs, np.tile(wavenumbers[block], 2))), 2)
        rows[block] = (positive + negative.conj()) / 2  # the transform of the analytic signal's real part
    output = np.empty(recorded.shape, np.float32)
    for block in times:
        output[:, block] = fft.irfft(rows[:, block], width, axis=0)[: len(recorded)]
    return output


def _binned_power(rows: Array, width: int) -> tuple[Array, Array]:
    """Power spectra in time, summed over both signs of the wavenumber and over narrow bins; and the bins' centres."""
    wavenumbers, step, parts = fft.rfftfreq(width), -(-len(rows) // WAVENUMBER_BINS), []
    shares = np.where(np.isin(np.arange(len(rows)), [0, width / 2]), 0.5, 1)  # these are their own conjugates
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        both = power(corrections.time_spectra(some)) + power(corrections.time_spectra(some.conj()))
        parts.append((shares[first : first + step] @ both).astype(np.float32))
    return np.array(parts), block_sums(wavenumbers, step) / block_sums(np.ones(len(rows)), step)
