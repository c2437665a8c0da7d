"""The design set: the traces that a filter is estimated from, ready for fast trial filtering."""

from dataclasses import dataclass, field, replace

import numpy as np

from seisentropy.blocks import evenly, staggered
from seisentropy.checks import Array
from seisentropy.decon.settings import MOST_LAGS
from seisentropy.deferred import fft
from seisentropy.entropy.inequalities import weighted_sum
from seisentropy.entropy.rotation import Rotation


def representative_rows(counts: Array, length: int, per_lag: float) -> Array:
    """Live traces, evenly spread over the gather, that hold enough samples for a filter of this length.

    `counts` are the live samples of each trace.
    """
    rows = np.flatnonzero(counts)
    return evenly(rows, int(np.ceil(per_lag * max(length, 200) / counts[rows].mean()))) if len(rows) else rows


@dataclass(frozen=True)
class DesignSet:
    """A sample of traces in the design window."""

    traces: Array
    length: int = MOST_LAGS  # of the longest operator to design, in samples
    recorded: Array | None = None  # the same traces whole, if the window leaves out their loudest arrivals


@dataclass(frozen=True)
class Design:
    """A design set as an operator, from a filter's spectrum to gained outputs, with each output sample's weight."""

    spectra: Array  # of the traces, complex64
    gain: Array  # applied to outputs only, so that the convolutional model stays true (Essay 4)
    weights: Array  # sum to 1
    is_gained: bool = False

    @property
    def size(self) -> int:
        return 2 * self.spectra.shape[1] - 2

    def thinned(self, samples: float) -> "Design":
        """With well spread traces that hold about so many samples. Asking for more only adds to them."""
        rows = np.flatnonzero(self.weights.any(axis=1))
        count = int(np.ceil(samples * len(rows) / np.count_nonzero(self.weights)))
        rows = rows[np.argsort([staggered(row) for row in rows.tolist()])[:count]]
        weights = self.weights[rows]
        return replace(self, spectra=self.spectra[rows], gain=self.gain[rows], weights=weights / weights.sum())

    def output(self, response: Array) -> Array:
        filtered = fft.irfft(self.spectra * response.astype(np.complex64), overwrite_x=True)
        return filtered[:, : self.gain.shape[1]] * self.gain

    def correlate(self, outputs: Array) -> Array:
        """The adjoint of `output`: the spectrum of a crosscorrelation with the traces."""
        padded = np.zeros((len(outputs), self.size), np.float32)
        np.multiply(outputs, self.gain, out=padded[:, : outputs.shape[1]])
        spectra = fft.rfft(padded).conj()
        spectra *= self.spectra
        return spectra.sum(axis=0).conj().astype(np.complex128)

    def mean_square(self, outputs: Array) -> float:
        return weighted_sum(self.weights, outputs * outputs)


@dataclass(frozen=True)
class Estimate:
    """What every method makes of a design set."""

    response: Array  # the whole filter's spectrum, of any scale, sign and delay
    history: Array = field(default_factory=lambda: np.zeros((2, 0)))  # entropy and ‖dx‖/‖x‖ at each iteration
    converged: bool = True
    significance: float = 0.0  # the standard errors by which the output is sharper than Gaussian data
    rotation: Rotation = field(default_factory=Rotation)  # the posterior of the rotation that is left in the output

    @property
    def phase_confidence(self) -> float:
        """From 0 to 1, for the warnings and the trust figure. Gaussian data reaches a significance of about 1.5."""
        return float(np.clip(self.significance / 1.5 - 1, 0, 1))
