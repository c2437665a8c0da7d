"""Estimate a filter by the user's method, and decide whether it can be trusted."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.decon import safeguards
from seisentropy.decon.design import Design, representative_rows, sample_weights, whitened_design
from seisentropy.decon.essay import essay_filter, spiking_filter
from seisentropy.decon.estimate import Estimate
from seisentropy.decon.log_spectral import log_spectral_filter, with_floor
from seisentropy.decon.phase_search import search_phase, starting_responses
from seisentropy.decon.settings import Lags, Settings
from seisentropy.decon.spectrum import (
    Colour,
    colour_of,
    colour_tilt,
    levelled_power,
    reflectivity_ripple,
    tapered_power,
)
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


def choose_filter(window: Array, live: Array, settings: Settings, lags: Lags, size: int) -> Choice:
    """The filter for the traces of a design window, as a spectrum on a transform of this size."""
    if not window.any() or live.sum() < LEAST_SAMPLES:
        flat = np.ones(size // 2 + 1)
        note = "too few live samples in the design window to estimate a filter; the wavelet was left in"
        return Choice(Estimate(flat.astype(complex)), colour_of(flat, 1, settings.white), (note,), fell_back=True)

    window = window / peak(window)
    rows = representative_rows(live, lags.length)
    traces, live = window[rows], live[rows]
    length = int(min(lags.length, live.sum() // BLIND_SUPPORT, window.shape[1]))
    levelled = levelled_power(traces, live, length, size)
    colour = colour_of(levelled, max(1, 3 * length // 5), settings.white)
    if settings.method == "spiking":
        return Choice(spiking_filter(window, size, lags.length, settings.white), colour)

    def doubted(cause: str, estimate: Estimate | None) -> Choice:
        if estimate is not None:
            return Choice(estimate, colour, (f"{cause}; do not trust this result",))
        order = max(1, min(length, int(live.sum()) // FALLBACK_SUPPORT))
        safe = spiking_filter(window, size, order, settings.white)
        return Choice(safe, colour, (f"{cause}; fell back to least-squares deconvolution",), fell_back=True)

    lead = min(lags.lead, length)
    design = whitened_design(traces, live, colour, length)
    start = search_phase(design, starting_responses(colour, length), length, lead, steps=3)
    informative = safeguards.phase_evidence(design, start, colour.band, length) >= safeguards.LEAST_EVIDENCE
    if not informative and settings.fallback:
        return doubted(WEAK_PHASE, None)

    if settings.method == "essay":
        raw = Design(fft.rfft(traces, size), np.ones_like(traces), sample_weights(live, length))
        measure = with_floor(settings, design, start)
        span = range(-lags.lead, lags.length + 1)
        estimate = essay_filter(raw, measure, span, settings.white, settings.iterations, settings.tolerance)
    else:
        estimate = log_spectral_filter(design, colour, start, settings, length, lead)
        # Levelling let the weak, dull, late arrivals set the colour. Make the gather white as it was recorded.
        tilt = colour_tilt(tapered_power(traces, live, length, size), levelled, colour.band)
        estimate = replace(estimate, response=estimate.response / np.sqrt(tilt))
        colour = replace(colour, power=colour.power * tilt)

    if safeguards.spectral_roughness(colour, estimate.response) > safeguards.MOST_ROUGHNESS_DB:
        # The essay's method is there to be studied, so its failures are shown.
        choice = doubted(COLLAPSE, None if settings.fallback and settings.method == "log" else estimate)
    else:
        if settings.method == "log":
            colour = replace(colour, power=colour.power / reflectivity_ripple(colour, estimate.response))
        choice = Choice(estimate, colour) if informative else doubted(WEAK_PHASE, estimate)
    if not choice.estimate.converged:
        note = f"not converged after {settings.iterations} iterations; raise niter= or tol="
        choice = replace(choice, notes=(*choice.notes, note))
    return choice
