"""The parameters of blind deconvolution, with their ranges and defaults, and the methods that read them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import ClassVar

from seisentropy.core.checks import InputError, require_choice, require_positive, require_range
from seisentropy.core.findings import Finding
from seisentropy.core.signals import Waveform, fast_length
from seisentropy.entropy.measures import Measure

# The table of methods: what each one reads, and the defaults in which they differ.

OF_THE_MEASURE = frozenset({"measure", "exponent", "variable", "smooth", "floor", "mean"})
OF_ANY_SEARCH = OF_THE_MEASURE | {"tau", "tilt", "fallback"}
OF_AN_ITERATION = OF_ANY_SEARCH | {"niter", "tol"}


@dataclass(frozen=True)
class Method:
    """A row of the table. The defaults are what most rows have."""

    reads: frozenset[str]  # of `METHOD_OPTIONS`. Every method reads all the other options
    samples_per_lag: int = 320  # in the design set; more cost time and change little
    lead_share: float = 0.25  # of the filter's length
    measure: str = "weak"
    variable: str = "smooth"
    gain: bool = False
    tilt: bool = True
    matrix: str = "toeplitz"
    niter: int = 100
    tol: float = 0.01


METHODS = {
    "log": Method(OF_AN_ITERATION, 500, lead_share=1.0, measure="hyperbolic", variable="square", gain=True, tilt=False),
    "essay": Method(OF_AN_ITERATION | {"matrix", "newton"}, niter=200, tol=0.001),
    "single": Method(OF_ANY_SEARCH | {"matrix"}, matrix="exact"),
    "spiking": Method(frozenset(), samples_per_lag=10**9, measure="hyperbolic", variable="square"),  # takes all traces
}
METHOD_OPTIONS = frozenset().union(*(method.reads for method in METHODS.values()))
# A saved filter is only applied, after the channels have been balanced again.
READ_WITH_SAVED_FILTERS = frozenset({"predict", "edit", "balance", "length", "white", "gain", "regional", "tpow"})


# The parameters of blind deconvolution, their ranges, and the defaults that follow from the sampling.

IGNORED = Finding("ignored_option", "{name}= has no effect {when}, and is ignored")
BUBBLE_SECONDS = 1.0  # covers the audible bubble train of any airgun
WAVELET_SECONDS = 1.2
LEAST_DEFAULT_LAGS = 200
KERNEL_VARIANCE = 0.2  # of the smoothing in Shannon's measure, over the mean power
USUAL_SPAN, MOST_SPAN = 5, 100  # that many gathers wait in memory
LARGE_GATHER = 2**22  # samples. It has evidence enough of its own, and by default waits for one neighbour only
MOST_LAGS = 20_000  # the Levinson solves grow with the square of this


def usual_floor(measure: Measure) -> float:
    """Over the mean power. A measure of quiet needs one, or it counts a pulse's side lobes as events."""
    return KERNEL_VARIANCE if measure.name == "shannon" else max(0.0, 2 * (1 - measure.degree))


@dataclass(frozen=True)
class Lags:
    """The lengths of `Settings`, in samples, for traces of one size."""

    length: int
    lead: int
    window: slice
    gap: int
    wavelet: int
    samples: int
    samples_per_lag: int  # in the design set of one gather

    @property
    def size(self) -> int:
        """Of the transforms, with room for the filter to ring."""
        reach = max(self.length, self.lead)
        return fast_length(max(self.samples + 1.25 * reach, 4.5 * max(reach, 8)))


