"""The parameters of multiple removal, and the result that each of its methods gives for a gather."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from seisentropy.core.checks import Array, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.findings import LEFT_UNCHANGED, NOT_CONVERGED, Finding, WithFindings
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.signals import Waveform, ramp
from seisentropy.entropy.measures import Measure
from seisentropy.marine.acquisition import Acquisition

# The limits and defaults of the parameters, as the manual gives them.
MOST_COEFFICIENTS = 1000  # of F, whose normal equations are solved whole
PLANE_LEAD = 0.1  # seconds, for a gun that fires late and for what is not of minimum phase in it
PLANE_LENGTH = 0.4  # seconds: a few periods of the bubble
WAVELET_SECONDS = 1.2  # of wavelet=, as in the deconvolution programs
LONGEST_DEFAULT = 1000  # samples that count as a second, for data that is sampled more finely
# Samples to each side of time zero: F's default reach, which suits a short wavelet.
FILTER_REACH = 5  # halved −0.8 dB (by trace), doubled +2.1 dB (by trace)
# Lags of F after thinning, whose normal equations are solved many times.
MOST_LAGS = 400

NO_SEAFLOOR = Finding("no_seafloor", "no seafloor found, as on land: no strong reflection follows a quiet water column")
SHORT_RECORD = Finding("short_record", "the record ends before the first multiple of the seafloor is complete")


@dataclass(frozen=True, kw_only=True)
class NoahSettings(Acquisition):
    """The parameters of sfmenoah, and the keywords of `remove_multiples`.

    Parameters
    ----------
    domain : str, optional
        "plane" (by plane waves), "trace" (trace by trace), or "auto" for the first if the offsets are known. "line"
        also predicts from the neighbouring shots, for any seafloor, and needs `geometry`.
    length : float, optional
        The longest lag of F. By default 0.4 s, or 5 samples trace by trace.
    lead : float, optional
        How far F looks ahead. By default 0.1 s, or 5 samples trace by trace.
    method : str, optional
        Trace by trace, "newton" (Gauss-Newton) or "essay" (as printed).
    model : str, optional
        Trace by trace, "noah", or "layered" to undo inner-bed multiples too.
    scope : str, optional
        Trace by trace, what shares one F: "gather" or "trace".
    width : float, optional
        Trace by trace, that of the seafloor's correction for the prediction. By default 8 samples.
    correct : bool, optional
        Trace by trace, put that correction in the output too.
    tpow : float, optional
        Trace by trace, correct divergence by this power of time, and restore it afterwards.
    compare : bool, optional
        Measure the entropy under the layered model even if that is not used.
    niter : int, optional
        The most iterations of each stage.
    tol : float, optional
        Stop when a step changes the output by this share. By default 0.03, or 0.003 trace by trace.
    """

    domain: str = "auto"
    method: str = "newton"
    model: str = "noah"
    scope: str = "gather"
    length: float | None = None
    lead: float | None = None
    width: float | None = None
    correct: bool = False
    tpow: float = 0.0
    niter: int = 50
    tol: float | None = None
    compare: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("domain", self.domain, ("auto", "plane", "line", "trace"))
        require_choice("method", self.method, ("newton", "essay"))
        require_choice("model", self.model, ("noah", "layered"))
        require_choice("scope", self.scope, ("gather", "trace"))
        for name in ("length", "lead", "width"):
            require_range(name, getattr(self, name), 0, MOST_COEFFICIENTS // 2 * self.dt)
        require_range("tpow", self.tpow, 0, 4)
        require_range("niter", self.niter, 1, 100_000)
        require_positive("tol", self.tol)

    def samples(self, duration: float | None, default: int) -> int:
        return default if duration is None else round(duration / self.dt)

    def seconds(self, duration: float) -> int:
        """In samples."""
        return max(2, round(duration * min(self.second / self.dt, LONGEST_DEFAULT)))

    @property
    def filter_lags(self) -> range:
        """Of F, in samples."""
        lead = length = FILTER_REACH
        if self.domain != "trace":
            lead, length = self.seconds(PLANE_LEAD), self.seconds(PLANE_LENGTH)
        return range(-self.samples(self.lead, lead), self.samples(self.length, length) + 1)

    def thinned_lags(self, thinning: int) -> Array:
        """The same for traces that have one sample for every `thinning`."""
        first, last = round(self.filter_lags[0] / thinning), round(self.filter_lags[-1] / thinning)
        return np.arange(max(first, -MOST_LAGS // 4), min(last, 3 * MOST_LAGS // 4) + 1)

    @property
    def wavelet_lags(self) -> range:
        count = self.seconds(WAVELET_SECONDS)
        return range(-(count // 6), count - count // 6)

    @property
    def tolerance(self) -> float:
        return self.tol or (0.03 if self.domain in ("plane", "line") else 0.003)


@dataclass(frozen=True)
class MarineGather:
    """The traces of one spread, whose auxiliary ones are made dead in `seismic`, and the user's seafloor_time=."""

    data: Array
    seafloor_time: Array | None
    spread: Spread

    @property
    def seismic(self) -> Array:
        return self.spread.seismic(self.data)


