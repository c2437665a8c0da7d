"""Estimate one filter by the user's method, and say what the user should know of it."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.essays import exponential_gain
from seisentropy.decon.essays.essay import NormalEquations, essay_filter, spiking_filter
from seisentropy.decon.estimate.log_filter import LogFilter
from seisentropy.decon.estimate.log_spectral import log_spectral_filter
from seisentropy.decon.estimate.phase_fallback import flattened
from seisentropy.decon.finish.phase_error import PhaseError
from seisentropy.decon.finish.trust import Agreement, agreement_of, halves
from seisentropy.decon.prepare.design_problem import DesignProblem
from seisentropy.decon.prepare.design_set import Design, DesignSet, Estimate, whitened_design
from seisentropy.decon.prepare.spectrum import SpectralModel, fit_spectral_model, low_cut, roughness
from seisentropy.decon.settings import MOST_LAGS, Lags, Settings
from seisentropy.decon.signature import inverse_of, signature_spectrum
from seisentropy.deferred import fft
from seisentropy.mutes import live_samples
from seisentropy.signals import power, signed_lags

LEAST_SAMPLES = 32
MOST_ROUGHNESS_DB = 3.0
HALVES_TOLERANCE = 0.1  # a change of the output by this share moves the trust figure by 0.01

WEAK_PHASE = "the data says too little about phase (too Gaussian, or too few samples)"
TOO_FEW = "too few live samples in the design window to estimate a filter; the wavelet was left in"
COLLAPSE = "the filter collapsed: it narrowed the bandwidth to gain sharpness; do not trust this result"


@dataclass(frozen=True)
class Choice:
    estimate: Estimate
    spectral_model: SpectralModel  # its power spectrum is that of the source and the noise
    notes: tuple[str, ...] = ()
    fell_back: bool = False
    reference: Array | None = None  # a filter that has the right time and polarity, if any is known
    agreement: Agreement | None = None
    phase_error: PhaseError = field(default_factory=PhaseError)
    length: int = MOST_LAGS  # of the longest operator that the data supports, in samples

    @property
    def doubts_phase(self) -> bool:
        """Whether the notes say so already."""
        return self.fell_back or any(note.startswith(WEAK_PHASE) for note in self.notes)


def choose_filter(design_set: DesignSet, settings: Settings, lags: Lags) -> Choice:
    """The filter for a design set, as a spectrum."""
    choice = _choice(design_set, settings, lags)
    phase_error = PhaseError.of(design_set, choice.estimate, on_land=settings.scope == "surface")
    choice = replace(choice, length=design_set.length, phase_error=phase_error)
    if settings.trust:
        choice = replace(choice, agreement=_agreement_with_halves(choice, design_set, settings, lags))
    return choice


def _choice(design_set: DesignSet, settings: Settings, lags: Lags) -> Choice:
    step, source = (settings.signature_dt or settings.dt) / settings.dt, None
    if settings.signature is not None:
        delay = settings.signature_t0 / settings.dt
        source = signature_spectrum(settings.signature, step, delay, lags.samples, lags.size)
    if not design_set.traces.any() or live_samples(design_set.traces).sum() < LEAST_SAMPLES:
        flat = np.ones(lags.size // 2 + 1)
        return Choice(Estimate(flat + 0j), fit_spectral_model(flat, 1, settings.white), (TOO_FEW,), fell_back=True)
    problem = DesignProblem.of(design_set, settings, lags)
    if source is not None:
        inverse = inverse_of(source, problem.spectral_model, settings.white, step)
        if settings.refine:
            return replace(_blind_choice(problem, design_set, settings, lags, inverse), reference=inverse)
        if settings.flatten:
            inverse = flattened(inverse, problem.spectral_model) * low_cut(problem.spectral_model, problem.length)
        known = power(source) * (problem.spectral_model.power.sum() / power(source).sum())
        return Choice(Estimate(inverse), problem.spectral_model.with_source(known), reference=inverse)
    if settings.method == "spiking":
        traces = problem.traces * problem.weighting.gain(problem.traces) if settings.edit else problem.traces
        return Choice(spiking_filter(traces, lags.size, lags.length, settings.white), problem.spectral_model)
    return _blind_choice(problem, design_set, settings, lags, None)


def _blind_choice(
    recorded: DesignProblem, design_set: DesignSet, settings: Settings, lags: Lags, known: Array | None
) -> Choice:
    """By minimum entropy. `known` is the spectrum of a filter to refine."""
    problem, rate = recorded, 0.0
    if settings.tilted and known is None:
        rate = exponential_gain.decay_rate(recorded.traces, recorded.weighting.live, max(lags.length, lags.lead))
    if rate:
        tilted = replace(design_set, traces=exponential_gain.tilted(recorded.traces, rate))
        problem = DesignProblem.of(tilted, settings, lags)
    # The essays' loops have no test of their own for what the data can tell, so they borrow the default method's.
    estimate = _log_estimate(problem, _default_method(settings), lags, known)
    fell_back = settings.fallback and estimate.phase_confidence == 0
    notes = _doubts_of_phase(estimate, settings)
    if settings.method != "log" and not fell_back:
        estimate = replace(_essay_estimate(problem, settings, lags), phase_confidence=estimate.phase_confidence)
        if roughness(problem.spectral_model, estimate.response) > MOST_ROUGHNESS_DB:
            notes.append(COLLAPSE)
    if rate:
        estimate = replace(estimate, response=exponential_gain.untilted(estimate.response, rate))
    spectral_model = recorded.spectral_model
    if settings.method == "log":  # what the filter leaves in the spectrum is the earth's
        source = spectral_model.band * spectral_model.signal_share / (power(estimate.response) + 1e-30)
        spectral_model = spectral_model.with_source(source)
    estimate = replace(estimate, response=estimate.response * low_cut(recorded.spectral_model, recorded.length))
    if not estimate.converged:
        notes.append(f"not converged after {settings.iterations} iterations; raise niter= or tol=")
    return Choice(estimate, spectral_model, tuple(notes), fell_back)


def _log_estimate(problem: DesignProblem, settings: Settings, lags: Lags, known: Array | None) -> Estimate:
    spectral_model, length, in_band = problem.spectral_model, problem.length, np.sqrt(problem.spectral_model.band)
    design = whitened_design(problem.traces, problem.weighting, spectral_model, length)
    if design.mean_square(design.output(in_band)) < 1e-20:  # all that was recorded lies next to a cut
        return Estimate(spectral_model.whitener * in_band if known is None else known, phase_confidence=0)
    return log_spectral_filter(design, LogFilter.of(spectral_model, length, min(lags.lead, length), known), settings)


def _essay_estimate(problem: DesignProblem, settings: Settings, lags: Lags) -> Estimate:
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


def _agreement_with_halves(choice: Choice, design_set: DesignSet, settings: Settings, lags: Lags) -> Agreement:
    # With the phase held back, both halves would keep minimum phase and so agree, whatever the truth.
    free = replace(_default_method(settings), fallback=False, refine=settings.signature is not None)
    free = replace(free, tol=max(free.tolerance, HALVES_TOLERANCE))
    early, late = halves(design_set)
    choices = [_choice_for_part(half, free, lags) for half in (early, late)]
    reach = max(np.count_nonzero(late.traces) / max(len(design_set.traces), 1) / 2, 2)
    agreement = agreement_of(choice.estimate, choice.spectral_model, [half.estimate for half in choices], reach)
    return replace(agreement, trust=0) if any(half.fell_back for half in choices) else agreement


def _choice_for_part(part: DesignSet, settings: Settings, lags: Lags) -> Choice:
    """For traces that are mostly muted. It is estimated on the shorter transform that the rest of them needs."""
    times = np.flatnonzero(part.traces.any(axis=0))
    if settings.signature is not None or not len(times):
        return _choice(part, settings, lags)
    first, end = (lags.window.start + int(time) for time in (0 if times[0] < lags.length else times[0], times[-1] + 1))
    shorter = replace(lags, window=slice(first, end), samples=end - first)
    choice = _choice(replace(part, traces=part.traces[:, first - lags.window.start : times[-1] + 1]), settings, shorter)
    coefficients = np.zeros(lags.size)
    coefficients[signed_lags(shorter.size)] = fft.irfft(choice.estimate.response)
    return replace(choice, estimate=replace(choice.estimate, response=fft.rfft(coefficients)))


def _default_method(settings: Settings) -> Settings:
    if settings.method == "log":
        return settings
    return replace(settings, method="log", measure=None, variable=None, floor=None, niter=None, tol=None)


def _doubts_of_phase(estimate: Estimate, settings: Settings) -> list[str]:
    confidence = estimate.phase_confidence
    kept = "the phase of the signature" if settings.refine else "minimum phase, as in spiking deconvolution"
    if confidence == 0:
        if estimate.constant_phase >= 0.5 and not settings.refine:
            kept = "the recorded phase, but for a rotation"
        return [f"{WEAK_PHASE}; " + (f"the filter keeps {kept}" if settings.fallback else "do not trust this result")]
    if confidence < 0.5:
        blends = settings.fallback and settings.method == "log" and estimate.constant_phase < 0.5
        return [f"{WEAK_PHASE}; " + (f"the filter mostly keeps {kept}" if blends else "the phase may be wrong")]
    return []
