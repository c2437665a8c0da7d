"""Compare the trace at a well with the well's reflectivity, and find what the section's wavelet still lacks.

After deconvolution, that wavelet is short, but its time, rotation and spectral slope are not known. So it is taken as

    W(f) = B(f) f^s exp(i φ − 2πi f τ),

where B is the section's band. Trace and reflectivity are given one spectrum and an AGC, so that no frequency and no
single reflector decides. Their complex correlation ρ then peaks at the shift τ, and its angle there is the rotation φ.
A rotation by over 90° is a reversed polarity. The slope s comes from the ratio of their amplitude spectra.

A wrong well correlates too, if the window is short and the search is wide. For unrelated series with n independent
samples, |ρ|² exceeds x with the probability (1 − x)ⁿ⁻¹. We measure n on the same log reversed in time, and multiply
that probability by the number of independent shifts that were tried.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.signals import fast_length, hilbert, peak, power, ramp, triangle
from seisentropy.wells.logs import TimedLogs

FINER = 16  # shifts that are tried in each sample
BAND_EDGE = 0.1  # share of the typical power at which a frequency counts half
SPECTRUM_RADIUS = 1 / 12  # of the range up to Nyquist. It smooths out the layers, and keeps the edges of the band
AGC_PERIODS = 4  # the radius of the AGC
FEWEST_SAMPLES = 24  # that the trace and the log must share
MOST_CHANCE = 1e-3  # that a wrong well would tie as well
# Of the shift in samples, the rotation in radians and the slope. The log's times are not exact, nor is the model.
LEAST_ERRORS = (0.15, 0.08, 0.04)
INSIDE = (0.05, 0.7)  # shares of the band, between which the slope is fitted. Its edges belong to the recording
STEEPEST = 1.5  # the slope s. The earth's own lies between 0 and 1


@dataclass(frozen=True)
class Match:
    """Times are in samples, and angles in radians. `shift`, `rotation` and `slope` are those of the wavelet."""

    shift: float
    rotation: float
    slope: float
    errors: Array  # the standard errors of those three
    correlation: float
    chance: float
    shifts: Array  # those that were tried
    scan: Array  # ρ at each of them

    @property
    def ties(self) -> bool:
        return self.chance < MOST_CHANCE


@dataclass(frozen=True)
class Band:
    """The smooth power spectrum of the traces at a well, from zero to Nyquist."""

    spectrum: Array

    @classmethod
    def of(cls, traces: Array, size: int) -> "Band":
        spectrum = power(fft.rfft(traces / peak(traces), size)).reshape(-1, size // 2 + 1).mean(axis=0)
        spectrum = triangle(spectrum, SPECTRUM_RADIUS * len(spectrum) / 2)
        return cls(spectrum.clip(1e-9 * spectrum.max() + 1e-300))

    @property
    def size(self) -> int:
        return 2 * len(self.spectrum) - 2

    @property
    def cycles(self) -> Array:
        return np.linspace(0, 0.5, len(self.spectrum))

    @property
    def share(self) -> Array:
        """Near 1 inside the band, and near 0 outside it."""
        return self.spectrum / (self.spectrum + BAND_EDGE * np.average(self.spectrum, weights=self.spectrum))

    @property
    def log_frequency(self) -> Array:
        """Over that of mid-band. It stays constant beyond the band's edges, so that no slope raises the noise there."""
        return np.log(self.cycles.clip(self.quantile(0.03), self.quantile(0.97)) / self.quantile(0.5))

    def quantile(self, share: float) -> float:
        """The frequency, in cycles a sample, that has this share of the band below it."""
        return max(float(np.interp(share, np.cumsum(self.share**2) / np.sum(self.share**2), self.cycles)), 1e-3)


