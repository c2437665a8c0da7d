"""Global moves on a filter's phase, which descent alone cannot make.

An airgun's spectrum has a notch across which the phase turns a full cycle away from minimum phase.
No small step gets there. A fixed-point step does, as in FastICA (Hyvärinen, 1999): correlate the
data with the part of the output that is not Gaussian, and take the phase of that correlation.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from seisentropy.checks import Array
from seisentropy.decon.design import Design
from seisentropy.decon.spectrum import Colour
from seisentropy.entropy.inequalities import hyperbolic, weighted_sum
from seisentropy.entropy.measures import Measure
from seisentropy.signals import power, short_lags, signed_lags

GAUSSIAN_WEAK_GAP = 0.7296  # the mean of x² ln x² for unit Gaussian x
ROTATIONS = np.arange(6) * np.pi / 6
SIGNIFICANCE = 3.0  # times the noise power, for a patch of the correlation to be kept


def adaptive_floor(design: Design, outputs: Array) -> float:
    """The power, over the mean, that parts reflections from background: θ² of the hyperbolic measure.

    It rises with sparseness. On sparse data a low floor would count the ringing of a band-limited
    spike as events, and the filter would give up bandwidth to be rid of it.
    """
    excess = Measure("weak")(outputs, design.weights).value - GAUSSIAN_WEAK_GAP
    return float(0.4 * np.exp(1.5 * max(excess, 0)))


def hyperbolic_score(design: Design, outputs: Array, floor: float) -> tuple[Array, float]:
    """The derivative ψ of the hyperbolic penalty at each output sample, scaled so that mean(ψ x) = 1, and mean(ψ′).

    For outputs of unit power the mean slope is 1 if they are Gaussian. Its excess over 1 is the
    information that one sample carries about phase.
    """
    inverse_root = 1 / np.sqrt(outputs * outputs + floor)
    score = outputs * inverse_root
    scale = weighted_sum(design.weights, score * outputs)
    slope = floor * weighted_sum(design.weights, inverse_root * inverse_root * inverse_root)
    return score * (1 / scale), slope / scale


def unit_output(design: Design, response: Array) -> Array:
    outputs = design.output(response)
    outputs *= float(design.mean_square(outputs) ** -0.5)
    return outputs


def starting_responses(colour: Colour, length: int) -> list[Array]:
    """Minimum-phase deconvolution, and the same with a symmetric pulse, as ghosts and recording filters give."""
    amplitude = np.sqrt(colour.band)
    cepstrum = fft.irfft(np.log(np.abs(colour.whitener) * amplitude))
    size = len(cepstrum)
    odd_part = cepstrum * np.sign(signed_lags(size)) * short_lags(size, max(2, length / 13))
    return [amplitude.astype(complex), amplitude * np.exp(-fft.rfft(odd_part))]


def best_rotation(design: Design, responses: Sequence[Array], floor: float) -> Array:
    """The sharpest of the responses under constant phase rotations and a half-sample delay."""
    half_sample = np.exp(0.5j * np.linspace(0, np.pi, len(responses[0])))
    trials = []
    for response in (r * delay for r in responses for delay in (1, half_sample)):
        real, imaginary = design.output(response), design.output(1j * response)
        # The power at angle a is mean + cos 2a · difference + sin 2a · product.
        squares = real * real, imaginary * imaginary
        parts = np.stack([(squares[0] + squares[1]) / 2, (squares[0] - squares[1]) / 2, real * imaginary])
        parts = parts.reshape(3, -1)
        means = parts @ design.weights.ravel()
        for angle in ROTATIONS:
            mix = np.array([1, np.cos(2 * angle), np.sin(2 * angle)], np.float32)
            r = (mix / (mix @ means * (1 + floor))) @ parts
            r += floor / (1 + floor)
            trials.append((hyperbolic(r, design.weights)[0], response, angle))
    _, response, angle = max(trials, key=lambda trial: trial[0])
    return response * np.exp(1j * angle)


def phase_step(design: Design, response: Array, length: int, lead: int) -> Array:
    """One fixed-point step. The response keeps its amplitude."""
    outputs = unit_output(design, response)
    score, slope = hyperbolic_score(design, outputs, adaptive_floor(design, outputs))
    non_gaussian = (outputs - score * (1 / slope)) * design.weights
    # The adjoint gains a second time. Undo the gain both times, so that loud reflections count in full.
    relative = design.gain / np.median(design.gain[:, ::16], axis=1, keepdims=True)
    non_gaussian /= relative * relative
    correlation = fft.irfft(design.correlate(non_gaussian) * np.abs(response))
    kept = fft.rfft(_significant_part(correlation, length, lead))
    return np.abs(response) * np.exp(1j * np.angle(kept))


def _significant_part(correlation: Array, length: int, lead: int) -> Array:
    """Keep the lags near zero, and those patches in lag and frequency that stand above the noise.

    A notch rings for long but in a narrow band, so few patches hold it. Most long lags hold only
    noise, and their median measures it, however alike the traces are.
    """
    hop = max(2, length // 4)
    centres = hop * np.arange(-8, 9)
    offsets = np.arange(-hop, hop)
    window = np.cos(np.pi / 2 * offsets / hop)
    index = (centres[:, None] + offsets) % len(correlation)
    patches = fft.rfft(correlation[index] * window, 4 * hop)
    energy = power(patches)
    median = np.median(energy[np.abs(centres) > 2 * hop], axis=0)
    noise = ndimage.uniform_filter1d(median, 5) / np.log(2)  # the median of an exponential variable
    shrink = np.maximum(1 - SIGNIFICANCE * noise / (energy + np.finfo(float).tiny), 0)
    shrink[(centres < -1.25 * lead) | (centres > 2 * hop)] = 0
    shrink[centres == 0] = 1
    pieces = fft.irfft(patches * shrink)[:, : 2 * hop] * window
    return np.bincount(index.ravel(), pieces.ravel(), len(correlation))


def search_phase(design: Design, responses: Sequence[Array], length: int, lead: int, steps: int) -> Array:
    """The best rotation of the responses, then some fixed-point steps."""
    floor = adaptive_floor(design, design.output(responses[0]))
    response = best_rotation(design, responses, floor)
    for _ in range(steps):
        response = phase_step(design, response, length, lead)
    return response
