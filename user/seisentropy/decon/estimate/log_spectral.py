"""The default method: minimum entropy in the log-spectral domain, as far as the evidence goes.

It starts from spiking deconvolution. Each round weighs the evidence at the present filter, and then
descends on the entropy of the output plus the penalty of the prior. One or two short rounds find the
phase roughly. The last runs to the end, and its phase counts as far as the data has earned trust.
"""

from itertools import islice

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.estimate.filter_prior import PulseEvidence, weigh_evidence
from seisentropy.decon.estimate.lbfgs import descend
from seisentropy.decon.estimate.log_filter import USUAL_SHAPES, LogFilter
from seisentropy.decon.estimate.output_entropy import OutputEntropy, Slope
from seisentropy.decon.estimate.phase_fallback import between, sparing_the_earth, sparing_the_pulse
from seisentropy.decon.estimate.phase_search import best_rotation, cross_notches
from seisentropy.decon.prepare.design_set import Design, Estimate
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.decon.settings import Settings, hyperbolic_floor
from seisentropy.entropy.measures import Measure
from seisentropy.signals import power, ramp, triangle, widening_average

EARLY_STEPS = 6
EARLY_FREEDOM = 2.5  # a tight prior would hold the early rounds in the nearest valley
AMPLE = 20.0  # evidence of this strength needs only one early round, on one trace in three
FEWEST_TRACES = 8
LEEWAY, MOST_LEEWAY = 2.0, np.radians(12)  # a rotation is uncertain by about the first over the strength
BROAD_RADIUS, LEAST_BROAD_RADIUS = 0.2, 0.02  # over the frequency, and over the bandwidth


