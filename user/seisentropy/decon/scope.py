"""Deconvolve data in memory, with a filter for each trace, for each gather or for the line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.checks import Array, InputError, real_array, real_gather
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.stations import Stations, surface_stations
from seisentropy.core.results import numbered_notes
from seisentropy.core.signals import Waveform
from seisentropy.decon.choice import choose_filter
from seisentropy.decon.gather import Gather
from seisentropy.decon.one_filter import filter_gather, line_filter
from seisentropy.decon.polarity import with_hard_seafloor
from seisentropy.decon.result import Deconvolution, deconvolved
from seisentropy.decon.settings import Settings
from seisentropy.decon.span import EMPTY, along_line


def deconvolve(data: ArrayLike, settings: Settings, geometry: Geometry | None = None) -> Deconvolution:
    settings = settings.for_data(np.shape(real_array("the data", data)))
    if settings.has_one_filter or settings.span:
        line = np.atleast_2d(real_array("the data", data))
        gathers = line.reshape(-1, *line.shape[-2:])
        if settings.span:
            parts = along_line((gather, settings) for gather in gathers)
            parts = with_hard_seafloor(parts, _by_gather(geometry, gathers, settings), settings)
            result = _joined(list(parts), "gathers")
        else:
            result = _with_one_filter(gathers, settings, stations_for(gathers.shape[:2], geometry, settings))
    else:
        traces = real_gather("the data", data)
        groups = [traces] if settings.scope == "gather" else np.split(traces, len(traces))
        result = _joined([_deconvolve_gather(group, settings) for group in groups], "traces")
        (result,) = with_hard_seafloor(iter([result]), _by_gather(geometry, traces[None], settings), settings)
    return replace(result, output=result.output.reshape(np.shape(data)))


def _by_gather(geometry: Geometry | None, gathers: Array, settings: Settings) -> Geometry | None:
    """For the polarity of the seafloor."""
    if geometry is None or settings.polarity != "seafloor":
        return None
    if geometry.offset.size not in (gathers.shape[1], gathers[..., 0].size):
        raise InputError(f"geometry= is for {geometry.offset.size} traces, and the data has {gathers[..., 0].size}")
    return geometry.reshape(-1, gathers.shape[1])


def stations_for(shape: tuple[int, ...], geometry: Geometry | None, settings: Settings) -> Stations | None:
    """For data of so many gathers by so many traces."""
    if settings.scope != "surface":
        return None
    if geometry is None:
        raise InputError("scope=surface needs geometry=, which sfmeshot takes and sfmeimport writes")
    return surface_stations(geometry, shape)


def _with_one_filter(gathers: Array, settings: Settings, stations: Stations | None) -> Deconvolution:
    line = line_filter(gathers, len(gathers), settings, stations)
    parts = [filter_gather(job, settings) for job in line.jobs(gathers)]
    filters = np.vstack([part.filters.samples for part in (parts if stations else parts[:1])])
    return replace(
        line.result,
        output=np.array([part.output for part in parts]),
        filter=Waveform(filters, line.result.filter.origin),
        notes=line.result.notes + numbered_notes((EMPTY,) * (i in line.empty) for i in range(len(parts))),
    )


def _deconvolve_gather(traces: Array, settings: Settings) -> Deconvolution:
    gather = Gather.of(traces, settings)
    return deconvolved(gather, choose_filter(gather.design_set(), settings, gather.lags), settings)


def _joined(parts: Sequence[Deconvolution], plural: str) -> Deconvolution:
    if len(parts) == 1:
        return parts[0]
    counts = Counter(note for part in parts for note in part.notes if note != EMPTY)
    named = numbered_notes([EMPTY] * (EMPTY in part.notes) for part in parts)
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
        notes=named + tuple(f"{count} of {len(parts)} {plural}: {note}" for note, count in counts.items()),
        left_out={},
        phase_error=np.concatenate([part.phase_error for part in parts]),
        has_hard_seafloor=parts[0].has_hard_seafloor,
    )
