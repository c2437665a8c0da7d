"""Remove surface multiples from near-offset or slant-stacked marine traces (Essay 5)."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import (
    Array,
    InputError,
    real_array,
    real_gather,
    require_choice,
    require_positive,
    require_range,
)
from seisentropy.entropy.measures import Measure
from seisentropy.mutes import live_samples
from seisentropy.separation import seafloor
from seisentropy.separation.noah import Noah, NoahFit
from seisentropy.separation.noah_fit import entropy_of, essay_fit, gauss_newton
from seisentropy.separation.stripping import strip_layers
from seisentropy.signals import Waveform, peak, power

USUAL_REACH = 5  # samples to each side of time zero, for F
MOST_COEFFICIENTS = 1000
MOST_GROWTH = 3
LEAST_GAIN = 3  # fall of Σ ln p for each unknown; fitting noise gives about 1

NO_SEAFLOOR = "no seafloor found, as on land: no strong reflection follows a quiet water column; left unchanged"
NO_MULTIPLES = "no multiples of the seafloor found, as on land or after demultiple; left unchanged"
UNSTABLE = "the division is unstable, so the trace does not fit the model; left unchanged"
NOT_LAYERED = "no layered earth has this response; the Noah model was used"


@dataclass(frozen=True, kw_only=True)
class NoahSettings:
    """The parameters of sfmenoah. Times are in the unit of dt; `t0` is that of the first sample."""

    dt: float
    t0: float = 0.0
    method: str = "newton"
    model: str = "noah"
    scope: str = "gather"
    length: float | None = None
    lead: float | None = None
    width: float | None = None
    tpow: float = 0.0
    niter: int = 50
    tol: float = 0.003
    compare: bool = False  # measure the entropy under the layered model even if it is not used

    def __post_init__(self) -> None:
        require_positive("the sample interval d1", self.dt)
        require_choice("method", self.method, ("newton", "essay"))
        require_choice("model", self.model, ("noah", "layered"))
        require_choice("scope", self.scope, ("gather", "trace"))
        for name in ("length", "lead", "width"):
            require_range(name, getattr(self, name), 0, MOST_COEFFICIENTS // 2 * self.dt)
        require_range("o1", self.t0, -1e5 * self.dt, 1e5 * self.dt)
        require_range("tpow", self.tpow, 0, 4)
        require_range("niter", self.niter, 1, 100_000)
        require_positive("tol", self.tol)

    def samples(self, duration: float | None, default: int) -> int:
        return default if duration is None else round(duration / self.dt)


@dataclass(frozen=True)
class Demultiple:
    output: Array  # the primaries
    multiples: Array  # the input less the output
    series: Array  # the reflection series C, in reflection coefficients
    filter: Waveform  # F, in one row or one for each trace
    seafloor: Array  # its time on each trace, or 0 where there is none
    entropy: Array  # of the input, the Noah model and the layered model, in nats a sample; NaN if not measured
    iterations: int
    converged: bool
    notes: tuple[str, ...]


def remove_multiples(data: ArrayLike, dt: float, floor: ArrayLike | None = None, **options: Any) -> Demultiple:
    """The primaries of a trace or gather, with the data's own wavelet and scale.

    `floor` is the seafloor's two-way time, for all traces or for each; by default it is picked.
    The options are the parameters of sfmenoah, as listed in `NoahSettings`.
    """
    return demultiple((data, floor), NoahSettings(dt=dt, **options))


def demultiple(data_and_floor: tuple[ArrayLike, ArrayLike | None], settings: NoahSettings) -> Demultiple:
    data, floor = data_and_floor
    recorded = real_gather("the data", data)
    start, times = round(settings.t0 / settings.dt), settings.t0 + settings.dt * np.arange(recorded.shape[1])
    divergence = (np.maximum(times, settings.dt) / max(times[-1], settings.dt)) ** settings.tpow
    scale = peak(recorded * divergence)
    traces = recorded * divergence / scale
    picks = (
        seafloor.pick_seafloor(recorded / peak(recorded), start) if floor is None else _given(floor, traces, settings)
    )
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
        fit = _significant_fit(model, settings)
        if fit is None:
            remarks[NO_MULTIPLES] += len(rows)
            continue
        fits.append(fit)
        filters[number, used], below[rows] = fit.f / scale, model.below_seafloor()
        results[:, rows], impossible = _under_both_models(model, fit, start, settings)
        results[:2, rows] += traces[rows] - model.upcoming
        remarks[NOT_LAYERED] += impossible * (settings.model == "layered")
    unstable = np.abs(results[:2]).max(axis=(0, 2)) > MOST_GROWTH * np.abs(traces).max(axis=1)
    results[:2, unstable], results[2:, unstable], below[unstable] = traces[unstable], 0, False
    remarks[UNSTABLE] = int(unstable.sum())
    chosen = int(settings.model == "layered")
    output = (results[chosen] * live_samples(recorded) * scale / divergence).astype(recorded.dtype)
    output[~below.any(axis=1)] = recorded[~below.any(axis=1)]
    notes = [f"{n} of {len(traces)} traces: {note}" if len(traces) > 1 else note for note, n in remarks.items() if n]
    converged = all(fit.converged for fit in fits)
    if not converged:
        notes.append(f"not converged after {settings.niter} iterations; raise niter= or tol=")
    compared = [traces, results[0], results[1] if chosen or settings.compare else None]
    return Demultiple(
        output=output.reshape(np.shape(data)),
        multiples=(recorded - output).reshape(np.shape(data)),
        series=results[2 + chosen].reshape(np.shape(data)),
        filter=Waveform(filters, lead),
        seafloor=np.where(picks == seafloor.NONE, 0, times[picks]),
        entropy=np.array([np.nan if x is None else _entropy(x, below) for x in compared]),
        iterations=max((fit.iterations for fit in fits), default=0),
        converged=converged,
        notes=tuple(notes),
    )


def _given(floor: ArrayLike, traces: Array, settings: NoahSettings) -> Array:
    """A time of 0, as seafloor= writes it, stands for no seafloor."""
    times = real_array("floor=", floor).ravel()
    if times.size not in (1, len(traces)):
        raise InputError(f"floor= has {times.size} times for {len(traces)} traces; give one, or one for each")
    first = max(settings.t0, seafloor.SHALLOWEST * settings.dt)
    for time in times[times != 0] if times.size > 1 else times:
        require_range("floor", time, first, settings.t0 + (traces.shape[1] - 1) * settings.dt)
    picks = np.rint((times - settings.t0) / settings.dt).astype(int)
    return np.where((times != 0) & traces.any(axis=1), picks, seafloor.NONE)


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
    """None if the first multiple lies beyond the trace, or if the fit gains no more than it would on noise."""
    counted, samples = model.below_seafloor(), model.upcoming.shape[1]
    if not counted.any(axis=1).all() or 2 * model.near.min() + model.lags[0] >= samples:
        return None
    fit_by = essay_fit if settings.method == "essay" else gauss_newton
    fit = fit_by(model, settings.niter, settings.tol, free_seafloor=settings.width != 0)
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
    source = f.conj() / (power(f) + 1e-3 * np.median(power(f)))
    layered = primaries + model.series(model.spectrum(coefficients - series) * source)
    return np.array([primaries, layered, series, coefficients]), int(np.sum(~possible))


def _entropy(traces: Array, below: Array) -> float:
    """Less the geometric gap, so that a model gains nothing by being quieter."""
    return -0.5 * Measure("geometric", floor=1e-3)(traces, below / below.sum()).value if below.any() else 0.0
