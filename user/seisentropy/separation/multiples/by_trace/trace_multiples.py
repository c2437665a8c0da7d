"""Remove surface multiples from zero-offset or slant-stacked marine traces, one by one (Essay 5)."""

from collections import Counter

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples
from seisentropy.separation.multiples.by_trace import seafloor
from seisentropy.separation.multiples.by_trace.layer_stripping import strip_layers
from seisentropy.separation.multiples.by_trace.noah import Noah, NoahFit
from seisentropy.separation.multiples.by_trace.noah_fit import entropy_of, essay_fit, gauss_newton
from seisentropy.separation.multiples.multiples_summary import entropy_below, notes_of, source_wavelet
from seisentropy.separation.multiples.noah_settings import Demultiple, NoahSettings
from seisentropy.signals import Waveform, fast_length, peak, power
from seisentropy.waves.ghosts import damped_inverse

USUAL_REACH = 5  # samples to each side of time zero, for F
MOST_GROWTH = 3
LEAST_GAIN = 3  # fall of Σ ln p for each unknown; fitting noise gives about 1

NO_SEAFLOOR = "no seafloor found, as on land: no strong reflection follows a quiet water column; left unchanged"
NO_MULTIPLES = (
    "no multiples found at twice the seafloor's time; if the traces are raw or have an offset, give offset=; "
    "left unchanged"
)
SHORT_RECORD = "the record ends before the first multiple of the seafloor; left unchanged"
UNSTABLE = "the division is unstable, so the trace does not fit the model; left unchanged"
NOT_LAYERED = "no layered earth has this response; the Noah model was used"


def by_traces(recorded: Array, floors: Array | None, settings: NoahSettings) -> Demultiple:
    start, times = settings.start, settings.t0 + settings.dt * np.arange(recorded.shape[1])
    divergence = (np.maximum(times, settings.dt) / max(times[-1], settings.dt)) ** settings.tpow
    scale = peak(recorded * divergence)
    traces = recorded * divergence / scale
    if floors is None:
        picks = seafloor.pick_seafloor(recorded / peak(recorded), start)
    else:
        given = np.rint((floors - settings.t0) / settings.dt).astype(int)
        picks = np.where((floors != 0) & traces.any(axis=1), given, seafloor.NONE)
    lead, length = settings.samples(settings.lead, USUAL_REACH), settings.samples(settings.length, USUAL_REACH)
    groups = [np.arange(len(traces))] if settings.scope == "gather" else np.arange(len(traces))[:, None]
    results = np.stack([traces, traces, np.zeros_like(traces), np.zeros_like(traces)])  # P and C under both models
    filters, fits, remarks = np.zeros((len(groups), lead + length + 1)), [], Counter[str]()
    remarks[NO_SEAFLOOR] = int(np.sum((picks == seafloor.NONE) & traces.any(axis=1)))
    below = np.zeros(traces.shape, bool)
    for number, group in enumerate(groups):
        rows = group[picks[group] != seafloor.NONE]
        if len(rows) == 0:
            continue
        model, used = _model(traces[rows], picks[rows], start, np.arange(-lead, length + 1), settings)
        if not model.below_seafloor().any(axis=1).all() or 2 * model.near.min() + model.lags[0] >= len(times):
            remarks[SHORT_RECORD] += len(rows)
            continue
        fit = _significant_fit(model, settings)
        if fit is None:
            remarks[NO_MULTIPLES] += len(rows)
            continue
        fits.append(fit)
        filters[number, used], below[rows] = fit.f / scale, model.below_seafloor()
        results[:, rows], impossible = _under_both_models(model, fit, start, settings)
        results[:2, rows] += traces[rows] - (model.upcoming if settings.correct else model.corrected(fit.du))
        remarks[NOT_LAYERED] += impossible * (settings.model == "layered")
    unstable = np.abs(results[:2]).max(axis=(0, 2)) > MOST_GROWTH * np.abs(traces).max(axis=1)
    results[:2, unstable], results[2:, unstable], below[unstable] = traces[unstable], 0, False
    remarks[UNSTABLE] = int(unstable.sum())
    chosen = int(settings.model == "layered")
    output = (results[chosen] * live_samples(recorded) * scale / divergence).astype(recorded.dtype)
    first_multiple = np.maximum(2 * picks + start - lead - 2 * USUAL_REACH, picks + USUAL_REACH)
    above = np.arange(len(times)) < first_multiple[:, None] * (not chosen and not settings.correct)
    output = np.where(above | ~below.any(axis=1, keepdims=True), recorded, output)
    converged = all(fit.converged for fit in fits)
    compared = [traces, results[0], results[1] if chosen or settings.compare else None]
    return Demultiple(
        output=output,
        multiples=recorded - output,
        series=results[2 + chosen],
        filter=Waveform(filters, lead),
        seafloor=np.where(picks == seafloor.NONE, 0, times[picks]),
        entropy=np.array([np.nan if x is None else entropy_below(x, below) for x in compared]),
        iterations=max((fit.iterations for fit in fits), default=0),
        converged=converged,
        notes=notes_of(remarks, len(traces), converged, settings),
        wavelet=_source(filters.mean(axis=0), lead, settings),
    )


