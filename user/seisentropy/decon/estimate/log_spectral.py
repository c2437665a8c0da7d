"""The default method: minimum entropy in the log-spectral domain, as far as the evidence goes.

The numbered steps are those of docs/deconvolution.md. Step 1, the whitening, has made the design set, and step 8 is
in `finish/`.
"""

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate import phase_fallback
from seisentropy.decon.estimate.descent import descended
from seisentropy.decon.estimate.log_filter import Fit, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy, with_floor
from seisentropy.decon.estimate.phase_evidence import Evidence, dispersed_entropy
from seisentropy.decon.estimate.phase_search import rotated, with_notches_crossed
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design, Estimate
from seisentropy.decon.settings import Settings
from seisentropy.entropy.measures import Measure

SEARCH_MEASURE = Measure("hyperbolic")  # whatever the user's measure, since an envelope would see no rotation


def log_spectral_filter(design: Design, model: LogFilter, settings: Settings) -> Estimate:
    """`design` filters the prediction errors of the design set."""
    fit = Fit.usual(model)  # 2. The unknowns, starting near spiking deconvolution

    # Short rounds of steps 3 to 6 find the phase roughly. Each sets its power floor by the sharpening before it.
    entropy = OutputEntropy(design, with_floor(SEARCH_MEASURE, 0), fit)
    fit, at_start = _search(fit, design, settings, dispersed_entropy(fit, entropy) - entropy(fit.response))
    latest = at_start
    if at_start.sharpening < TUNING.sparse_sharpening:  # isolated events need only one
        fit, latest = _search(fit, design, settings, at_start.sharpening, cross_notches=False)

    # The last round has the user's measure, and runs to the end.
    measure = settings.sharpness()
    measure = with_floor(measure, latest.sharpening) if settings.floor is None else measure
    entropy = OutputEntropy(design, measure, fit)  # 3. The entropy of the output
    evidence = Evidence.of(fit, entropy)  # 4. Its gradient, and the statistical error of that
    steps = settings.iterations - len(fit.history)
    confidence = phase_fallback.confidence(at_start.significance, evidence.significance)
    share = confidence if settings.fallback else 1.0
    if share > 0:
        fit = descended(fit, entropy, evidence, steps, settings.tolerance)  # 5. The prior, and 6. the minimum

    # 7. Fall back as far as the phase is in doubt.
    response, converged = fit.filter(), fit.converged or share == 0
    if share < 1:
        safe = Fit(model, model.spiking)
        safe = descended(safe, entropy, Evidence.of(safe, entropy), steps, settings.tolerance, minimum_phase=True)
        response = phase_fallback.between(safe.filter(), response, share, model.spectral_model)
        converged &= safe.converged
    spared = 0.0
    if settings.fallback:
        in_one_number = phase_fallback.confidence_in_one_number(at_start.significance, confidence)
        response, spared = phase_fallback.sparing_the_pulse(
            response, design, model, evidence.significance, in_one_number, on_land=settings.scope == "surface"
        )
        response = phase_fallback.sparing_the_earth(response, model) if settings.refine else response
    return Estimate(response, _history(fit), converged, confidence, evidence.significance, spared)


def _search(
    fit: Fit, design: Design, settings: Settings, sharpening: float, cross_notches: bool = True
) -> tuple[Fit, Evidence]:
    """A short round, with the moves that descent cannot make. The evidence is that from before its descent."""
    entropy = OutputEntropy(design, with_floor(SEARCH_MEASURE, sharpening), fit)
    fit = rotated(fit, entropy)
    evidence = Evidence.of(fit, entropy)
    fit = descended(fit, entropy, evidence, min(TUNING.search_steps, settings.iterations // 3), settings.tolerance)
    return with_notches_crossed(fit, entropy) if cross_notches else fit, evidence


def _history(fit: Fit) -> Array:
    """Each round has its own prior, so only the falls of the objective can be added up."""
    falls, changes = np.reshape(fit.history, (-1, 2)).T
    return np.array([-np.cumsum(falls), changes])
