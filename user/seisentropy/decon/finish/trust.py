"""How far a filter can be trusted: its agreement with estimates from the early and the late part of the data.

All the traces of a gather see the same layers, so only parts in time are independent of each other.
"""

from dataclasses import dataclass

import numpy as np

from seisentropy.checks import Array
from seisentropy.decon.finish.alignment import aligned
from seisentropy.decon.prepare.design_set import DesignSet, Estimate, representative_rows
from seisentropy.decon.prepare.spectrum import SpectralModel
from seisentropy.deferred import fft
from seisentropy.signals import power, short_lags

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
