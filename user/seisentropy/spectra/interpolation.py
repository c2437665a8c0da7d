"""Fill missing and spatially aliased traces, which Essay 6 calls perhaps the most important problem.

Start at `fill`. It places the live traces on the output's grid, and treats each row and each column of that grid as a
section with gaps. The default method estimates the gaps by `plane_waves.fill_traces`. That searches only a range of
dips, so this file also looks for steeper events, lengthens the windows for them, and warns of those beyond the range.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import (
    Array,
    InputError,
    real_array,
    require_choice,
    require_positive,
    require_range,
)
from seisentropy.core.deferred import fft
from seisentropy.core.findings import Finding, WithFindings
from seisentropy.core.keywords import WithData, taking_fields_of
from seisentropy.core.signals import dominant_period, fast_length, peak, power
from seisentropy.core.traces import live_samples
from seisentropy.spectra.extension import essay_loop
from seisentropy.spectra.plane_waves import Windows, fill_traces

# Notice events that dip more steeply than the interpolation looks, since those come out wrong.

PAIRS = 8  # of neighbouring traces over which a dip must hold; chance alignments do not last so long
LEAST_CORRELATION, LEAST_SHARE = 0.15, 0.3  # the share is of the best correlation within the limit


def steep_dip(section: Array, live: Array, limit: float) -> float:
    """The steepest strong dip above `limit`, in samples a trace, or 0 if there is none."""
    gaps, size = np.diff(np.flatnonzero(live)), fast_length(2 * section.shape[1])
    pairs = np.flatnonzero(gaps == gaps.min())
    if len(pairs) < PAIRS:
        return 0.0
    spectra, steepest = fft.rfft(section[live], size), 0.0
    dips = np.abs(fft.fftfreq(size, 1 / size)) / gaps.min()
    beyond = dips > limit + 0.5 / gaps.min()
    for group in np.array_split(pairs, len(pairs) // PAIRS) if beyond.any() else ():
        mean = (power(spectra[group]) + power(spectra[group + 1])).mean(axis=0) / 2
        whitening = 1 / (mean + 0.01 * mean.max() + 1e-30)  # or a bubble's echo would pass for a dip
        cross = fft.irfft((spectra[group] * spectra[group + 1].conj()).mean(axis=0) * whitening, size)
        least = max(LEAST_CORRELATION * fft.irfft(mean * whitening, size)[0], LEAST_SHARE * cross[~beyond].max())
        if cross[beyond].max() > least:
            steepest = max(steepest, float(dips[beyond][cross[beyond].argmax()]))
    return steepest


# Missing and spatially aliased traces: what Essay 6 calls perhaps the most important problem.

WINDOW_PERIODS = 9  # dominant periods in a time window
STEEPEST_PERIODS = 1.5  # the steepest dip that is searched, in dominant periods from one output trace to the next
SAFE_DIPS = 0.9  # an event at the very end of the range of dips is fitted badly too
MOST_SAMPLES = 2**28  # in the result, which then takes a gigabyte

UNFILLED = Finding("unfilled_traces", "{count} missing traces stay zero, as there are too few live traces near them")
STEEP = Finding(
    "steep_dips", "events that dip by {dip:.1f} samples a trace may come out wrong; raise dip=, which is in time"
)


@dataclass(frozen=True, kw_only=True)
class InterpolationSettings:
    """The options of `interpolate`, whose docstring describes them."""

    factor: int = 1
    factor3: int = 1
    left: int = 0
    right: int = 0
    dip: float | None = None
    window: float | None = None
    traces: int | None = None
    method: str = "log"
    form: str = "fk"
    niter: int | None = None

    def __post_init__(self) -> None:
        require_choice("method", self.method, ("log", "essay"))
        require_choice("form", self.form, ("fk", "fx"))
        for name in ("factor", "factor3"):
            require_range(name, getattr(self, name), 1, 16)
        for name in ("left", "right"):
            require_range(name, getattr(self, name), 0, 10_000)
        require_range("window, in samples,", self.window, 4, 4096)
        require_range("traces", self.traces, 2, 100)
        require_positive("dip", self.dip)
        require_range("niter", self.niter, 1, 10_000)


@dataclass(frozen=True, repr=False)
class Interpolation(WithFindings):
    """What `interpolate` returns.

    Attributes
    ----------
    output : ndarray
        The data with its missing traces filled.
    live : ndarray
        Which traces of the output were in the input.
    findings : tuple[Finding, ...]
        What to know before trusting the result. `notes` has their sentences.
    """

    output: Array
    live: Array
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Call(InterpolationSettings, WithData):
    mask: ArrayLike | None = None


@taking_fields_of(_Call)
def interpolate(call: _Call) -> Interpolation:
    """Fill missing traces, or make the traces denser. Live traces come back unchanged.

    This is sfmeinterp.

    Parameters
    ----------
    data : array_like
        Traces by samples, or a cube of parallel lines.
    mask : array_like, optional
        Zero for each missing trace. By default the all-zero traces are missing.
    factor : int, optional
        Make the traces this many times denser, up to 16.
    factor3 : int, optional
        The same for the lines of a cube.
    left : int, optional
        Traces to add before the first, at the new spacing.
    right : int, optional
        Traces to add after the last, at the new spacing.
    dip : float, optional
        The steepest dip, in samples between input traces. By default 1.5 `factor` dominant periods.
    window : float, optional
        The length of the time windows in samples. By default 9 dominant periods, and more for steep events.
    traces : int, optional
        The live traces in a window. By default 8, and 32 too for straight events.
    method : str, optional
        "log" (least log spectrum in windows) or "essay" (as printed).
    form : str, optional
        "fk" for the two-dimensional spectrum, or "fx" for each frequency on its own.
    niter : int, optional
        The iterations. By default 5, or 50 for method="essay".

    Returns
    -------
    Interpolation
        The `output`, and which of its traces were `live`.

    Examples
    --------
    >>> import seisentropy as se
    >>> gather = se.reflectivity("hyperbolas", traces=24, samples=200)
    >>> se.interpolate(gather, factor=2).output.shape
    (47, 200)
    """
    return fill((call.data, call.mask), call)


def fill(data_and_mask: tuple[ArrayLike, ArrayLike | None], settings: InterpolationSettings) -> Interpolation:
    """The data and its mask come as one item, so that an executor can map this function over them."""
    data, mask = data_and_mask
    given = real_array("the data", data)
    if given.ndim not in (2, 3):
        raise InputError("the data must be traces by samples, or lines by traces by samples")
    cube = given.reshape(-1, *given.shape[-2:])
    known = _known(cube, mask)
    lines = (len(cube) - 1) * settings.factor3 + 1
    traces = settings.left + (cube.shape[1] - 1) * settings.factor + 1 + settings.right
    require_range("the number of samples in the result", lines * traces * cube.shape[2], 1, MOST_SAMPLES)
    places = np.s_[:: settings.factor3, settings.left : traces - settings.right : settings.factor]
    output, live = np.zeros((lines, traces, cube.shape[2]), given.dtype), np.zeros((lines, traces), bool)
    output[places], live[places] = np.where(known[..., None], cube, 0), known
    scale, done = peak(output), live.copy()
    unit = (output / scale).astype(np.float32)
    period = dominant_period(unit[live]) if unit.any() else 0.0
    for _ in range(2 if period else 0):  # a trace with no live one in its row or column needs the first pass's results
        _fill_along_both_axes(unit, done, period, settings)
    output[~live] = unit[~live].astype(given.dtype) * scale
    findings = [] if done.all() else [UNFILLED.of(count=np.sum(~done))]
    if period and settings.method == "log" and settings.form == "fk":
        findings += _steep_findings(unit, live, period, settings)
    kept_shape = output.shape[3 - given.ndim :]
    return Interpolation(output.reshape(kept_shape), live.reshape(kept_shape[:-1]), tuple(findings))


def _known(cube: Array, mask: ArrayLike | None) -> Array:
    if mask is None:
        return np.asarray(cube.any(axis=2))
    flags = real_array("mask=", mask) != 0
    if flags.size not in (cube.size, cube.size // cube.shape[2]):
        raise InputError(f"mask= has {flags.size} values; it needs one for each trace, or for each sample")
    flags = flags.reshape(*cube.shape[:2], -1)
    if (flags.any(axis=2) != flags.all(axis=2)).any():
        raise InputError("mask= marks a part of a trace; only whole traces can be missing")
    return flags[..., 0]


def _gapped_sections(live: Array, settings: InterpolationSettings) -> Iterator[tuple[Any, int]]:
    """The index of each line and each crossline that can be filled, with the factor by which it was made denser."""
    lines = [(np.s_[row, :], settings.factor) for row in range(live.shape[0])]
    crosslines = [(np.s_[:, column], settings.factor3) for column in range(live.shape[1])]
    return ((index, factor) for index, factor in lines + crosslines if 2 <= live[index].sum() < len(live[index]))


def _fill_along_both_axes(cube: Array, done: Array, period: float, settings: InterpolationSettings) -> None:
    """In place. Where both axes give an estimate, the one from nearer live traces counts more."""
    total, weight = np.zeros_like(cube), np.zeros(done.shape, np.float32)
    for index, factor in _gapped_sections(done, settings):
        section, live = cube[index], done[index]
        places, gaps = np.flatnonzero(live), np.flatnonzero(~live)
        after = np.searchsorted(places, gaps)
        neighbours = places[np.clip([after - 1, after], 0, len(places) - 1)]
        nearness = np.sum(1.0 / (neighbours - gaps) ** 2, axis=0)
        unmuted = live_samples(section)[neighbours].any(axis=0)
        total[index][gaps] += _estimate(section, live, period, factor, settings)[gaps] * unmuted * nearness[:, None]
        weight[index][gaps] += nearness
    found = weight > 0
    cube[found] = total[found] / weight[found, None]
    done |= found


def _steepest(period: float, factor: int, settings: InterpolationSettings) -> float:
    """In samples a trace of the output."""
    return settings.dip / factor if settings.dip else STEEPEST_PERIODS * period


def _steep_findings(cube: Array, live: Array, period: float, settings: InterpolationSettings) -> list[Finding]:
    dip = 0.0
    for index, factor in _gapped_sections(live, settings):
        dip = max(dip, factor * steep_dip(cube[index], live[index], SAFE_DIPS * _steepest(period, factor, settings)))
    return [STEEP.of(dip=dip)] if dip else []


def _window_length(section: Array, live: Array, period: float, traces: int, steepest: float) -> float:
    """Long enough for a steep event to stay in the window across all its traces."""
    usual, span = WINDOW_PERIODS * period, traces * np.diff(np.flatnonzero(live)).min()
    return float(min(max(usual, span * min(steep_dip(section, live, usual / span), steepest)), 4096))


def _estimate(section: Array, live: Array, period: float, factor: int, settings: InterpolationSettings) -> Array:
    if settings.method == "log":
        steepest, traces = _steepest(period, factor, settings), settings.traces or 8
        samples = fast_length(settings.window or _window_length(section, live, period, traces, steepest))
        windows = Windows(samples, traces, steepest, settings.form == "fk", settings.niter or 5)
        return fill_traces(section, live, windows, widen=settings.traces is None and settings.window is None)
    if settings.form == "fk":
        return essay_loop(section.astype(float), ~live[:, None], (0, 1), settings.niter or 50, 0).values
    spectra = essay_loop(fft.rfft(section.astype(float)), ~live[:, None], (0,), settings.niter or 50, 0).values
    return fft.irfft(spectra, section.shape[1])