def log_spectral_filter(
    design: Design, spectral_model: SpectralModel, model: LogFilter, settings: Settings, regional: float | None
) -> Estimate:
    """The design set holds prediction errors. `regional` is the radius of the regional gain, in samples."""
    fit = _Fit(spectral_model, model, regional)
    early_steps = min(EARLY_STEPS, settings.iterations // 3)
    thinned = design.thinned(max(FEWEST_TRACES, len(design.spectra) // 3))
    fit.use(thinned, _search_measure())
    fit.rotate()
    unfitted = fit.survey()
    ample = unfitted.strength >= AMPLE and settings.sharpness().variable == "square"
    if ample:  # under the usual floor, the side lobes of isolated spikes would set the rotation
        fit.use(thinned, _search_measure(unfitted.sharpening))
        fit.rotate()
        fit.survey()
    else:
        fit.use(design, _search_measure())
        fit.rotate()
        unfitted = fit.survey()
    fit.descend(EARLY_FREEDOM, early_steps, settings.tolerance)
    if not ample:
        fit.cross_notches()
        fit.rotate()
        fit.survey()
        fit.descend(EARLY_FREEDOM, early_steps, settings.tolerance)

    if ample:
        fit.rotate()
    fit.use(design, settings.sharpness(fit.pulse.sharpening))
    fit.cross_notches()
    fitted = fit.survey()
    trust = fitted.trust(unfitted)
    share = trust if settings.fallback else 1.0
    converged, steps = True, settings.iterations - len(fit.history)
    if share > 0:
        converged = fit.descend(1, steps, settings.tolerance)
    response = fit.filter()
    if share < 1:  # what the early rounds found may be chance
        safe = _Fit(spectral_model, model, regional)
        safe.entropy, safe.unknowns = fit.entropy, model.spiking
        safe.survey()
        converged &= safe.descend(0, steps, settings.tolerance)
        response = between(safe.filter(), response, share, spectral_model)
    if settings.fallback:
        correction = sparing_the_pulse(response / model.known, spectral_model, model.wanted, fitted.strength, trust)
        response = model.known * (sparing_the_earth(correction, model.wanted) if settings.refine else correction)
    phase_uncertainty = trust * min(MOST_LEEWAY, LEEWAY / max(fitted.strength, 1))
    return Estimate(response, np.reshape(fit.history, (-1, 2)).T, converged, trust, phase_uncertainty, fitted.strength)


def _search_measure(sharpening: float = 0.0) -> Measure:
    """For the early rounds, whatever the user's measure: an envelope would see no rotation."""
    return Measure("hyperbolic", floor=hyperbolic_floor(sharpening))


class _Fit:
    """A filter on its way. `use` gives it traces, and each `descend` needs a `survey` of where it stands."""

    entropy: OutputEntropy
    slope: Slope
    pulse: PulseEvidence
    noise: float

    def __init__(self, spectral_model: SpectralModel, model: LogFilter, regional: float | None) -> None:
        self.spectral_model, self.model, self.regional = spectral_model, model, regional
        self.unknowns = model.spiking.copy()
        model.parts(self.unknowns)[1][:] = USUAL_SHAPES
        self.history: list[tuple[float, float]] = []

    @property
    def response(self) -> Array:
        return self.model.response(self.unknowns)

    def filter(self) -> Array:
        """The spectrum of the whole filter, for the recorded traces."""
        spectral_model, wanted = self.spectral_model, self.model.wanted
        response = self.response * spectral_model.whitener * np.sqrt(spectral_model.band / wanted)
        # The smoothed spectrum is no guide where the band is mostly noise. There, Wiener's gain is the limit.
        wiener = np.sqrt(spectral_model.band / spectral_model.power)
        wiener *= np.exp(np.average(np.log(np.abs(response) / wiener), weights=wanted))
        return response * np.minimum(wiener / np.abs(response), 1) ** (1 - ramp(2 * spectral_model.band))

    def use(self, design: Design, measure: Measure) -> None:
        self.entropy = OutputEntropy(design, measure, self.model.cepstrum.pulse, self.regional, self.response)

    def rotate(self) -> None:
        self.unknowns = best_rotation(self.entropy, self.model, self.unknowns)

    def cross_notches(self) -> None:
        self.model = cross_notches(self.entropy, self.model, self.unknowns, self.spectral_model, self.noise)

    def survey(self) -> PulseEvidence:
        response = self.response
        self.slope = self.entropy.slope(response, with_chance=True)
        self.pulse = PulseEvidence.of(self.entropy, self.model, response, self.slope)
        return self.pulse

    def descend(self, freedom: float, steps: int, tolerance: float) -> bool:
        """Whether it came to rest within so many steps."""
        model, resting = self.model, self._resting_slope()
        prior = weigh_evidence(self.entropy, model, self.unknowns, self.slope, resting, self.pulse, freedom)
        self.noise, resting_gradient, taken = prior.noise, model.gradient(resting), 0

        def penalised(unknowns: Array, known: Slope | None = None) -> tuple[float, Array]:
            slope = known or self.entropy.slope(model.response(unknowns))
            penalty, gradient = prior(unknowns)
            value = slope.entropy - resting_gradient @ unknowns + penalty
            return value, model.gradient(slope.spectrum) - resting_gradient + gradient

        path = descend(penalised, self.unknowns, penalised(self.unknowns, self.slope), prior.newton, model.change)
        for unknowns, fall, change in islice(path, steps):
            self.unknowns, taken = unknowns, taken + 1
            self.history.append(((self.history[-1][0] if self.history else 0) - fall, change))
            if change < tolerance:
                return True
        return taken < steps  # then single precision could see no further descent

    def _resting_slope(self) -> Array:
        """The slope of the entropy that is no fault of the filter.

        Entropy would narrow the band to be rid of noise and side lobes. So the broad amplitude spectrum,
        over about half an octave, is left to second-order statistics: it rests where the output is as
        wanted. Entropy would also shift loud events out of the design window.
        """
        response, count = self.response, len(self.spectral_model.band)
        radii = np.maximum(BROAD_RADIUS * np.arange(count), LEAST_BROAD_RADIUS * count / self.model.cepstrum.pulse)
        plain = power(response * self.spectral_model.whitener) * self.spectral_model.measured
        weighted, plain = widening_average(np.array([self.slope.spectrum.real, plain / plain.max()]), radii)
        level = self.model.wanted * np.maximum(weighted / np.maximum(plain, 1e-12), 1e-3)
        level /= np.trapezoid(level) / (count - 1)
        # That shift is the group delay −dφ/dω, averaged over the band. By parts, its gradient is the spectrum's slope.
        band = triangle(level, count / 30) * ramp(30 * np.minimum(np.arange(count), np.arange(count)[::-1]) / count)
        return level + 1j * self.entropy.drift(response) * np.gradient(band / band.mean(), np.pi / (count - 1))
