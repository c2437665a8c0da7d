"""The parameters of blind deconvolution, their ranges, and the defaults that follow from the sampling."""

from dataclasses import dataclass, replace

from seisentropy.checks import InputError, require_choice, require_positive, require_range
from seisentropy.entropy.measures import Measure
from seisentropy.signals import Waveform, fast_length

# More traces than these call for cost time and change little. Spiking deconvolution is cheap, and takes them all.
SAMPLES_PER_LAG = {"log": 130, "essay": 320, "single": 320, "spiking": 10**9}
METHODS = tuple(SAMPLES_PER_LAG)
BUBBLE_SECONDS = 1.0  # covers the audible bubble train of any airgun
WAVELET_SECONDS = 1.2
LEAST_DEFAULT_LAGS = 200
FLOOR = 1.0  # of the hyperbolic measure, over the mean power
SPARSE = 0.1  # sharpening at which that floor doubles: the side lobes of isolated spikes stand higher
KERNEL_SHARE = 0.2  # of that, for the variance of the kernel of Shannon's measure
MOST_SPAN = 100  # that many gathers wait in memory
MOST_LAGS = 20_000  # the Levinson solves grow with the square of this


def hyperbolic_floor(sharpening: float) -> float:
    return FLOOR * (1 + (sharpening / SPARSE) ** 2)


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


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Times are in the unit of dt and frequencies in its inverse. None chooses from the data.

    The fields are the parameters of sfmeshot, with the defaults of sfmedebubble. In addition, `t0` is
    the time of the first sample and `second` is one second in the unit of dt. The signature is a
    `Waveform` with the sample interval `signature_dt`, by default dt, and `signature_t0` is the time of its origin.
    """

    dt: float
    t0: float = 0.0
    second: float = 1.0
    method: str = "log"
    scope: str = "gather"
    measure: str | None = None
    variable: str | None = None
    exponent: float = 2.0
    floor: float | None = None
    smooth: float | None = None
    length: float | None = None
    lead: float | None = None
    tmin: float | None = None
    tmax: float | None = None
    flo: float | None = None
    fhi: float | None = None
    white: float = 0.01
    remove: str = "wavelet"
    gap: float | None = None
    wlength: float | None = None
    niter: int | None = None
    tol: float | None = None
    fallback: bool = True
    predict: bool = True
    balance: bool = False
    edit: bool = False
    gain: bool | None = None
    regional: float | None = None
    tpow: float = 0.0
    tilt: bool | None = False
    mean: str = "gather"
    tau: float | None = None
    matrix: str | None = None
    newton: bool = False
    span: int = 0
    blue: float = 0.0
    signature: Waveform | None = None
    signature_dt: float | None = None
    signature_t0: float = 0.0
    refine: bool = False
    trust: bool = False

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("scope", self.scope, ("gather", "trace", "line"))
        require_choice("variable", self.variable, ("square", "smooth", "envelope"))
        require_choice("mean", self.mean, ("gather", "channel"))
        require_choice("matrix", self.matrix, ("exact", "toeplitz"))
        require_range("tpow", self.tpow, 0, 4)
        require_positive("tau", self.tau)
        require_positive("regional", self.regional)
        require_choice("remove", self.remove, ("wavelet", "bubble"))
        require_positive("the sample interval d1", self.dt)
        for name in ("second", "smooth", "length", "gap", "wlength", "fhi", "tol", "signature_dt"):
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

    @property
    def iterations(self) -> int:
        return self.niter or (200 if self.method == "essay" else 100)

    @property
    def tolerance(self) -> float:
        return self.tol or (0.001 if self.method == "essay" else 0.03)

    @property
    def gained(self) -> bool:
        return self.method == "log" if self.gain is None else self.gain

    @property
    def tilted(self) -> bool:
        return self.method != "log" if self.tilt is None else self.tilt

    @property
    def exact_matrix(self) -> bool:
        return self.matrix == "exact" if self.matrix else self.method == "single"

    def sharpness(self, sharpening: float = 0.0) -> Measure:
        """The measure, for an output whose entropy would rise by `sharpening` if it were dispersed."""
        essay = self.method in ("essay", "single")
        measure = Measure(
            name=self.measure or ("weak" if essay else "hyperbolic"),
            variable=self.variable or ("smooth" if essay and self.measure != "shannon" else "square"),
            exponent=self.exponent,
            floor=self.floor or 0.0,
            radius=max(2.0, (self.smooth or 0) / self.dt),
            by_trace=self.mean == "channel",
        )
        if self.floor is not None or measure.degree >= 1:
            return measure
        # A measure of quiet needs a floor, or it counts the side lobes of a band-limited pulse as events.
        share = KERNEL_SHARE if measure.name == "shannon" else 2 * (1 - measure.degree)
        return replace(measure, floor=share * hyperbolic_floor(sharpening))

    def lags(self, samples: int) -> Lags:
        """Agreement the lengths against traces of this many samples, and fill in the defaults."""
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
            lead=self._count(self.lead, length if self.method == "log" else length // 4),
            window=self._window(samples),
            gap=self._count(self.gap, max(2, usual_gap)),
            wavelet=self._count(self.wlength, wavelet),
            samples=samples,
            samples_per_lag=SAMPLES_PER_LAG[self.method],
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
    """The defaults of sfmeshot."""

    balance: bool = True
    edit: bool = True
    gain: bool | None = True
    tpow: float = 1.0
    tilt: bool | None = None
