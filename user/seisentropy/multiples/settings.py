"""The parameters of multiple removal, its result, and what every method reports."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from seisentropy.core.checks import Array, require_choice, require_positive, require_range
from seisentropy.core.deferred import fft
from seisentropy.core.geometry.spreads import Spread
from seisentropy.core.results import Result, numbered_notes
from seisentropy.core.signals import Waveform, ramp
from seisentropy.entropy.measures import Measure
from seisentropy.marine.acquisition import Acquisition

# The parameters of multiple removal, and its result.

# The limits and defaults of the parameters, as the manual gives them.
MOST_COEFFICIENTS = 1000  # of F, whose normal equations are solved whole
PLANE_LEAD = 0.1  # seconds, for a gun that fires late and for what is not of minimum phase in it
PLANE_LENGTH = 0.4  # seconds: a few periods of the bubble
WAVELET_SECONDS = 1.2  # of wavelet=, as in the deconvolution programs
LONGEST_DEFAULT = 1000  # samples that count as a second, for data that is sampled more finely


@dataclass(frozen=True, kw_only=True)
class NoahSettings(Acquisition):
    """The parameters of sfmenoah. Times are in the unit of dt; `t0` is that of the first sample."""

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
    compare: bool = False  # measure the entropy under the layered model even if it is not used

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

    def lags(self, default_lead: int, default_length: int) -> range:
        """Of F, in samples."""
        return range(-self.samples(self.lead, default_lead), self.samples(self.length, default_length) + 1)

    @property
    def plane_lags(self) -> range:
        return self.lags(self.seconds(PLANE_LEAD), self.seconds(PLANE_LENGTH))

    @property
    def wavelet_lags(self) -> range:
        count = self.seconds(WAVELET_SECONDS)
        return range(-(count // 6), count - count // 6)

    @property
    def tolerance(self) -> float:
        return self.tol or (0.03 if self.domain in ("plane", "line") else 0.003)

    @property
    def for_traces_only(self) -> list[str]:
        """The parameters that were set, and that plane waves have no use for."""
        names = ("method", "model", "scope", "width", "correct", "tpow")
        return [name for name in names if getattr(self, name) != getattr(NoahSettings, name)]


@dataclass(frozen=True)
class MarineGather:
    """What changes from gather to gather of a line, as `remove_multiples` describes it."""

    data: Array
    seafloor_time: Array | None
    spread: Spread


@dataclass(frozen=True, repr=False)
class Demultiple(Result):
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
    notes : tuple[str, ...]
        What to know before trusting the result. The program prints these as warnings.
    wavelet : Waveform | None
        The source wavelet, or zeros if it was not found. For a shot, it does not include the ghosts.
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
    notes: tuple[str, ...]
    wavelet: Waveform | None = None
    ghosted: Waveform | None = None


BY_TRACE = ("output", "multiples", "series", "seafloor")


def of_all_panels(panels: list[Demultiple]) -> dict[str, Any]:
    """The fields that a section has once, as means over the panels in which multiples were found."""
    found = [panel for panel in panels if panel.filter.samples.any()] or panels
    fields: dict[str, Any] = {"entropy": np.mean([panel.entropy for panel in found], axis=0)}
    for name in ("filter", "wavelet", "ghosted"):
        waveforms = [getattr(panel, name) for panel in found]
        fields[name] = Waveform(np.mean([each.samples for each in waveforms], axis=0), waveforms[0].origin)
    return fields | {"iterations": max(x.iterations for x in panels), "converged": all(x.converged for x in panels)}


def joined(shots: list[Demultiple]) -> Demultiple:
    """The result for a line, from those of its shots."""
    if len(shots) == 1:
        return shots[0]
    return Demultiple(
        output=np.concatenate([shot.output for shot in shots]),
        multiples=np.concatenate([shot.multiples for shot in shots]),
        series=np.concatenate([shot.series for shot in shots]),
        filter=Waveform(np.concatenate([shot.filter.samples for shot in shots]), shots[0].filter.origin),
        seafloor=np.concatenate([shot.seafloor for shot in shots]),
        entropy=np.array([shot.entropy for shot in shots]),
        iterations=max(shot.iterations for shot in shots),
        converged=all(shot.converged for shot in shots),
        notes=numbered_notes(shot.notes for shot in shots),
        wavelet=_in_rows([shot.wavelet for shot in shots]),
        ghosted=_in_rows([shot.ghosted for shot in shots]),
    )


def _in_rows(waveforms: list[Waveform | None]) -> Waveform | None:
    known = [each for each in waveforms if each is not None]
    return Waveform(np.concatenate([each.samples for each in known]), known[0].origin) if known else None


# What both ways of removing multiples report: notes, entropy, and F and the source in time.


def notes_of(remarks: Counter[str], traces: int, converged: bool, settings: NoahSettings) -> tuple[str, ...]:
    """`remarks` counts the traces that each concerns."""
    notes = [f"{count} of {traces} traces: {note}" if traces > 1 else note for note, count in remarks.items() if count]
    return (*notes, *[f"not converged after {settings.niter} iterations; raise niter= or tol="] * (not converged))


def entropy_below(traces: Array, below: Array) -> float:
    """Less the geometric gap, so that a model gains nothing by being quieter. NaN if no sample counts."""
    return -0.5 * Measure("geometric", floor=1e-3)(traces, below / below.sum()).value if below.any() else np.nan


def waveform_of(spectrum: Array, lags: range, finer: int = 1) -> Waveform:
    """At these lags of a sampling that is so many times finer than the spectrum's."""
    series = fft.irfft(spectrum, finer * (2 * len(spectrum) - 2))
    return Waveform(series.take(np.array(lags), mode="wrap")[None], -lags[0])


def source_wavelet(spectrum: Array, settings: NoahSettings, finer: int = 1) -> Waveform:
    """Its ends are tapered."""
    wavelet, lags = waveform_of(spectrum * finer, settings.wavelet_lags, finer), np.array(settings.wavelet_lags)
    taper = ramp(2 - 2 * lags / min(lags[0], -1)) * ramp(5 - 5 * lags / (lags[-1] + 1))
    return Waveform(wavelet.samples * taper, wavelet.origin)
