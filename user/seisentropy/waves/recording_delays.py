"""Traces that were recorded over different windows of time, as when a profiler's delay follows the seafloor.

On a common time axis, each is zero outside its own window.
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.signals import fast_length

LEAST_STEP = 8  # samples. A smaller step in the delay is no different from heave
NEIGHBOURS = 2  # pings to either side of a step, which the delay word may have reached too early or too late


def shifted(traces: Array, shifts: Array, samples: int) -> Array:
    """Each trace later by its whole number of samples, and cut or padded to this length."""
    moved = np.zeros((len(traces), samples), traces.dtype)
    for shift in np.unique(shifts).tolist():
        part = traces[shifts == shift, max(0, -shift) : max(0, samples - shift)]
        moved[shifts == shift, max(0, shift) : max(0, shift) + part.shape[1]] = part
    return moved


def windows(traces: Array) -> tuple[Array, Array]:
    """The first recorded sample of each trace, and the one after its last. A dead trace has 0 for both."""
    recorded = traces != 0
    return recorded.argmax(axis=1), (traces.shape[1] - recorded[:, ::-1].argmax(axis=1)) * recorded.any(axis=1)


def overlapping_groups(traces: Array) -> list[tuple[Array, slice]]:
    """Which traces have windows that overlap, as a mask, with the samples that they cover together."""
    (firsts, ends), groups = windows(traces), list[slice]()
    for first, end in sorted(zip(firsts[ends > 0].tolist(), ends[ends > 0].tolist(), strict=True)):
        if groups and first < groups[-1].stop:
            groups[-1] = slice(groups[-1].start, max(end, groups[-1].stop))
        else:
            groups.append(slice(first, end))
    return [((firsts >= group.start) & (firsts < group.stop) & (ends > 0), group) for group in groups]


def misplaced_pings(traces: Array) -> Array:
    """The samples by which a ping is late because its delay word changed before or after its delay did.

    Such a ping lies next to a step in the windows, and that whole step away from the pings on both its sides.
    """
    (firsts, ends), delays = windows(traces), np.zeros(len(traces))
    live = np.flatnonzero(ends)
    steps = np.diff(firsts[live])
    is_step = (np.abs(steps) >= LEAST_STEP) & (np.abs(np.diff(ends[live]) - steps) < LEAST_STEP)
    for at in np.flatnonzero(is_step).tolist():
        for place in range(max(NEIGHBOURS, at + 1 - NEIGHBOURS), min(at + 1 + NEIGHBOURS, len(live) - NEIGHBOURS)):
            step = steps[at] if place > at else -steps[at]
            around = np.delete(live[place - NEIGHBOURS : place + NEIGHBOURS + 1], NEIGHBOURS)
            lags = _lags(traces[live[place]], traces[around])
            if np.count_nonzero(np.abs(lags - step) < abs(step) / 3) > NEIGHBOURS:
                delays[live[place]] = step
    return delays


def _lags(trace: Array, others: Array) -> Array:
    """By which it is later than each. Differences are compared, so that a bias does not count."""
    rows, size = np.vstack([trace, others]), fast_length(2 * len(trace))
    spectra = fft.rfft(np.diff(rows) * (rows[:, 1:] != 0) * (rows[:, :-1] != 0), size)
    return (fft.irfft(spectra[0] * spectra[1:].conj()).argmax(axis=1) + size // 2) % size - size // 2
