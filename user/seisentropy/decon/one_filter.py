"""Design one filter on a whole line, and apply that or a saved one to each gather.

The line is read twice. First each gather lends a few traces to the design, and then each is filtered. On land, a
term for each shot and each receiver goes with the line's filter.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from seisentropy.core.blocks import derived, nonzero_rows, staggered, whole
from seisentropy.core.channels import contrast_of, judged
from seisentropy.core.checks import Array, Mapper
from seisentropy.core.deferred import fft
from seisentropy.core.geometry.spreads import Stations
from seisentropy.core.signals import Waveform, dominant_period, fast_length
from seisentropy.core.traces import apply_filter, checked_filters
from seisentropy.decon.choice import choose_filter
from seisentropy.decon.design import DesignSet
from seisentropy.decon.echoes import quiet_the_water
from seisentropy.decon.gather import Gather
from seisentropy.decon.result import Deconvolution, designed
from seisentropy.decon.settings import Settings
from seisentropy.decon.surface import Coupling, LandWindow, Terms, TermSums, TraceSpectra

LINE_SAMPLES_PER_LAG = 2000
# The default reach of a land line's filter, after and before time zero. A longer one would carry first breaks and
# ground roll out of their zones, and in among the reflections.
LAND_PERIODS, LAND_LEAD_PERIODS = 10, 3


@dataclass(frozen=True)
class LineFilter:
    result: Deconvolution  # of the sample of traces
    empty: set[int]  # the gathers that hold no reflections
    terms: Terms | None
    stations: Stations | None

    def jobs(self, gathers: Iterable[Array]) -> Iterator[tuple[Array, Waveform, Coupling | None]]:
        """For `filter_gather`."""
        for number, data in enumerate(gathers):
            coupling = self.terms.of(self.stations[number]) if self.terms and self.stations else None
            yield data, self.result.filter, coupling


@dataclass(frozen=True)
class _Share:
    """What one gather lends."""

    design: DesignSet
    rows: Array  # that the design set was taken from
    recorded: Array  # those traces, whole
    contrast: Array
    spectra: TraceSpectra | None


def line_filter(
    gathers: Iterable[Array], count: int, settings: Settings, stations: Stations | None, mapper: Mapper = map
) -> LineFilter:
    """For so many gathers. With `stations`, the filter is that for the traces once their terms have been undone."""
    jobs = ((number, data, stations and stations.distance[number]) for number, data in enumerate(gathers))
    shares = mapper(partial(_share, gathers=count, settings=settings), jobs)
    lent, empty, sums = dict[int, _Share](), set[int](), None
    for number, (share, is_empty) in enumerate(judged((share, share.contrast) for share in shares)):
        if is_empty:
            empty.add(number)
            continue
        if stations is not None and share.spectra is not None:
            sums = sums or TermSums(stations, share.spectra.cepstra.shape[1])
            sums.add(number, share.spectra)
        if len(share.rows) or not lent:
            lent[number] = replace(share, spectra=None)
    design = DesignSet(np.vstack([share.design.traces for share in lent.values()]))
    recorded = np.vstack([share.recorded for share in lent.values()])
    lags, terms = settings.lags(recorded.shape[1]), sums.solved() if sums else None
    if terms is not None and stations is not None and design.traces.any():
        couplings = [terms.of(stations[number][share.rows]) for number, share in lent.items()]
        inverses = np.vstack([coupling.inverse(lags.size) for coupling in couplings])
        recorded = fft.irfft(fft.rfft(recorded, lags.size) * inverses)[:, : lags.samples] * (recorded != 0)
        design = replace(design, traces=recorded[:, lags.window] * (design.traces != 0), recorded=recorded)
        period = dominant_period(design.traces)
        if settings.length is None:
            design = replace(design, length=min(design.length, round(LAND_PERIODS * period)))
        if settings.lead is None:
            settings = replace(settings, lead=min(lags.lead, round(LAND_LEAD_PERIODS * period)) * settings.dt)
    # The sample has been edited and balanced already, gather by gather.
    sample = Gather.of(np.pad(recorded, ((0, not len(recorded)), (0, 0))), replace(settings, edit=False, balance=False))
    return LineFilter(designed(sample, choose_filter(design, settings, sample.lags), settings), empty, terms, stations)


def _share(job: tuple[int, Array, Array | None], gathers: int, settings: Settings) -> _Share:
    number, data, distances = job
    lags = settings.lags(np.shape(data)[-1])
    total = np.ceil(LINE_SAMPLES_PER_LAG * max(lags.length, 200) / lags.samples)
    count = int((number + 1) * total // gathers - number * total // gathers)
    edited = count > 0 and distances is None
    gather, spectra = Gather.of(data, settings if edited else replace(settings, edit=False, balance=False)), None
    if distances is not None and nonzero_rows(gather.unit).any():
        traces = whole(gather.unit)
        window = LandWindow.of(traces, gather.live, distances, settings, lags)
        reflections = derived(np.multiply, traces, window.reflections)
        gather = replace(gather, channels=replace(gather.channels, design=reflections))
        if window.reflections.any():
            spectra = TraceSpectra.of(traces, window, max(1, lags.length // 2))
    design, rows = gather.design_rows(count, staggered(number))
    recorded = gather.channels.balanced[rows] if len(rows) else np.zeros((0, lags.samples), np.float32)
    return _Share(design, rows, recorded, contrast_of(gather.unit), spectra)


# Filter a gather with what was designed on the whole line, or saved by an earlier run.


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