def unchanged(recorded: Array, settings: NoahSettings, note: str) -> Demultiple:
    lags = settings.plane_lags
    if settings.domain == "trace":
        lags = range(-settings.samples(settings.lead, USUAL_REACH), settings.samples(settings.length, USUAL_REACH) + 1)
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
        notes=(note,),
        wavelet=_source(np.zeros(1), 0, settings),
    )


def _source(f: Array, lead: int, settings: NoahSettings) -> Waveform:
    size = fast_length(4 * len(settings.wavelet_lags) + len(f))
    spectrum = fft.rfft(np.roll(np.pad(f / peak(f), (0, size - len(f))), -lead))
    return source_wavelet(damped_inverse(spectrum, 1e-3 * np.median(power(spectrum)) + 1e-30) / peak(f), settings)


def _model(traces: Array, picks: Array, start: int, lags: Array, settings: NoahSettings) -> tuple[Noah, Array]:
    """The model, and which of F's lags it uses. F may not look so far ahead that a wave could cause itself."""
    samples, depths = traces.shape[1], picks + start
    used = lags >= -(depths.min() // 3)
    reach = min(settings.samples(settings.width, 8) // 2, max(0, (samples - 1) // 2))
    near = np.clip(picks, reach, samples - 1 - reach)[:, None] + np.arange(-reach, reach + 1)
    # The water column is left out, with any direct wave, but for the room that the seafloor's pulse needs.
    surface = np.maximum(depths // 3 + 1 - start, picks - max(4 * USUAL_REACH, -2 * lags[0]))
    return Noah(traces * (np.arange(samples) >= surface[:, None]), near, lags[used] + start), used


def _significant_fit(model: Noah, settings: NoahSettings) -> NoahFit | None:
    """None if the fit gains no more than it would on noise."""
    counted = model.below_seafloor()
    fit_by = essay_fit if settings.method == "essay" else gauss_newton
    fit = fit_by(model, *settings.stopping, free_seafloor=settings.width != 0)
    u, gain = model.spectra(fit.f, fit.du)
    floor = 0.1 * np.mean(model.upcoming**2, axis=1, where=counted, keepdims=True) + 1e-12
    before, after = (entropy_of(x, counted, floor) for x in (model.upcoming, model.series(u * gain)))
    return fit if (before - after) / len(model.near) > LEAST_GAIN * len(model.lags) / len(model.near) ** 0.25 else None


def _under_both_models(model: Noah, fit: NoahFit, start: int, settings: NoahSettings) -> tuple[Array, int]:
    """Primaries for Noah and for layers, then C for each; and how many traces no layered earth explains."""
    u, gain = model.spectra(fit.f, fit.du)
    f = model.inverse_source(fit.f, advance=start)
    primaries, series = model.series(u * gain), model.series(u * gain * f)
    if settings.model == "noah" and not settings.compare:
        return np.array([primaries, primaries, series, series]), 0
    coefficients, possible = strip_layers(series)
    coefficients[~possible] = series[~possible]
    # Only the small difference goes back through the source, whose estimate 1/F is poor outside the band.
    source = damped_inverse(f, 1e-3 * np.median(power(f)))
    layered = primaries + model.series(model.spectrum(coefficients - series) * source)
    return np.array([primaries, layered, series, coefficients]), int(np.sum(~possible))
