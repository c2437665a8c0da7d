"""Remove surface multiples from zero-offset or slant-stacked marine traces, one by one, as Essay 5 does."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.findings import LEFT_UNCHANGED, Finding
from seisentropy.core.signals import Waveform, fast_length, peak, power
from seisentropy.core.traces import live_samples
from seisentropy.marine.plane_waves import damped_inverse
from seisentropy.marine.seafloor import has_echo, seafloor_peaks
from seisentropy.marine.shot import FEWEST_TRACES
from seisentropy.multiples.noah import TUNING, Noah, NoahFit, entropy_of, essay_fit, gauss_newton, strip_layers
from seisentropy.multiples.settings import Demultiple, NoahSettings, entropy_below, findings_of, source_wavelet

# Find the seafloor reflection on marine traces, without knowing their offsets.

NONE = 0  # in place of a pick


def moves_out(traces: Array, start: int) -> bool:
    """Whether the first strong arrivals bend as in a shot, and lack the echo that a section has at twice the time."""
    live = traces[traces.any(axis=1)]
    if len(live) < FEWEST_TRACES:
        return False
    onsets = np.argmax(np.abs(live) > 0.5 * np.abs(live).max(axis=1, keepdims=True), axis=1)
    times = ndimage.median_filter(onsets, 5, mode="nearest") + start
    nearest = int(times.argmin())
    rises = np.r_[-np.diff(times[: nearest + 1]), np.diff(times[nearest:])]
    if times.max() < max(1.15 * times.min(), times.min() + 12) or rises.sum() < 0.7 * np.abs(rises).sum():
        return False
    some = live[:: -(-len(live) // 32)]
    picked = zip(some, seafloor_peaks(some, start), strict=True)
    return bool(np.mean([pick != NONE and has_echo(trace, pick, start) for trace, pick in picked]) < 0.3)


# Remove surface multiples from zero-offset or slant-stacked marine traces, one by one (Essay 5).

NO_SEAFLOOR = Finding(
    "no_seafloor", "no seafloor found, as on land: no strong reflection follows a quiet water column; left unchanged"
)
NO_MULTIPLES = Finding(
    "no_multiples",
    "no multiples found at twice the seafloor's time; if the traces are raw or have an offset, give geometry= or "
    "offset=; left unchanged",
)
SHORT_RECORD = Finding("short_record", "the record ends before the first multiple of the seafloor; left unchanged")
UNSTABLE = Finding("unstable", "the division is unstable, so the trace does not fit the model; left unchanged")
NOT_LAYERED = Finding("not_layered", "no layered earth has this response; the Noah model was used")


@dataclass(frozen=True)
class _Earth:
    """What one model makes of the traces."""

    primaries: Array
    series: Array  # of reflection coefficients

    @classmethod
    def unchanged(cls, traces: Array) -> "_Earth":
        return cls(traces.copy(), np.zeros_like(traces))

    def put(self, rows: Array, part: "_Earth") -> None:
        self.primaries[rows], self.series[rows] = part.primaries, part.series


class _Solution:
    """The answer for a gather, which is filled in for each group of traces that share one F."""

    def __init__(self, traces: Array, picks: Array, settings: NoahSettings) -> None:
        self.traces, self.picks, self.settings = traces, picks, settings
        self.lags = np.array(_filter_lags(settings))
        self.noah, self.layered = _Earth.unchanged(traces), _Earth.unchanged(traces)
        self.changed = np.zeros(traces.shape, bool)  # below the seafloor, on the traces whose multiples were found
        self.stripped = np.zeros(len(traces), bool)  # the traces that have a layered model
        self.fits: list[NoahFit] = []
        self.remarks = Counter({NO_SEAFLOOR: int(np.sum((picks == NONE) & traces.any(axis=1)))})

    def solve(self, group: Array) -> Array:
        """Take the multiples off these rows, and return their F. It is zero if they are left as they are."""
        settings, rows, f = self.settings, group[self.picks[group] != NONE], np.zeros(len(self.lags))
        if len(rows) == 0:
            return f
        model = _model(self.traces[rows], self.picks[rows], self.lags, settings)
        first_multiple = 2 * model.seafloor_samples.min() + model.lags[0]
        if not model.below_seafloor.any(axis=1).all() or first_multiple >= self.traces.shape[1]:
            self.remarks[SHORT_RECORD] += len(rows)
        elif (fit := _significant_fit(model, settings)) is None:
            self.remarks[NO_MULTIPLES] += len(rows)
        else:
            self._take(rows, model, fit)
            f[np.isin(self.lags + settings.start, model.lags)] = fit.f
        return f

    def _take(self, rows: Array, model: Noah, fit: NoahFit) -> None:
        settings = self.settings
        spectrum, inverse_source = model.spectra(fit.f, fit.du).primaries, model.inverse_source(fit.f, settings.start)
        noah = layered = _Earth(model.series(spectrum), model.series(spectrum * inverse_source))
        if settings.model == "layered" or settings.compare:
            layered, possible = _stripped(noah, model, inverse_source)
            self.stripped[rows] = possible
            self.remarks[NOT_LAYERED] += int(np.sum(~possible)) * (settings.model == "layered")
        # The water column goes back in, and so does the seafloor as it was recorded.
        left_out = self.traces[rows] - (model.upcoming if settings.correct else model.corrected(fit.du))
        self.noah.put(rows, _Earth(noah.primaries + left_out, noah.series))
        self.layered.put(rows, _Earth(layered.primaries + left_out, layered.series))
        self.changed[rows] = model.below_seafloor
        self.fits.append(fit)

    def undo_unstable(self) -> None:
        peaks = np.abs([self.noah.primaries, self.layered.primaries]).max(axis=(0, 2))
        unstable = peaks > TUNING.most_growth * np.abs(self.traces).max(axis=1)
        for earth in (self.noah, self.layered):
            earth.put(unstable, _Earth.unchanged(self.traces[unstable]))
        self.changed[unstable] = False
        self.remarks[UNSTABLE] = int(unstable.sum())

    def entropies(self) -> Array:
        before, noah = entropy_below(self.traces, self.changed), entropy_below(self.noah.primaries, self.changed)
        layered = entropy_below(self.layered.primaries, self.changed) if self.stripped.any() else np.nan
        return np.array([before, noah, layered])


def by_traces(recorded: Array, seafloor_times: Array | None, settings: NoahSettings) -> Demultiple:
    times = settings.t0 + settings.dt * np.arange(recorded.shape[1])
    divergence = (np.maximum(times, settings.dt) / max(times[-1], settings.dt)) ** settings.tpow
    scale, picks = peak(recorded * divergence), _picks(recorded, seafloor_times, settings)

    solution, rows = _Solution(recorded * divergence / scale, picks, settings), np.arange(len(recorded))
    groups = rows[None] if settings.scope == "gather" else rows[:, None]
    filters = Waveform(np.array([solution.solve(group) / scale for group in groups]), -int(solution.lags[0]))
    solution.undo_unstable()

    earth = solution.layered if settings.model == "layered" else solution.noah
    output = (earth.primaries * live_samples(recorded) * scale / divergence).astype(recorded.dtype)
    as_recorded = ~solution.changed.any(axis=1, keepdims=True)
    if settings.model == "noah" and not settings.correct:
        first_multiple = 2 * picks + settings.start - filters.origin - 2 * TUNING.filter_reach
        above = np.arange(len(times)) < np.maximum(first_multiple, picks + TUNING.filter_reach)[:, None]
        as_recorded = as_recorded | above
    output = np.where(as_recorded, recorded, output)
    converged = all(fit.converged for fit in solution.fits)
    return Demultiple(
        output=output,
        multiples=recorded - output,
        series=earth.series,
        filter=filters,
        seafloor=np.where(picks == NONE, 0, times[picks]),
        entropy=solution.entropies(),
        iterations=max((fit.iterations for fit in solution.fits), default=0),
        converged=converged,
        findings=findings_of(solution.remarks, len(recorded), converged, settings),
        wavelet=_source(filters.samples.mean(axis=0), filters.origin, settings),
    )


def unchanged(recorded: Array, settings: NoahSettings, reason: Finding) -> Demultiple:
    """With a filter of the shape that the other gathers of a line will have."""
    lags = _filter_lags(settings) if settings.domain == "trace" else settings.plane_lags
    rows = len(recorded) if (settings.scope, settings.domain) == ("trace", "trace") else 1
    return Demultiple(
        output=recorded,
        multiples=np.zeros_like(recorded),
        series=np.zeros_like(recorded),
        filter=Waveform(np.zeros((rows, len(lags))), -lags[0]),
        seafloor=np.zeros(len(recorded)),
        entropy=np.full(3, np.nan),
        iterations=0,
        converged=True,
        findings=(reason.so(LEFT_UNCHANGED),),
        wavelet=_source(np.zeros(1), 0, settings),
    )


def _filter_lags(settings: NoahSettings) -> range:
    return settings.lags(TUNING.filter_reach, TUNING.filter_reach)


def _picks(recorded: Array, seafloor_times: Array | None, settings: NoahSettings) -> Array:
    if seafloor_times is None:
        return seafloor_peaks(recorded / peak(recorded), settings.start)
    given = np.rint((seafloor_times - settings.t0) / settings.dt).astype(int)
    return np.where((seafloor_times != 0) & recorded.any(axis=1), given, NONE)


def _model(traces: Array, picks: Array, lags: Array, settings: NoahSettings) -> Noah:
    start, samples, water_times = settings.start, traces.shape[1], picks + settings.start
    # F may not look so far ahead that a wave could cause itself.
    allowed = lags[lags >= -(water_times.min() // 3)]
    reach = min(settings.samples(settings.width, 8) // 2, max(0, (samples - 1) // 2))
    seafloor_samples = np.clip(picks, reach, samples - 1 - reach)[:, None] + np.arange(-reach, reach + 1)
    # The water column is left out, with any direct wave, but for the room that the seafloor's pulse needs.
    first = np.maximum(water_times // 3 + 1 - start, picks - max(4 * TUNING.filter_reach, -2 * lags[0]))
    return Noah(traces * (np.arange(samples) >= first[:, None]), seafloor_samples, allowed + start)


def _significant_fit(model: Noah, settings: NoahSettings) -> NoahFit | None:
    """None if the fit gains no more than it would on noise."""
    fit_by = essay_fit if settings.method == "essay" else gauss_newton
    fit = fit_by(model, settings.niter, settings.tolerance, free_seafloor=settings.width != 0)
    primaries, power_floor = model.series(model.spectra(fit.f, fit.du).primaries), 0.1 * model.mean_power + 1e-12
    before, after = (entropy_of(traces, model.below_seafloor, power_floor) for traces in (model.upcoming, primaries))
    # Neighbouring traces see much the same beds, so the bar for each falls only slowly with their number.
    count = len(primaries)
    return fit if (before - after) / count > TUNING.least_gain * len(model.lags) / count**0.25 else None


def _stripped(noah: _Earth, model: Noah, inverse_source: Array) -> tuple[_Earth, Array]:
    """The layered model, and which traces have one. The others keep the Noah model."""
    coefficients, possible = strip_layers(noah.series)
    coefficients[~possible] = noah.series[~possible]
    # Only the small difference goes back through the source, whose estimate 1/F is poor outside the band.
    difference = model.series(model.spectrum(coefficients - noah.series) * _inverted(inverse_source))
    return _Earth(noah.primaries + difference, coefficients), possible


def _source(f: Array, lead: int, settings: NoahSettings) -> Waveform:
    size = fast_length(4 * len(settings.wavelet_lags) + len(f))
    spectrum = fft.rfft(np.roll(np.pad(f / peak(f), (0, size - len(f))), -lead))
    return source_wavelet(_inverted(spectrum) / peak(f), settings)


def _inverted(spectrum: Array) -> Array:
    return damped_inverse(spectrum, 1e-3 * np.median(power(spectrum)) + 1e-30)
