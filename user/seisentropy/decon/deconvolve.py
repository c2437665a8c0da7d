"""Blind removal of the source wavelet from a gather (Essays 3 and 4)."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.checks import Array, real_array, real_gather
from seisentropy.decon.estimate_filter import choose_filter
from seisentropy.decon.finish.result import Deconvolution, deconvolved
from seisentropy.decon.line.span import along_line
from seisentropy.decon.prepare.design_from_gathers import Gather, filter_gather, sample_traces
from seisentropy.decon.prepare.design_set import DesignSet
from seisentropy.decon.settings import Settings
from seisentropy.deferred import fft
from seisentropy.signals import Waveform, fast_length

__all__ = ["Deconvolution", "deconvolve", "line_filter", "polarity_flips"]


def __getattr__(name: str) -> Any:
    """Released scripts import these two from here."""
    if name not in ("debubble", "debubble_shot"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("seisentropy.decon.interface"), name)


def deconvolve(data: ArrayLike, settings: Settings) -> Deconvolution:
    if settings.scope == "line" or settings.span:
        line = np.atleast_2d(real_array("the data", data))
        gathers = line.reshape(-1, *line.shape[-2:])
        if settings.span:
            result = _joined(list(along_line((gather, settings) for gather in gathers)), "gathers")
        else:
            result = _with_one_filter(gathers, settings)
    else:
        traces = real_gather("the data", data)
        groups = [traces] if settings.scope == "gather" else np.split(traces, len(traces))
        result = _joined([_deconvolve_gather(group, settings) for group in groups], "traces")
    return replace(result, output=result.output.reshape(np.shape(data)))


def line_filter(shares: Iterable[DesignSet], samples: int, settings: Settings) -> Deconvolution:
    """The filter for the traces that `sample_traces` took from a line, whose traces have so many samples."""
    design, lags = DesignSet.joined(shares), settings.lags(samples)
    traces = np.zeros((max(1, len(design.traces)), samples), np.float32)
    traces[: len(design.traces), lags.window] = design.traces
    # The sample has been edited and balanced already, gather by gather.
    sample = Gather.of(traces, replace(settings, edit=False, balance=False))
    return deconvolved(sample, choose_filter(design, settings, lags), settings)


def _with_one_filter(gathers: Array, settings: Settings) -> Deconvolution:
    shares = (sample_traces(each, len(gathers), settings) for each in enumerate(gathers))
    result = line_filter(shares, gathers.shape[-1], settings)
    outputs = [filter_gather((gather, result.filter), settings).output for gather in gathers]
    return replace(result, output=np.array(outputs))


def _deconvolve_gather(traces: Array, settings: Settings) -> Deconvolution:
    gather = Gather.of(traces, settings)
    return deconvolved(gather, choose_filter(gather.design_set(), settings, gather.lags), settings)


def _joined(parts: Sequence[Deconvolution], plural: str) -> Deconvolution:
    if len(parts) == 1:
        return parts[0]
    counts = Counter(note for part in parts for note in part.notes)
    halves = [part.halves for part in parts if part.halves is not None]
    return Deconvolution(
        trust=np.concatenate([part.trust for part in parts if part.trust is not None]) if halves else None,
        halves=Waveform(np.vstack([pair.samples for pair in halves]), halves[0].origin) if halves else None,
        output=np.vstack([part.output for part in parts]),
        filter=Waveform(np.vstack([part.filter.samples for part in parts]), parts[0].filter.origin),
        wavelet=Waveform(np.vstack([part.wavelet.samples for part in parts]), parts[0].wavelet.origin),
        history=np.vstack([part.history for part in parts]),
        iterations=max(part.iterations for part in parts),
        converged=all(part.converged for part in parts),
        fell_back=any(part.fell_back for part in parts),
        notes=tuple(f"{count} of {len(parts)} {plural}: {note}" for note, count in counts.items()),
        left_out={},
    )


def polarity_flips(first: Deconvolution, second: Deconvolution) -> bool:
    """Whether two gathers have nearly the same wavelet, but took lobes of opposite sign for its peak."""
    wavelets = np.array([result.wavelet.samples.mean(axis=0) for result in (first, second)])
    spectra = fft.rfft(wavelets, fast_length(2 * wavelets.shape[1]))
    correlation = 4 * fft.irfft(spectra[0] * spectra[1].conj(), 8 * (spectra.shape[1] - 1))
    return bool(-correlation.min() > max(correlation.max(), 0.8 * np.prod(np.linalg.norm(wavelets, axis=1))))
