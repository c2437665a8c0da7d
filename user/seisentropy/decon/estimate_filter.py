"""Estimate one filter by the user's method, and say what the user should know of it."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.essays import exponential_gain
from seisentropy.decon.essays.essay import NormalEquations, essay_filter, spiking_filter
from seisentropy.decon.estimate.log_filter import LogFilter
from seisentropy.decon.estimate.log_spectral import log_spectral_filter
from seisentropy.decon.finish.trust import Agreement, agreement_of, halves
from seisentropy.decon.prepare import spectrum
from seisentropy.decon.prepare.coherence import coherent_share
from seisentropy.decon.prepare.design_set import Design, DesignSet, Estimate, whitened_design
from seisentropy.decon.prepare.gain import DesignWeights
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.decon.settings import Lags, Settings
from seisentropy.decon.signature import inverse_of, signature_spectrum
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples, silent_tops
from seisentropy.signals import peak, power

SAMPLES_FOR_EACH_LAG = 8  # with fewer, a filter could turn any one event into a spike
LEAST_SAMPLES = 32
MOST_ROUGHNESS_DB = 3.0

WEAK_PHASE = "the data says too little about phase (too Gaussian, or too few samples)"
ONE_SIGN = (
    "the samples have one sign, like an envelope or data with a constant bias; an envelope has no wavelet to remove, "
    "so use the full waveform, or subtract the bias"
)
COLLAPSE = "the filter collapsed: it narrowed the bandwidth to gain sharpness"


@dataclass(frozen=True)
class Choice:
    estimate: Estimate
    spectral_model: SpectralModel  # its power spectrum is that of the source and the noise
    notes: tuple[str, ...] = ()
    fell_back: bool = False
    reference: Array | None = None  # a filter that has the right time and polarity, if any is known
    agreement: Agreement | None = None


@dataclass(frozen=True)
class _Problem:
    """The traces that a filter is designed on, and their second-order statistics."""

    traces: Array
    weighting: DesignWeights
    spectral_model: SpectralModel
    length: int  # of the longest filter that they support

    @classmethod
    def of(cls, design: DesignSet, settings: Settings, lags: Lags) -> "_Problem":
        traces, live = design.traces / peak(design.traces), live_samples(design.traces)
        length = int(min(lags.length, live.sum() // SAMPLES_FOR_EACH_LAG, traces.shape[1]))
        live |= silent_tops(traces, live, max(3, length // 8))
        # Essay 3 has no gain, but the checks on its result need one.
        gained = settings if settings.gain is False else replace(settings, gain=True)
        weighting = DesignWeights.of(live, gained, lags.window.start, length)
        gain_balanced = spectrum.tapered_power(traces * weighting.gain(traces), live, length, lags.size)
        spectral_model = spectrum.fit_spectral_model(gain_balanced, max(1, 3 * length // 5), settings.white)
        return cls(
            traces, weighting, spectral_model.with_noise(coherent_share(design.coherence, spectral_model)), length
        )


def choose_filter(design: DesignSet, settings: Settings, lags: Lags) -> Choice:
    """The filter for a design set, as a spectrum."""
    choice = _choice(design, settings, lags)
    if settings.trust:
        # With the phase held back, both halves would keep minimum phase and so agree, whatever the truth.
        free = replace(_default_method(settings), fallback=False, refine=settings.signature is not None)
        parts = halves(design)
        estimates, late_samples = [_choice(half, free, lags) for half in parts], np.count_nonzero(parts[1].traces)
        reach = max(late_samples / max(len(design.traces), 1) / 2, 2)
        agreement = agreement_of(choice.estimate, choice.spectral_model, [half.estimate for half in estimates], reach)
        choice = replace(
            choice, agreement=replace(agreement, trust=0) if any(x.fell_back for x in estimates) else agreement
        )
    return replace(choice, notes=(ONE_SIGN, *choice.notes)) if _has_one_sign(design.traces) else choice


def _default_method(settings: Settings) -> Settings:
    if settings.method == "log":
        return settings
    return replace(settings, method="log", measure=None, variable=None, floor=None, niter=None, tol=None)


def _has_one_sign(traces: Array) -> bool:
    """A wavelet swings both ways. Sparse spikes of one sign are a model, and pass."""
    above, below = np.count_nonzero(traces > 0), np.count_nonzero(traces < 0)
    return bool(50 * min(above, below) < above + below and 2 * (above + below) > live_samples(traces).sum())


def _choice(design: DesignSet, settings: Settings, lags: Lags) -> Choice:
    step, source = (settings.signature_dt or settings.dt) / settings.dt, None
    if settings.signature is not None:
        source = signature_spectrum(
            settings.signature, step, settings.signature_t0 / settings.dt, lags.samples, lags.size
        )
    if not design.traces.any() or live_samples(design.traces).sum() < LEAST_SAMPLES:
        flat = np.ones(lags.size // 2 + 1)
        note = "too few live samples in the design window to estimate a filter; the wavelet was left in"
        return Choice(
            Estimate(flat + 0j), spectrum.fit_spectral_model(flat, 1, settings.white), (note,), fell_back=True
        )
    problem = _Problem.of(design, settings, lags)
    if source is not None:
        inverse = inverse_of(source, problem.spectral_model, settings.white, step)
        if settings.refine:
            return replace(_blind_choice(problem, design, settings, lags, inverse), reference=inverse)
        known = power(source) * (problem.spectral_model.power.sum() / power(source).sum())
        return Choice(Estimate(inverse), problem.spectral_model.with_source(known), reference=inverse)
    if settings.method == "spiking":
        traces = problem.traces * problem.weighting.gain(problem.traces) if settings.edit else problem.traces
        return Choice(spiking_filter(traces, lags.size, lags.length, settings.white), problem.spectral_model)
    return _blind_choice(problem, design, settings, lags, None)


def _blind_choice(recorded: _Problem, design: DesignSet, settings: Settings, lags: Lags, known: Array | None) -> Choice:
    tilted = settings.tilted and known is None
    rate = (
        exponential_gain.decay_rate(recorded.traces, recorded.weighting.live, max(lags.length, lags.lead))
        if tilted
        else 0.0
    )
    problem = recorded
    if rate:
        problem = _Problem.of(replace(design, traces=exponential_gain.tilted(recorded.traces, rate)), settings, lags)
    # The essays' loops have no test of their own for what the data can tell, so they borrow the default method's.
    estimate = _log_estimate(problem, _default_method(settings), lags, known)
    fell_back = settings.fallback and estimate.phase_confidence == 0
    notes = []
    kept = "the phase of the signature" if known is not None else "minimum phase, as in spiking deconvolution"
    if 0 < estimate.phase_confidence < 0.5 and settings.fallback and settings.method == "log":
        notes.append(f"{WEAK_PHASE}; the filter mostly keeps {kept}")
    elif estimate.phase_confidence == 0:
        notes.append(
            f"{WEAK_PHASE}; the filter keeps {kept}" if fell_back else f"{WEAK_PHASE}; do not trust this result"
        )
    spectral_model = recorded.spectral_model
    if settings.method != "log" and not fell_back:
        estimate = replace(_essay_estimate(problem, settings, lags), phase_confidence=estimate.phase_confidence)
        if spectrum.roughness(problem.spectral_model, estimate.response) > MOST_ROUGHNESS_DB:
            notes.append(f"{COLLAPSE}; do not trust this result")
    if rate:
        estimate = replace(estimate, response=exponential_gain.untilted(estimate.response, rate))
    if settings.method == "log":  # what the filter leaves in the spectrum is the earth's
        spectral_model = spectral_model.with_source(
            spectral_model.band * spectral_model.signal_share / (power(estimate.response) + 1e-30)
        )
    if not estimate.converged:
        notes.append(f"not converged after {settings.iterations} iterations; raise niter= or tol=")
    return Choice(estimate, spectral_model, tuple(notes), fell_back)


def _log_estimate(problem: _Problem, settings: Settings, lags: Lags, known: Array | None) -> Estimate:
    spectral_model, length = problem.spectral_model, problem.length
    design = whitened_design(problem.traces, problem.weighting, spectral_model, length)
    if (
        design.mean_square(design.output(np.sqrt(spectral_model.band))) < 1e-20
    ):  # all that was recorded lies next to a cut
        return Estimate(
            spectral_model.whitener * np.sqrt(spectral_model.band) if known is None else known, phase_confidence=0
        )
    model = LogFilter.of(spectral_model, length, min(lags.lead, length), known)
    return log_spectral_filter(design, model, settings)


def _essay_estimate(problem: _Problem, settings: Settings, lags: Lags) -> Estimate:
    gain_of = problem.weighting.gain if settings.gained else None
    gain = gain_of(problem.traces) if gain_of else np.ones_like(problem.traces)
    return essay_filter(
        Design(fft.rfft(problem.traces, lags.size), gain, problem.weighting.weights(problem.length)),
        settings.sharpness(),
        NormalEquations(range(-lags.lead, lags.length + 1), settings.white, settings.exact_matrix),
        settings.iterations,
        settings.tolerance,
        gain_of,
        step="single" if settings.method == "single" else "newton" if settings.newton else "agreement",
    )
