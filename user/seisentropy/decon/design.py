"""The design set: the traces that a filter is estimated from, ready for fast trial filtering."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import fft

from seisentropy.checks import Array
from seisentropy.decon.gain import Emphasis
from seisentropy.decon.spectrum import Colour
from seisentropy.entropy.inequalities import weighted_sum

SAMPLES_PER_LAG = 320  # more traces than this calls for cost time and change little


def representative_rows(live: Array, length: int) -> Array:
    """Live traces, evenly spread over the gather, that hold enough samples for a filter of this length."""
    counts = live.sum(axis=1)
    rows = np.flatnonzero(counts)
    wanted = int(np.ceil(SAMPLES_PER_LAG * max(length, 200) / counts[rows].mean()))
    return rows if wanted >= len(rows) else rows[((np.arange(wanted) + 0.5) * len(rows) / wanted).astype(int)]


@dataclass(frozen=True)
class Design:
    """The operator from a filter's spectrum to gained outputs, with the weight of each output sample."""

    spectra: Array  # of the traces, complex64
    gain: Array  # applied to outputs only, so that the convolutional model stays true (Essay 4)
    weights: Array  # sum to 1

    @property
    def size(self) -> int:
        return 2 * self.spectra.shape[1] - 2

    @cached_property
    def _conjugates(self) -> Array:
        return self.spectra.conj()

    def output(self, response: Array) -> Array:
        filtered = fft.irfft(self.spectra * response.astype(np.complex64), overwrite_x=True)
        return filtered[:, : self.gain.shape[1]] * self.gain

    def correlate(self, outputs: Array) -> Array:
        """The adjoint of `output`: the spectrum of a crosscorrelation with the traces."""
        padded = np.zeros((len(outputs), self.size), np.float32)
        np.multiply(outputs, self.gain, out=padded[:, : outputs.shape[1]])
        spectra = fft.rfft(padded)
        spectra *= self._conjugates
        return spectra.sum(axis=0).astype(np.complex128)

    def mean_square(self, outputs: Array) -> float:
        return weighted_sum(self.weights, outputs * outputs)


@dataclass(frozen=True)
class Estimate:
    """What every method makes of a design set."""

    response: Array  # the filter's spectrum, of any scale, sign and delay
    history: Array = field(default_factory=lambda: np.zeros((2, 0)))  # entropy and ‖dx‖/‖x‖ at each iteration
    converged: bool = True


def whitened_design(traces: Array, emphasis: Emphasis, colour: Colour, length: int) -> Design:
    """A design set of prediction errors, so that a response of 1 is minimum-phase deconvolution.

    Errors are zero where nothing was recorded, which continues each trace by its own prediction.
    """
    size, samples = 2 * len(colour.power) - 2, traces.shape[1]
    errors = fft.irfft(fft.rfft(traces, size) * colour.whitener.astype(np.complex64))[:, :samples] * emphasis.live
    spectra = fft.rfft(errors, size)
    in_band = fft.irfft(spectra * np.sqrt(colour.band).astype(np.float32))[:, :samples]
    return Design(spectra, emphasis.gain(in_band), emphasis.weights(length))
