"""Estimate one filter by the user's method, and say how far it can be trusted. Start at `choose_filter`.

The trust figure is the filter's agreement with estimates from the early and the late part of the data. All the
traces of a gather see the same layers, so only parts in time are independent of each other.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft
from seisentropy.core.findings import NOT_CONVERGED, UNSOUND, Finding
from seisentropy.core.signals import power, short_lags
from seisentropy.core.traces import live_samples, representative_rows
from seisentropy.decon import essays
from seisentropy.decon.alignment import aligned
from seisentropy.decon.design import Design, DesignProblem, DesignSet, Estimate
from seisentropy.decon.essays import NormalEquations, essay_filter, spiking_filter
from seisentropy.decon.log_filter import LogFilter
from seisentropy.decon.log_spectral import log_spectral_filter, rotation_of
from seisentropy.decon.settings import METHODS, MOST_LAGS, Lags, Settings
from seisentropy.decon.signature import flattened, inverse_of, signature_spectrum, without_colour
from seisentropy.decon.spectrum import SpectralModel, fit_spectral_model, roughness
from seisentropy.entropy.rotation import LARGE_ERROR

WITHOUT_EVIDENCE = 0.5  # the most trust where phase is unknown; estimates can then agree only by chance
HALVES_SAMPLES = 30_000  # in both halves together
MOST_RATIO = 3  # of two filters' amplitudes; a notch in one of them would otherwise decide all


@dataclass(frozen=True)
class Agreement:
    trust: float  # the share of the output's power that the halves' filters would reproduce
    ratios: Array  # the spectrum of each half's wavelet over that of the whole


def halves(design_set: DesignSet) -> list[Array]:
    """A sample of the traces, each cut midway between its first arrival and its end."""
    traces = design_set.traces
    traces = traces[representative_rows(np.count_nonzero(traces, axis=1), HALVES_SAMPLES, 1)]
    sizes = np.abs(traces)
    starts = (sizes > 0.02 * sizes.max(axis=1, keepdims=True)).argmax(axis=1, keepdims=True)
    ends = traces.shape[1] - (traces[:, ::-1] != 0).argmax(axis=1, keepdims=True)
    early = np.arange(traces.shape[1]) < (starts + ends) // 2
    return [traces * early, traces * ~early]


def agreement_of(
    estimate: Estimate, spectral_model: SpectralModel, of_halves: list[Estimate], reach: float
) -> Agreement:
    """No blind method knows shift, sign or scale, and absorption tilts the late spectrum, so those do not count.

    Nor do lags beyond `reach` samples, which half a trace is too short to judge.
    """
    weights = spectral_model.band * spectral_model.signal_share + 1e-9
    weights /= weights.sum()
    frequencies, ratios = np.linspace(0, 1, len(weights)), []
    window, least = short_lags(2 * len(weights) - 2, reach), 0.01 * weights.max()
    for half in of_halves:
        logs = np.log(np.abs(estimate.response) + 1e-30) - np.log(np.abs(half.response) + 1e-30)
        logs -= np.polyval(np.polyfit(frequencies, logs, 1, w=np.sqrt(weights)), frequencies)
        logs = np.clip(logs, -np.log(MOST_RATIO), np.log(MOST_RATIO))
        ratio = aligned(np.exp(logs + 1j * np.angle(estimate.response * half.response.conj())), weights, spectral_model)
        ratio = fft.rfft(fft.irfft(ratio * weights) * window) / fft.rfft(fft.irfft(weights) * window).real.clip(least)
        ratios.append(ratio / np.sqrt(weights @ power(ratio)))
    # Weighted by precision, two parts depart from their mean by as much as it does from the truth.
    precisions = np.array([max(half.significance, 1) ** 2 for half in of_halves])
    agreement = float(np.average(np.real(ratios) @ weights, weights=precisions)) ** 2
    most = WITHOUT_EVIDENCE + (1 - WITHOUT_EVIDENCE) * estimate.phase_confidence
    return Agreement(min(agreement, most), np.array(ratios))


# Estimate one filter by the user's method, and say what the user should know of it.

LEAST_SAMPLES = 32
MOST_ROUGHNESS_DB = 3.0
ASSUMED_BLUR = 0.2  # radians rms by which a real wavelet departs from an assumed phase, apart from a rotation
HALVES_TOLERANCE = 0.1  # a change of the output by this share moves the trust figure by 0.01

WEAK_PHASE = Finding("weak_phase", "the data says too little about phase (too Gaussian, or too few samples); {outcome}")
LARGE = Finding(
    "large_phase_error",
    f"the phase may be wrong by over {LARGE_ERROR}° (see phase_error=); tie it to a well with sfmetie if it matters",
)
TOO_FEW = Finding(
    "too_few_samples", "too few live samples in the design window to estimate a filter; the wavelet was left in"
)
COLLAPSE = Finding(
    "filter_collapsed",
    "the filter collapsed: it narrowed the bandwidth to gain sharpness; do not trust this result",
    UNSOUND,
)


@dataclass(frozen=True)
class Choice:
    estimate: Estimate
    spectral_model: SpectralModel  # its power spectrum is that of the source and the noise
    findings: tuple[Finding, ...] = ()
    fell_back: bool = False
    reference: Array | None = None  # a filter that has the right time and polarity, if any is known
    agreement: Agreement | None = None
    length: int = MOST_LAGS  # of the longest operator to keep, in samples


def choose_filter(design_set: DesignSet, settings: Settings, lags: Lags) -> Choice:
    """The filter for a design set, as a spectrum."""
    choice = _choice(design_set, settings, lags)
    agreement = _agreement_with_halves(choice, design_set, settings, lags) if settings.trust else None
    return replace(choice, length=design_set.length, agreement=agreement)


def _choice(design_set: DesignSet, settings: Settings, lags: Lags) -> Choice:
    step, source = (settings.signature_dt or settings.dt) / settings.dt, None
    if settings.signature is not None:
        delay = settings.signature_t0 / settings.dt
        source = signature_spectrum(settings.signature, step, delay, lags.samples, lags.size)
    if not design_set.traces.any() or live_samples(design_set.traces).sum() < LEAST_SAMPLES:
        flat = np.ones(lags.size // 2 + 1)
        return Choice(Estimate(flat + 0j), fit_spectral_model(flat, 1, settings.white), (TOO_FEW,), fell_back=True)
    problem = DesignProblem.of(design_set, settings, lags)
    spectra = problem.spectral_model
    if source is not None:
        inverse = inverse_of(source, spectra, settings.white, step)
        if settings.refine:
            return replace(_blind_choice(problem, settings, lags, inverse), reference=inverse)
        if settings.flatten:
            inverse = flattened(inverse, spectra)
        known = spectra.with_source(power(source))
        return Choice(_assumed(inverse, problem), known, reference=inverse)
    if settings.method == "spiking":
        traces = problem.traces * problem.weighting.gain(problem.traces) if settings.edit else problem.traces
        response = spiking_filter(traces, lags.size, lags.length, settings.white)
        return Choice(_assumed(response, problem), spectra)
    return _blind_choice(problem, settings, lags, None)


def _blind_choice(recorded: DesignProblem, settings: Settings, lags: Lags, known: Array | None) -> Choice:
    """By minimum entropy. `known` is the spectrum of a filter to refine."""
    problem, spectra = recorded, recorded.spectral_model
    findings = []
    is_tilted = METHODS[settings.method].tilt if settings.tilt is None else settings.tilt
    rate = 0.0
    if is_tilted and known is None:
        rate = essays.decay_rate(recorded.traces, recorded.weighting.live, max(lags.length, lags.lead))
    if rate:
        problem = DesignProblem.of(DesignSet(essays.tilted(recorded.traces, rate)), settings, lags)
    # The essays' loops have no measure of what the data can tell, so they borrow the default method's.
    estimate = _log_estimate(problem, _default_method(settings), lags, known)
    is_weak = estimate.phase_confidence < 0.5
    if settings.method != "log" and not (is_weak and settings.fallback):
        essay = _essay_estimate(problem, settings, lags)
        rotation = _assumed(essay.response, problem).rotation
        estimate = replace(essay, significance=estimate.significance, rotation=rotation)
        if roughness(problem.spectral_model, estimate.response) > MOST_ROUGHNESS_DB:
            findings.append(COLLAPSE)
    response = essays.untilted(estimate.response, rate) if rate else estimate.response
    if known is not None:
        response = without_colour(response, known, spectra.band)
    if settings.method == "log":  # what the filter leaves in the spectrum is the earth's
        spectra = spectra.with_source(spectra.band * spectra.signal_share / (power(response) + 1e-30))
    if is_weak:
        kept = "minimum phase, as in spiking deconvolution"
        if estimate.rotation.odds > 0.5:
            kept = "the phase of the signature" if settings.refine else "the recorded phase, as suits a finished stack"
        unsound = replace(WEAK_PHASE.of(outcome="do not trust this result"), severity=UNSOUND)
        findings.append(WEAK_PHASE.of(outcome=f"the filter stays near {kept}") if settings.fallback else unsound)
    elif estimate.rotation.bound() > LARGE_ERROR and settings.remove == "wavelet" and known is None:
        findings.append(LARGE)
    if not estimate.converged:
        findings.append(NOT_CONVERGED.of(iterations=settings.iterations))
    estimate = replace(estimate, response=response)
    return Choice(estimate, spectra, tuple(findings), fell_back=is_weak and settings.fallback)


def _log_estimate(problem: DesignProblem, settings: Settings, lags: Lags, known: Array | None) -> Estimate:
    design, spectra = problem.whitened(), problem.spectral_model
    if design.mean_square(design.output(np.sqrt(spectra.band))) < 1e-20:  # all that was recorded lies next to a cut
        return Estimate(spectra.whitener * np.sqrt(spectra.band) if known is None else known)
    model = LogFilter.of(spectra, problem.length, min(lags.lead, problem.length), known)
    return log_spectral_filter(design, model, settings)


def _assumed(response: Array, problem: DesignProblem) -> Estimate:
    """A filter whose phase did not come from the default method, with the error that its output shows."""
    rotation = rotation_of(response / problem.spectral_model.whitener, problem.whitened())
    return Estimate(response, significance=np.inf, rotation=replace(rotation, blur=ASSUMED_BLUR))


def _essay_estimate(problem: DesignProblem, settings: Settings, lags: Lags) -> Estimate:
    is_exact = (settings.matrix or METHODS[settings.method].matrix) == "exact"
    gain_of = problem.weighting.gain if settings.gained else None
    gain = gain_of(problem.traces) if gain_of else np.ones_like(problem.traces)
    return essay_filter(
        Design(fft.rfft(problem.traces, lags.size), gain, problem.weighting.weights(problem.length)),
        settings.sharpness(),
        NormalEquations(range(-lags.lead, lags.length + 1), settings.white, is_exact),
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
    choices = [_choice(DesignSet(half, design_set.length), free, lags) for half in (early, late)]
    reach = max(np.count_nonzero(late) / max(len(late), 1) / 2, 2)
    agreement = agreement_of(choice.estimate, choice.spectral_model, [half.estimate for half in choices], reach)
    return replace(agreement, trust=0) if any(half.fell_back for half in choices) else agreement


def _default_method(settings: Settings) -> Settings:
    as_default = replace(settings, method="log", measure=None, variable=None, floor=None, niter=None, tol=None)
    return settings if settings.method == "log" else as_default
