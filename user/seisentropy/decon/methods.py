"""Estimate a filter by the user's method, and decide whether it can be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.decon import safeguards, spectrum, tilt
from seisentropy.decon.design import Design, Estimate, representative_rows, whitened_design
from seisentropy.decon.essay import NormalEquations, essay_filter, spiking_filter
from seisentropy.decon.gain import Emphasis
from seisentropy.decon.log_spectral import log_spectral_filter, with_floor
from seisentropy.decon.phase_search import search_phase, starting_responses
from seisentropy.decon.settings import Lags, Settings
from seisentropy.decon.spectrum import Colour
from seisentropy.mutes import live_samples
from seisentropy.signals import peak

# Live samples for each free coefficient. With fewer, a filter could turn any one event into a spike.
BLIND_SUPPORT = 8
FALLBACK_SUPPORT = 20
LEAST_SAMPLES = 32

WEAK_PHASE = "the data says too little about phase (too Gaussian, or too few samples)"
COLLAPSE = "the filter collapsed: it gave up much of the band for sharpness"


@dataclass(frozen=True)
class Choice:
    estimate: Estimate
    colour: Colour
    notes: tuple[str, ...] = ()
    fell_back: bool = False


@dataclass(frozen=True)
class _Problem:
    """The traces that a filter is designed on, and their second-order statistics."""

    traces: Array
    emphasis: Emphasis
    levelled: Array  # their power spectrum under the gain
    colour: Colour

    @classmethod
    def of(cls, traces: Array, live: Array, settings: Settings, lags: Lags, length: int, size: int) -> "_Problem":
        # Essay 3 has no gain, but the checks on its result need one.
        gained = settings if settings.gain is False else replace(settings, gain=True)
        emphasis = Emphasis.of(live, gained, lags.window.start, length)
        levelled = spectrum.tapered_power(traces * emphasis.gain(traces), live, length, size)
        return cls(traces, emphasis, levelled, spectrum.colour_of(levelled, max(1, 3 * length // 5), settings.white))


def choose_filter(gather: Array, settings: Settings, lags: Lags, size: int) -> Choice:
    """The filter for a gather's design window, as a spectrum on a transform of this size."""
    window, live = gather[:, lags.window], live_samples(gather)[:, lags.window]
    if not window.any() or live.sum() < LEAST_SAMPLES:
        flat = np.ones(size // 2 + 1)
        note = "too few live samples in the design window to estimate a filter; the wavelet was left in"
        return Choice(Estimate(flat + 0j), spectrum.colour_of(flat, 1, settings.white), (note,), fell_back=True)
    window = window / peak(window)
    rows = np.flatnonzero(live.any(axis=1)) if settings.scope == "line" else representative_rows(live, lags.length)
    live = live[rows]
    length = int(min(lags.length, live.sum() // BLIND_SUPPORT, window.shape[1]))
    recorded = _Problem.of(window[rows], live, settings, lags, length, size)

    def least_squares(order: int) -> Estimate:
        traces = recorded.traces * recorded.emphasis.gain(recorded.traces) if settings.edit else window
        return spiking_filter(traces, size, order, settings.white)

    if settings.method == "spiking":
        return Choice(least_squares(lags.length), recorded.colour)
    estimate, doubt = _blind_filter(recorded, settings, lags, length, size)
    if estimate is None:
        safe = least_squares(max(1, min(length, int(live.sum()) // FALLBACK_SUPPORT)))
        return Choice(safe, recorded.colour, (f"{doubt}; fell back to least-squares deconvolution",), fell_back=True)
    notes = [f"{doubt}; do not trust this result"] if doubt else []
    if not estimate.converged:
        notes.append(f"not converged after {settings.iterations} iterations; raise niter= or tol=")
    choice = Choice(estimate, recorded.colour, tuple(notes))
    return _in_recorded_colour(choice, recorded, length) if settings.method == "log" else choice


def _blind_filter(
    recorded: _Problem, settings: Settings, lags: Lags, length: int, size: int
) -> tuple[Estimate | None, str]:
    """The estimate, or None if it is to be replaced, and any reason to doubt it."""
    live, lead = recorded.emphasis.live, min(lags.lead, length)
    rate = tilt.decay_rate(recorded.traces, live, max(lags.length, lags.lead)) if settings.tilted else 0.0
    problem = _Problem.of(tilt.tilted(recorded.traces, rate), live, settings, lags, length, size) if rate else recorded
    emphasis, colour = problem.emphasis, problem.colour
    design = whitened_design(problem.traces, emphasis, colour, length)
    if design.mean_square(design.output(np.sqrt(colour.band))) < 1e-20:
        return None, WEAK_PHASE  # all that was recorded lies next to a cut
    start = search_phase(design, starting_responses(colour, length), length, lead, steps=3)
    informative = safeguards.phase_evidence(design, start, colour.band, length) >= safeguards.LEAST_EVIDENCE
    if not informative and settings.fallback:
        return None, WEAK_PHASE
    if settings.method == "log":
        estimate = log_spectral_filter(design, colour, start, settings, length, lead)
    else:
        gain_of = emphasis.gain if settings.gained else None
        gain = gain_of(problem.traces) if gain_of else np.ones_like(problem.traces)
        estimate = essay_filter(
            Design(fft.rfft(problem.traces, size), gain, design.weights),
            with_floor(settings, design, start),
            NormalEquations(range(-lags.lead, lags.length + 1), settings.white, settings.exact_matrix),
            settings.iterations,
            settings.tolerance,
            gain_of,
            step="single" if settings.method == "single" else "newton" if settings.newton else "agreement",
        )
    collapsed = safeguards.spectral_roughness(colour, estimate.response) > safeguards.MOST_ROUGHNESS_DB
    if collapsed and settings.fallback and settings.method == "log":  # the essays' failures are there to be studied
        return None, COLLAPSE
    if rate:
        estimate = replace(estimate, response=tilt.untilted(estimate.response, rate))
    return estimate, COLLAPSE if collapsed else "" if informative else WEAK_PHASE


def _in_recorded_colour(choice: Choice, recorded: _Problem, length: int) -> Choice:
    """The gain let the weak, dull, late arrivals set the colour. Make the gather white as it was recorded."""
    emphasis, colour = recorded.emphasis, choice.colour
    own = spectrum.tapered_power(recorded.traces, emphasis.live, length, 2 * len(colour.power) - 2)
    trend = spectrum.colour_trend(own, recorded.levelled, colour.band)
    source_power = colour.power * trend / spectrum.reflectivity_ripple(colour, choice.estimate.response)
    estimate = replace(choice.estimate, response=choice.estimate.response / np.sqrt(trend))
    return replace(choice, estimate=estimate, colour=replace(colour, power=source_power))