@dataclass(frozen=True, repr=False)
class Demultiple(WithFindings):
    """What `remove_multiples` returns.

    Attributes
    ----------
    output : ndarray
        The primaries.
    multiples : ndarray
        The input minus the output.
    series : ndarray
        The reflection coefficients. For plane waves, these are the primaries after the filter.
    filter : Waveform
        The inverse of the source, in one row or in one for each trace.
    seafloor : ndarray
        The time of the seafloor on each trace, or 0 where none was found.
    entropy : ndarray
        Those of the input, of the primaries, and of the primaries under the layered model, in nats per sample. Each is
        NaN if it was not measured: all three if nothing was removed, and the last unless the traces were taken one by
        one with `model="layered"` or `compare`, and some layered earth explains them.
    iterations : int
        The number of iterations that were run.
    converged : bool
        Whether the iteration converged.
    findings : tuple[Finding, ...]
        What was found on the way. `notes` has the sentences of those that the program prints as warnings.
    wavelet : Waveform | None
        The source wavelet, or zeros if it was found on no shot. For a shot, it does not include the ghosts.
    ghosted : Waveform | None
        The same with the ghosts of a vertical wave, to deconvolve data whose ghosts were not removed.
    """

    output: Array
    multiples: Array
    series: Array
    filter: Waveform
    seafloor: Array
    entropy: Array
    iterations: int
    converged: bool
    findings: tuple[Finding, ...]
    wavelet: Waveform | None = None
    ghosted: Waveform | None = None


def result_of(
    recorded: Array, settings: NoahSettings, remarks: Mapping[Finding, int], fits: Sequence[Any] = (), **found: Any
) -> Demultiple:
    """A result with the fields that a method has `found`. The others are those of a gather that is left as it is.

    `remarks` counts the traces that each finding concerns, and each of the `fits` of F tells how its iteration went.
    """
    traces, lags, converged = len(recorded), settings.filter_lags, all(fit.converged for fit in fits)
    findings = [finding for finding, count in remarks.items() if count]
    if traces > 1:
        findings = [each.within(f"{remarks[each]} of {traces} traces", traces=remarks[each]) for each in findings]
    filters = traces if settings.domain == settings.scope == "trace" else 1
    no_source = source_wavelet(np.zeros(2), settings)
    blank = Demultiple(
        output=recorded,
        multiples=recorded - found.get("output", recorded),
        series=np.zeros_like(recorded),
        filter=Waveform(np.zeros((filters, len(lags))), -lags[0]),
        seafloor=np.zeros(traces),
        entropy=np.full(3, np.nan),
        iterations=max((fit.iterations for fit in fits), default=0),
        converged=converged,
        findings=tuple(findings if converged else [*findings, NOT_CONVERGED.of(iterations=settings.niter)]),
        wavelet=no_source,
        ghosted=no_source,
    )
    return replace(blank, **found)


def unchanged(recorded: Array, settings: NoahSettings, reason: Finding) -> Demultiple:
    return result_of(recorded, settings, {}, findings=(reason.so(LEFT_UNCHANGED),))


def entropy_below(traces: Array, below: Array) -> float:
    """Less the geometric gap, so that a model gains nothing by being quieter. NaN if no sample counts."""
    return -0.5 * Measure("geometric", floor=1e-3)(traces, below / below.sum()).value if below.any() else np.nan


def waveform_of(spectrum: Array, lags: range, finer: int = 1) -> Waveform:
    """At these lags of a sampling that is so many times finer than the spectrum's."""
    series = fft.irfft(spectrum, finer * (2 * len(spectrum) - 2))
    return Waveform(series.take(np.array(lags), mode="wrap")[None], -lags[0])


def source_wavelet(spectrum: Array, settings: NoahSettings, finer: int = 1) -> Waveform:
    """The source in time, from its spectrum, with tapered ends."""
    wavelet, lags = waveform_of(spectrum * finer, settings.wavelet_lags, finer), np.array(settings.wavelet_lags)
    taper = ramp(2 - 2 * lags / min(lags[0], -1)) * ramp(5 - 5 * lags / (lags[-1] + 1))
    return Waveform(wavelet.samples * taper, wavelet.origin)