@dataclass(frozen=True)
class Settings:
    """The keywords of `debubble`, which takes its signature and this list from here.

    Parameters
    ----------
    dt : float
        The sample interval. Other times are in its unit, and frequencies in its inverse.
    span : int, optional
        Each filter also draws on so many gathers to either side, up to 100, and the line keeps one time and polarity.
        By default 5 for a blind estimate on several gathers. With 0, the gathers are independent.
    scope : str, optional
        What shares one filter: "gather", "trace" or "line". For `debubble_shot`, "surface" adds to the line's filter a
        term for each shot and each receiver.
    trust : bool, optional
        Also estimate the filter from the early and the late data, for the result's `trust` and `halves`.
    remove : str, optional
        "wavelet", or "bubble" to keep the data's pulse and spectrum.
    gap : float, optional
        For remove="bubble", how far the pulse reaches from its peak. By default a twelfth of `length`.
    length : float, optional
        The longest lag of the filter. By default 1 s, or 200 samples if more, up to a third of the trace.
    lead : float, optional
        How far the filter looks ahead. By default `length` for method="log", or else a quarter of it.
    tmin : float, optional
        The start of the design window. By default the first sample.
    tmax : float, optional
        The end of the design window. By default the last sample.
    flo : float, optional
        The low corner of the output band. By default where the signal ends.
    fhi : float, optional
        The high corner of the output band. By default where the signal ends.
    white : float, optional
        Prewhitening, from 1e-6 to 1. Edges of the band that are weaker than this are not raised.
    blue : float, optional
        The output's power rises as frequency to this power. Well logs have about 1.
    signature : Waveform, optional
        A known source to divide by, or in rows one for each gather.
    signature_dt : float, optional
        The signature's sample interval. By default `dt`.
    signature_t0 : float, optional
        The time of the signature's origin.
    refine : bool, optional
        Correct the signature as far as the data gives evidence.
    method : str, optional
        "log" (log-spectral), "spiking" (Wiener), "essay" (as printed) or "single" (one pass of Essay 4).
    fallback : bool, optional
        Allow for errors of the model, so that weak evidence leaves the phase near the expected one. If false, the phase
        follows the entropy as far as its statistical error allows.
    predict : bool, optional
        Continue the traces past their end by prediction before filtering.
    wlength : float, optional
        The length of the wavelet that is returned. By default 1.2 s.
    t0 : float, optional
        The time of the first sample.
    second : float, optional
        One second in the unit of `dt`: 1000 if that is in ms.
    edit : bool, optional
        Keep bad channels and noise bursts out of the design. `debubble` always keeps the bursts out.
    balance : bool, optional
        Even out jumps of the spectrum between channels.
    gain : bool, optional
        Weight the output by its inverse regional power during the design. None does so for method="log" alone.
    regional : float, optional
        The radius of the average in that regional power. By default 0.6 of `length`.
    tpow : float, optional
        Amplitude falls as this power of time: 1 in shots, 0.5 in slant stacks.
    measure : str, optional
        "hyperbolic", "geometric", "weak", "power" or "shannon". By default the first, or "weak" for the essays.
    exponent : float, optional
        Of measure="power"; 2 is varimax.
    variable : str, optional
        "square", "smooth" or "envelope". By default the first, or "smooth" for the essays.
    smooth : float, optional
        The radius of the local average for variable="smooth". By default 2 samples.
    floor : float, optional
        Added to the variable, as a share of its mean. By default it is set from the data.
    mean : str, optional
        "gather" for one mean power (equation 4.1), or "channel" for one for each channel (4.2).
    tau : float, optional
        Weight the information by exp(-t / tau). By default evenly.
    tilt : bool, optional
        Design on exponentially gained data. None does so for the essays' methods alone.
    matrix : str, optional
        The left side of equation 4.10: "toeplitz" or "exact". By default "exact" only for method="single".
    newton : bool, optional
        For method="essay", take Newton's step in place of the sign-agreement step.
    niter : int, optional
        The most iterations. By default 100, or 200 for method="essay".
    tol : float, optional
        Stop when a step changes the output by this share. By default 0.01, or 0.001 for method="essay".
    flatten : bool, optional
        After dividing by the signature, flatten the broad spectrum at zero phase, as far as it is not white or blue.
    polarity : str, optional
        "lobe" for that of the wavelet's largest lobe, or "seafloor" to make the seafloor of marine shots positive. That
        needs `debubble_shot` with `geometry`.
    precursors : bool, optional
        If false, mute whatever the filter carries above the first loud arrival, as into the water.
    """

    dt: float
    _: KW_ONLY
    span: int | None = None
    scope: str = "gather"
    trust: bool = False
    remove: str = "wavelet"
    gap: float | None = None
    length: float | None = None
    lead: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    flo: float | None = None
    fhi: float | None = None
    white: float = 0.01
    blue: float = 0.0
    signature: Waveform | None = None
    signature_dt: float | None = None
    signature_t0: float = 0.0
    refine: bool = False
    method: str = "log"
    fallback: bool = True
    predict: bool = True
    wlength: float | None = None
    t0: float = 0.0
    second: float = 1.0
    edit: bool = False
    balance: bool = False
    gain: bool | None = None
    regional: float | None = None
    tpow: float = 0.0
    measure: str | None = None
    exponent: float = 2.0
    variable: str | None = None
    smooth: float | None = None
    floor: float | None = None
    mean: str = "gather"
    tau: float | None = None
    tilt: bool | None = False
    matrix: str | None = None
    newton: bool = False
    niter: int | None = None
    tol: float | None = None
    flatten: bool = False
    polarity: str = "lobe"
    precursors: bool = True
    is_raw: ClassVar[bool] = False  # whether the data is surely no finished stack

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("scope", self.scope, ("gather", "trace", "line", "surface"))
        require_choice("variable", self.variable, ("square", "smooth", "envelope"))
        require_choice("mean", self.mean, ("gather", "channel"))
        require_choice("matrix", self.matrix, ("exact", "toeplitz"))
        require_choice("polarity", self.polarity, ("lobe", "seafloor"))
        require_range("tpow", self.tpow, 0, 4)
        require_choice("remove", self.remove, ("wavelet", "bubble"))
        require_positive("the sample interval d1", self.dt)
        for name in ("second", "smooth", "length", "gap", "wlength", "fhi", "tol", "signature_dt", "tau", "regional"):
            require_positive(name, getattr(self, name))
        for name in ("t0", "signature_t0", "tmin", "tmax"):
            require_range(name, getattr(self, name))
        require_range("lead", self.lead, 0)
        require_range("white", self.white, 1e-6, 1)
        require_range("niter", self.niter, 1, 100_000)
        nyquist = 0.5 / self.dt
        require_range("flo", self.flo, 0, nyquist)
        require_range("fhi", self.fhi, 0, nyquist * (1 + 1e-6))
        if (self.flo or 0) >= (self.fhi or nyquist):
            raise InputError(f"flo={self.flo:g} is out of range; it must be below fhi={self.fhi or nyquist:g}")
        require_range("blue", self.blue, -2, 3)
        require_range("span", self.span, 0, MOST_SPAN)
        if self.span and self.scope != "gather":
            raise InputError(f"span= gives each gather a filter of its own, so it cannot go with scope={self.scope}")
        if self.signature is not None and not isinstance(self.signature, Waveform):
            raise InputError("the signature needs its time zero; pass Waveform(samples, origin)")
        if self.signature is not None and self.method != "log":
            raise InputError(f"signature= cannot go with method={self.method}; leave method= out")
        if self.refine and self.signature is None:
            raise InputError("refine=y needs a signature= to refine")
        self.sharpness()

    def for_data(self, shape: Sequence[int]) -> Settings:
        """With the default span filled in, for so many gathers by traces by samples."""
        if self.span is not None:
            return self
        # A signature, or the causal filter of spiking deconvolution, already gives all gathers one polarity.
        needs_neighbours = self.scope == "gather" and self.signature is None and self.method != "spiking"
        span = USUAL_SPAN if math.prod(shape[-2:]) <= LARGE_GATHER else 1
        return replace(self, span=span if needs_neighbours and math.prod(shape[:-2]) > 1 else 0)

    @property
    def iterations(self) -> int:
        return self.niter or METHODS[self.method].niter

    @property
    def tolerance(self) -> float:
        return self.tol or METHODS[self.method].tol

    @property
    def has_one_filter(self) -> bool:
        return self.scope in ("line", "surface")

    @property
    def gained(self) -> bool:
        return METHODS[self.method].gain if self.gain is None else self.gain

    def ignored_options(self, saved_filters: bool = False, with_geometry: bool = False) -> list[Finding]:
        """A warning for each option that is not at its default, and yet has no effect."""
        changed = [each.name for each in fields(self) if getattr(self, each.name) != each.default]
        unread = self._unread()
        if saved_filters:
            of_the_axis = {"dt", "t0", "second"}
            unread = dict.fromkeys({*changed} - READ_WITH_SAVED_FILTERS - of_the_axis, "with apply=")
        if with_geometry and (saved_filters or (self.scope != "surface" and self.polarity != "seafloor")):
            changed.append("geometry")
            unread["geometry"] = "with apply=" if saved_filters else "without scope=surface or polarity=seafloor"
        return [IGNORED.of(name=name, when=unread[name]) for name in changed if name in unread]

    def _unread(self) -> dict[str, str]:
        """When each option is not read, for those that these settings do not read."""
        measure, divides = self.sharpness(), self.signature is not None and not self.refine
        cases = [
            ({"balance"}, self.scope == "surface", "with scope=surface"),
            ({"polarity"}, self.scope != "gather", f"with scope={self.scope}"),
            ({"polarity"}, self.signature is not None, "with signature="),
            ({"flatten"}, not divides, "without signature=, or with refine=y"),
            ({"gap"}, self.remove != "bubble", "without remove=bubble"),
            ({"exponent"}, measure.name != "power", "without measure=power"),
            ({"smooth"}, measure.variable != "smooth", "without variable=smooth"),
            ({"regional", "tpow"}, self.gain is False, "with gain=n"),
            ({"signature_dt", "signature_t0"}, self.signature is None, "without signature="),
            ({"tilt"}, self.refine, "with signature="),
            (METHOD_OPTIONS - {"fallback"}, divides, "with signature=, unless refine=y"),
            (METHOD_OPTIONS - METHODS[self.method].reads, True, f"with method={self.method}"),
        ]
        return {name: when for names, holds, when in cases if holds for name in names}

    def sharpness(self) -> Measure:
        method = METHODS[self.method]
        measure = Measure(
            name=self.measure or method.measure,
            variable=self.variable or ("square" if self.measure == "shannon" else method.variable),
            exponent=self.exponent,
            floor=self.floor or 0.0,
            radius=max(2.0, (self.smooth or 0) / self.dt),
            by_trace=self.mean == "channel",
        )
        return measure if self.floor is not None else replace(measure, floor=usual_floor(measure))

    def lags(self, samples: int) -> Lags:
        """Check the lengths against traces of this many samples, and fill in the defaults."""
        longest = min(samples, MOST_LAGS)
        require_range("length", self.length, self.dt, longest * self.dt)
        require_range("lead", self.lead, 0, longest * self.dt)
        require_range("smooth", self.smooth, 0, samples * self.dt)
        require_range("wlength", self.wlength, self.dt, 10 * MOST_LAGS * self.dt)
        bubble = round(BUBBLE_SECONDS * self.second / self.dt)
        length = self._count(self.length, max(1, min(max(bubble, LEAST_DEFAULT_LAGS), samples // 3, MOST_LAGS)))
        require_range("gap", self.gap, 2 * self.dt, length * self.dt)
        # Seconds mean nothing to a radar trace, or to one whose axis counts samples.
        in_seconds = 1e-4 <= self.dt / self.second <= 0.032
        wavelet = round(WAVELET_SECONDS * self.second / self.dt) if in_seconds else 3 * length // 2
        usual_gap = min(bubble, length) // 12 if in_seconds else length // 12
        return Lags(
            length=length,
            lead=self._count(self.lead, int(METHODS[self.method].lead_share * length)),
            window=self._window(samples),
            gap=self._count(self.gap, max(2, usual_gap)),
            wavelet=self._count(self.wlength, wavelet),
            samples=samples,
            samples_per_lag=METHODS[self.method].samples_per_lag,
        )

    def _count(self, duration: float | None, default: int) -> int:
        return default if duration is None else round(duration / self.dt)

    def _window(self, samples: int) -> slice:
        first = 0 if self.tmin is None else max(0, round((self.tmin - self.t0) / self.dt))
        end = samples if self.tmax is None else min(samples, round((self.tmax - self.t0) / self.dt) + 1)
        if first >= end:
            last = self.t0 + (samples - 1) * self.dt
            raise InputError(f"the window from tmin= to tmax= is empty; the traces run from {self.t0:g} to {last:g}")
        return slice(first, end)


@dataclass(frozen=True, kw_only=True)
class ShotSettings(Settings):
    """The keywords of `debubble_shot`."""

    edit: bool = True
    balance: bool = True
    gain: bool | None = True
    tpow: float = 1.0
    is_raw: ClassVar[bool] = True
    tilt: bool | None = None