def match(trace: Array, window: Array, logs: TimedLogs, reach: float) -> Match | None:
    """Within `reach` samples of the log's time. Only the trace's `window` counts. None if the two share too little."""
    size = fast_length(2 * (len(trace) + len(logs.measured)))
    lags = np.arange(FINER * size) / FINER - len(logs.measured)  # of the log's first sample along the trace

    def correlated(along_trace: Array, along_log: Array) -> Array:
        spectrum = fft.fft(np.pad(along_trace, (len(along_log), 0)), size) * fft.fft(along_log, size).conj()
        return FINER * fft.ifft(np.insert(spectrum, size // 2, np.zeros((FINER - 1) * size)))

    shared = correlated(window, logs.measured).real
    fewest = max(FEWEST_SAMPLES, shared.max() / 2) if np.isinf(reach) else FEWEST_SAMPLES
    is_tried = (np.abs(lags - logs.first) <= reach) & (shared >= fewest)
    if not is_tried.any():
        return None
    logged = window if np.isinf(reach) else window * placed(logs.measured, logs.first, len(trace), reach / 4)
    band, earth = Band.of(trace * logged, size), Band.of(logs.reflectivity * logs.measured, size)
    wanted = band.share * ramp(band.cycles / 0.03) * ramp(10 - 20 * band.cycles)
    wanted *= np.exp(-0.5 * (2 * np.pi * band.cycles * logs.time_error) ** 2)  # shorter periods cannot agree
    data = _balanced(trace, wanted / np.sqrt(band.spectrum), window, wanted)
    log = _balanced(logs.reflectivity, wanted / np.sqrt(earth.spectrum), logs.measured, wanted)

    def scan_of(log: Array, measured: Array) -> Array:
        norms = correlated(power(data), measured**2).real * correlated(window**2, power(log)).real
        return correlated(data, log) / np.sqrt(norms.clip(1e-9 * norms.max()))

    scan, overlaps = scan_of(log, logs.measured)[is_tried], shared[is_tried]
    is_wide = shared > overlaps.max() / 2
    reversed_scan = scan_of(log[::-1].conj(), logs.measured[::-1])
    counts = overlaps / np.mean((power(reversed_scan) * correlated(window, logs.measured[::-1]).real)[is_wide])
    log_chances = np.maximum(counts - 1, 0) * np.log1p(-power(scan).clip(max=1 - 1e-6))
    best, shifts = log_chances.argmin(), lags[is_tried] - logs.first
    centre, spread = _mean_and_spread(2 * np.pi * band.cycles, wanted**2)
    # Rice's formula gives the number of peaks that chance would raise so high.
    trials = 1 + np.ptp(shifts) * spread * np.sqrt(-log_chances[best] / np.pi)

    slope, spread_of_logs = _slope(trace * window, window, logs, round(logs.first + shifts[best]), band)
    fit = min(float(power(scan[best])), 1 - 1e-6)
    # Each of the three is the coefficient of a straight line, fitted to phases or to log amplitudes with this scatter.
    scatter = np.sqrt((1 - fit) / (2 * counts[best] * fit + 1e-12))
    errors = scatter / np.array([spread, spread / np.hypot(spread, centre), spread_of_logs])
    errors = np.hypot(errors, LEAST_ERRORS + np.array([logs.time_error, 0, 0]))
    chance = min(float(trials * np.exp(log_chances[best])), 1.0)
    return Match(float(shifts[best]), float(np.angle(scan[best])), slope, errors, fit**0.5, chance, shifts, scan)


def _slope(trace: Array, window: Array, logs: TimedLogs, first: int, band: Band) -> tuple[float, float]:
    """With the logs from sample `first` on. The second number is the spread of the log frequencies that it rests on."""
    recorded = Band.of(trace * placed(logs.measured, first, len(trace)), band.size)
    earth = Band.of(logs.reflectivity * logs.measured * placed(window, -first, len(logs.measured)), band.size)
    is_inside = (band.cycles >= band.quantile(INSIDE[0])) & (band.cycles <= band.quantile(INSIDE[1]))
    weights = band.share**3 * is_inside + 1e-6
    slope = np.polyfit(band.log_frequency, np.log(recorded.spectrum / earth.spectrum) / 2, 1, w=weights)[0]
    return float(np.clip(slope, -STEEPEST, STEEPEST)), _mean_and_spread(band.log_frequency, weights**2)[1]


def placed(values: Array, first: float, samples: int, blur: float = 0.0) -> Array:
    """On a trace of so many samples, from sample `first` on. Elsewhere it is zero."""
    trace = np.interp(np.arange(samples) - first, np.arange(len(values)), values, 0, 0)
    return triangle(trace, blur) if blur else trace


def _balanced(series: Array, gain: Array, weights: Array, wanted: Array) -> Array:
    """The analytic signal of the filtered series, under an AGC and times the weights."""
    filtered = fft.irfft(fft.rfft(series / peak(series) * weights, 2 * len(gain) - 2) * gain)[: len(series)]
    analytic = filtered + 1j * hilbert(filtered[None])[0]
    radius = AGC_PERIODS / np.average(np.linspace(0, 0.5, len(gain)), weights=wanted**2)
    level = triangle(power(analytic) * weights, radius) / triangle(weights, radius).clip(1e-3)
    return analytic * weights / np.sqrt(level.clip(0) + 0.1 * np.average(level, weights=weights) + 1e-30)


def _mean_and_spread(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights))) + 1e-9
