"""What traces say of a constant rotation of their phase, and how surely.

Let a be the analytic signal over its regional rms, and p = |a|². Under a rotation by φ, any measure of sharpness varies
mainly as cos 2(φ + θ), where 2θ is the angle of

    z = Σ a² (g − ḡ),  with g a rising function of p, and ḡ its mean weighted by p².

The loud samples of zero-phase data are real, so θ is the phase of the wavelet. Σ a² is zero for any analytic signal, so
ḡ only takes away scatter. Dense reflections tell most with g = p / (p + 1), which no thin bed can dominate. But that g
heeds side lobes too, and on isolated events or in a narrow band they can turn z by half a turn. With g = p², the sum
for a zero-phase pulse is a convolution of its spectrum with itself, and never negative. But one loud thin bed looks
like a pulse in quadrature, and can dominate that sum. So z shades from the first sum into the second as the second
says more than the first and thin beds can explain, and the sooner the narrower the band is.

All traces see the same layers, so the sum is taken over them all in blocks of time, whose scatter gives its standard
error. With z in that unit and of unknown length, the likelihood of a phase θ is exp(u² / 2) Φ(u), for
u = |z| cos(2θ − arg z) and the normal distribution function Φ. A change of θ by half a turn is only one of polarity.
"""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, special
from seisentropy.core.signals import block_sums, dominant_period, fast_length, hilbert, ramp, triangle

ANGLES = np.radians(np.arange(-90, 90, 0.25))
SURE = 4.0  # standard errors, which a few thin beds do not reach
WIDE_BAND = 0.08  # `_sensitivity` of about 2.7 octaves. Below it, what real layers say of phase sinks under chance
REGIONAL_PERIODS = 10  # the radius of the rms, which must not follow one event
BLOCK_PERIODS = 6  # long enough for an event to stay in its block on neighbouring traces
QUIET = 0.05  # of the overall power, added to the regional one so that silence stays quiet
PREWHITENING = 0.003  # of the greatest power
LEAST_ERROR = np.radians(3)  # rms. No wavelet has quite one phase at all frequencies
LARGE_ERROR = 45  # degrees, beyond which a pulse is as near to quadrature as to zero phase
ZERO_PHASE = np.radians(6)  # rms, of data that counts as having the expected phase


@dataclass(frozen=True)
class Rotation:
    z: complex = 0j  # in standard errors
    blur: float = 0.0  # radians rms of further error, from a phase that is not the same at all frequencies
    expected: float = 0.0  # the phase in radians that was expected before the data was seen
    odds: float = 0.0  # of that phase, against one that is equally likely to be anything

    @classmethod
    def of(cls, traces: Array) -> "Rotation":
        """For traces of moderate size with a broad, flat spectrum."""
        if not traces.any():
            return cls()
        period, quadrature = dominant_period(traces), hilbert(traces) * (traces != 0)
        power = traces * traces + quadrature * quadrature
        level = np.maximum(triangle(power, REGIONAL_PERIODS * period), 0) + QUIET * power.mean()
        parts = np.array([traces * traces - quadrature * quadrature, 2 * traces * quadrature, power]) / level
        sums = []
        for loudness in (parts[2] / (parts[2] + 1), parts[2] ** 2):
            excess = loudness - np.average(loudness, weights=parts[2] ** 2)
            by_time = [np.einsum("ij,ij->j", *pair) for pair in zip(parts, (excess, excess, loudness), strict=True)]
            real, imaginary, sizes = block_sums(np.array(by_time, float), round(BLOCK_PERIODS * period))
            blocks = real + 1j * imaginary
            shares = sizes / sizes.sum()
            scatter = np.sum(np.abs(blocks - blocks.sum() * shares) ** 2) / 2
            freedom = 1 - shares @ shares  # a lone block has no scatter, and tells nothing
            sums.append(blocks.sum() * freedom / np.sqrt(scatter * freedom + 1e-12 * sizes.sum() ** 2))
        wide = ramp(_sensitivity(traces) / WIDE_BAND)
        dense, isolated = complex(sums[0] * wide), complex(sums[1])
        agreeing = max((dense * np.exp(-1j * np.angle(isolated))).real, 0)
        share = float(ramp((abs(isolated) - agreeing) / SURE - (1 + wide) / 2))
        return cls(share * isolated + (1 - share) * dense)

    def after(self, angle: float) -> "Rotation":
        """Of the traces once their positive frequencies have been multiplied by exp(i angle)."""
        return replace(self, z=self.z * np.exp(2j * angle), expected=self.expected + angle)

    def chances(self) -> Array:
        """Of each of the `ANGLES` being the wavelet's phase."""
        along = abs(self.z) * np.cos(2 * ANGLES - np.angle(self.z))
        logs = along**2 / 2 + special.log_ndtr(along)
        near = np.exp(-0.5 * (np.sin(ANGLES - self.expected) / ZERO_PHASE) ** 2)
        chances = np.exp(logs - logs.max()) * (1 + self.odds * near / near.mean())
        return chances / chances.sum()

    def best_phase(self) -> float:
        """In radians: the mean of the chances on their circle."""
        return float(np.angle(self.chances() @ np.exp(2j * ANGLES))) / 2

    def bound(self, share: float = 0.9) -> float:
        """The degrees from zero that hold this share of the chances."""
        harmonics = 2 * np.arange(len(ANGLES) // 2 + 1)
        blurred = fft.irfft(
            fft.rfft(self.chances()) * np.exp(-0.5 * (harmonics * np.hypot(self.blur, LEAST_ERROR)) ** 2)
        )
        order = np.argsort(np.abs(ANGLES), kind="stable")
        return float(np.degrees(np.abs(ANGLES[order][np.argmax(np.cumsum(blurred[order]) >= share)])))


def _sensitivity(traces: Array) -> Array:
    """How much a rotation changes the kurtosis of their autocorrelation, from 0 to about 0.3.

    It is zero unless the highest frequency is over three times the lowest (White, Geophysical Journal, 1988).
    """
    pulse = fft.ifft(np.square(np.abs(fft.rfft(traces)), dtype=np.float64).mean(axis=0), fast_length(traces.shape[1]))
    pulse /= np.abs(pulse[0])
    power = np.abs(pulse) ** 2
    return np.sum((pulse * pulse).real * power) / np.sum(power * power)


def whitened(traces: Array) -> Array:
    """At zero phase, and only as far as the spectrum stands above its noise."""
    size, samples = fast_length(2 * traces.shape[1]), traces.shape[1]
    taper = ramp(np.minimum(np.arange(samples), np.arange(samples)[::-1]) / (2 * dominant_period(traces)) + 0.01)
    spectra = fft.rfft(traces * taper.astype(traces.dtype), size)
    spectrum = triangle(np.square(np.abs(spectra), dtype=np.float64).mean(axis=0), size / 64)
    signal = np.maximum(spectrum - spectrum.min(), 0) / spectrum.max()
    gain = np.sqrt(signal) / (signal + max(PREWHITENING, spectrum.min() / spectrum.max()))
    return fft.irfft(spectra * gain.astype(traces.dtype))[:, :samples] * (traces != 0)
