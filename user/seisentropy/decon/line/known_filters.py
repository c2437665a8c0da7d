"""Filter a gather with what was designed on the whole line, or saved by an earlier run."""

from dataclasses import dataclass, replace

import numpy as np

from seisentropy.blocks import whole
from seisentropy.checks import Array
from seisentropy.decon.filters import apply_filter, checked_filters
from seisentropy.decon.finish.quiet_water import quiet_the_water
from seisentropy.decon.line.surface_terms import Coupling
from seisentropy.decon.prepare.design_from_gathers import Gather
from seisentropy.decon.settings import Settings
from seisentropy.deferred import fft
from seisentropy.signals import Waveform, fast_length


@dataclass(frozen=True)
class Filtered:
    output: Array
    left_out: dict[int, str]
    filters: Waveform


def filter_gather(job: tuple[Array, Waveform, Coupling | None], settings: Settings) -> Filtered:
    """After the balancing that the settings ask for. A coupling makes one filter into one for each trace."""
    data, filters, coupling = job
    on_land = settings.scope == "surface"
    gather = Gather.of(data, replace(settings, edit=False, balance=False) if on_land else settings)
    filters = checked_filters(filters if coupling is None else _with_terms(filters, coupling), len(gather.live))
    if settings.scope == "trace":
        traces = whole(gather.channels.balanced) + gather.bias * gather.live
        output = apply_filter(traces, filters, settings.predict, alone=True)
    else:
        output = gather.filtered(filters, settings.predict)
    if not settings.precursors:
        quiet_the_water(output, gather, filters)
    dead = dict.fromkeys(np.flatnonzero(~gather.live.any(axis=1)).tolist(), "dead")
    left_out = dead if on_land and settings.edit else gather.channels.left_out
    return Filtered(gather.restored(output), left_out, filters)


def _with_terms(line: Waveform, coupling: Coupling) -> Waveform:
    count = line.samples.shape[1]
    size = fast_length(4 * count)
    spectra = coupling.inverse(size) * fft.rfft(line.samples, size).astype(np.complex64)
    return Waveform(fft.irfft(spectra)[:, :count], line.origin)
