"""Predict the multiples of a sail line from all its shots, and fit one inverse source F to them.

Essay 5's relation for a line. At each frequency the primaries of a shot are

    p = d + F K d + (F K)² d + …,    K = −r D · i kz / (G √(2π i ω)).

d is the shot at every position along the line, and D the matrix that has such a column for every source position. F is
the inverse of the source, r the sea surface's reflection coefficient, kz the vertical wavenumber and G the two ghosts.
The root is the half derivative by which a point source differs from a line source. With numbers for the matrices this
is the series of D / (1 − FK), as for one plane wave. Essay 5 credits that step to Riley's work with its author.

A streamer records only the half of D behind the gun. Reciprocity gives the other.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from seisentropy.core.blocks import evenly
from seisentropy.core.checks import Array, Mapper
from seisentropy.core.deferred import fft
from seisentropy.core.signals import Waveform, cubic_weights, fast_length, phasors, ramp
from seisentropy.marine.direct_wave import PULSE_SAMPLES
from seisentropy.marine.plane_waves import SURFACE, kriging, spectrum_at, vertical_wavenumber
from seisentropy.multiples.inverse_source import (
    DESIGN_SECONDS,
    InverseSource,
    design_samples,
    ends_too_soon,
    fit_inverse_source,
    guesses_from,
)
from seisentropy.multiples.matching import PATCH_DISTANCE, Patches, Recording
from seisentropy.multiples.prediction import obliquity
from seisentropy.multiples.streamer_line import SHOT_NOISE, Grid, RollAlong, StreamerLine

# Sine of the angle from beyond the tail, from which a wave counts as scattered back, and no dipping reflection.
LEAST_BACKSCATTER = 0.15
# Reach beyond the gun and the cable's tail, over the seafloor's time: where dips up to 25° put the bounce.
APERTURE = 0.5
LEAST_APERTURE = 48.0  # samples of travel: a few wavelengths
# Terms of the series. Each takes out one more order of multiples.
MOST_ORDERS = 6
# Nodes whose shots are predicted together. More share the work of building a matrix, but widen the window.
BLOCK_NODES = 64
# Shots, and traces of each, on which F is fitted. They share it, so a few of each are enough.
DESIGN_SHOTS, DESIGN_TRACES = 16, 16
BAND = 8  # frequencies in one piece of work
KRIGED_NODES = 32  # at once. Each draws on a few shots only


def series_along(window: RollAlong, positions: Array, offsets: Array, inverse_source: Array | None) -> Iterator[Array]:
    """For the shot at each position, frequencies by terms by these offsets, which are counted in nodes.

    The terms are d, K d, K² d and so on. Given F, there is one: the multiples.
    """
    nodes, start = (positions - window.grid.origin) / window.grid.step, 0
    while start < len(nodes):
        spans = np.maximum.accumulate(nodes[start:]) - np.minimum.accumulate(nodes[start:])
        end = start + int(np.searchsorted(spans, BLOCK_NODES - 0.5))
        yield from _Block(window, nodes[start:end], offsets).series(inverse_source)
        start = end


class _Block:
    """Neighbouring shots, and the nodes around them on which their multiples can have bounced."""

    def __init__(self, window: RollAlong, shots: Array, offsets: Array) -> None:
        line, grid = window.line, window.grid
        self.window, self.line, self.grid = window, line, grid
        under = line.near(*grid.origin + grid.step * np.array([shots.min(), shots.max()]))
        seafloor = float(np.median([line.lenders[i].side.seafloor.time for i in under]))
        self.orders = int(np.clip(grid.transform.samples / seafloor - 1, 1, MOST_ORDERS))
        aperture = round(max(min(APERTURE * seafloor, grid.offsets[-1] / 2), LEAST_APERTURE) / grid.step)

        # A shot between nodes is interpolated from those on four nodes.
        below = np.floor(shots + 1e-3).astype(int)
        weights = np.zeros((np.ptp(below) + 4, len(shots)), np.float32)
        weights[below - below.min() + np.arange(4)[:, None], np.arange(len(shots))] = cubic_weights(shots - below)
        needed = np.abs(weights).max(axis=1) > 0.01
        sources, self.to_shots = below.min() - 1 + np.flatnonzero(needed), weights[needed]

        first, last = min(offsets[0], 0) - aperture, offsets[-1] + aperture
        nodes = np.arange(sources[0] + first, sources[-1] + last + 1)
        from_source = nodes[:, None] - sources
        self.taper = ramp(2 * np.minimum(from_source - first, last - from_source) / aperture).astype(np.float32)
        self.columns = sources - nodes[0]
        self.receivers = (self.columns + offsets[:, None]) * len(sources) + np.arange(len(sources))
        self.wavenumbers = 2 * np.pi * np.abs(fft.fftfreq(fast_length(len(nodes) + aperture), grid.step))

        places = grid.origin + grid.step * nodes
        self.shots = line.near(places[0], places[-1])
        self.places = (places - places[0]).astype(np.float32)
        self.positions = (line.positions[self.shots] - places[0]).astype(np.float32)
        self.from_shots = [self._kriging(part) for part in np.array_split(places, -(-len(nodes) // KRIGED_NODES))]
        # Where each element of D lies in a table of sources by offsets, whose last offset holds zeros.
        rows = np.arange(len(nodes), dtype=np.intp)
        apart = np.minimum(np.abs(np.subtract.outer(rows, rows)), len(grid.offsets))
        self.elements = np.minimum.outer(rows, rows) * (len(grid.offsets) + 1) + apart

    def _kriging(self, places: Array) -> tuple[slice, Array]:
        some = self.line.near(places[0], places[-1])
        weights = kriging(self.line.positions[some], places, self.line.spacing, SHOT_NOISE)
        return slice(some.start - self.shots.start, some.stop - self.shots.start), weights

    def series(self, inverse_source: Array | None) -> Iterator[Array]:
        spectra, count = self.window.spectra(self.shots), len(self.grid.frequencies)
        terms = self.orders + 1 if inverse_source is None else 1
        result = np.empty((self.to_shots.shape[1], count, terms, len(self.receivers)), np.complex64)
        bands = [slice(first, min(first + BAND, count)) for first in range(0, count, BAND)]
        work = partial(self._in_band, spectra=spectra, bounces=self._bounces(), inverse_source=inverse_source)
        for band, part in zip(bands, self.window.threads(work, bands), strict=True):
            result[:, band] = np.moveaxis(part, -1, 0)
        return (shot.copy() for shot in result)

    def _bounces(self) -> Array:
        """K over D, by frequency and wavenumber. D is whitened, which K must not be."""
        line, grid = self.line, self.grid
        frequencies = grid.frequencies[:, None].astype(np.complex64)
        vertical = vertical_wavenumber(frequencies, self.wavenumbers.astype(np.float32))
        travelling = ramp((1 - self.wavenumbers / np.abs(frequencies)) / 0.05 + 0.5)
        whitening = spectrum_at(line.whitener, grid.transform.frequencies)[: len(frequencies), None]
        scale = -SURFACE * grid.step / np.sqrt(2j * np.pi * frequencies) / whitening
        return (scale * travelling * obliquity(vertical, *line.depths)).astype(np.complex64)

    def _on_nodes(self, shots: Array, frequency: float) -> Array:
        """Shots by offsets, interpolated to the nodes.

        Most reflections change slowly at a fixed offset. But a wave that comes in from beyond the tail was scattered
        there, and left the gun at about the same angle. Along the line it has twice its wavenumber along the cable, and
        is aliased. So that slope is taken out during the interpolation.
        """
        step, count = self.grid.step, shots.shape[1]
        size = fast_length(count + 16)
        wavenumbers = 2 * np.pi / step * np.arange(size) / size
        backward = wavenumbers[wavenumbers < min(1.1 * frequency, 2 * np.pi / step - frequency)]
        slopes = (2 * backward * ramp(backward / (LEAST_BACKSCATTER * frequency + 1e-9))).astype(np.float32)
        waves = fft.fft(shots, size)
        waves[:, : len(slopes)] *= phasors(-self.positions[:, None] * slopes)
        parts = [weights @ waves[some].view(np.float32) for some, weights in self.from_shots]
        waves = np.concatenate(parts).view(np.complex64)
        waves[:, : len(slopes)] *= phasors(self.places[:, None] * slopes)
        return fft.ifft(waves, overwrite_x=True)[:, :count]

    def _in_band(self, band: slice, spectra: list[Array], bounces: Array, inverse_source: Array | None) -> Array:
        """Frequencies by terms by offsets by shots."""
        table, results = np.zeros((len(self.elements), len(self.grid.offsets) + 1), np.complex64), []
        for frequency, shots in enumerate(np.stack([each[band] for each in spectra], axis=1), band.start):
            table[:, :-1] = self._on_nodes(shots, float(self.grid.frequencies[frequency].real))
            matrix = table.take(self.elements)
            wave = matrix.take(self.columns, axis=1)
            terms = [wave.take(self.receivers)]
            for _ in range(self.orders):
                downgoing = fft.fft(wave * self.taper, bounces.shape[1], axis=0) * bounces[frequency, :, None]
                wave = matrix @ fft.ifft(downgoing, axis=0)[: len(matrix)]
                wave *= 1 if inverse_source is None else inverse_source[frequency]
                terms.append(wave.take(self.receivers))
            results.append(terms if inverse_source is None else [-sum(terms[1:])])
        return np.array(results) @ self.to_shots


class _Series:
    """The primaries as a polynomial in F, whose coefficients are terms by traces by frequencies."""

    def __init__(self, grid: Grid, terms: Array) -> None:
        self.grid, self.transform, self.terms = grid, grid.transform, terms

    def response(self, inverse_source: Array) -> Array:
        return inverse_source

    def multiples(self, response: Array) -> Array:
        return -self.traces(response * np.polyval(self.terms[:0:-1], response * np.ones_like(self.terms[0])))

    def sensitivity(self, response: Array | float) -> Array:
        orders = np.arange(len(self.terms), dtype=np.float32)[:, None, None]
        return np.polyval((orders * self.terms)[:0:-1], response * np.ones_like(self.terms[0]))

    def traces(self, field: Array, extra: int = 0) -> Array:
        return self.grid.traces(field, extra)


def fit_line_source(line: StreamerLine, threads: Mapper) -> InverseSource | None:
    """One F for a shot of the usual strength, from the near offsets and early times of shots all along the line.

    It is None if the record ends before the multiples.
    """
    nearest, farthest = np.median([each.distances[[0, -1]] for each in line.lenders], axis=0)
    # The shots whose cable lies beyond the end of the line are predicted least well.
    reach = min(farthest, nearest + line.tow.samples(DESIGN_SECONDS) / 2)
    covered = max(np.searchsorted(line.positions, line.positions[-1] - reach), len(line.positions) // 2)
    positions = evenly(line.positions[:covered], DESIGN_SHOTS)
    earliest = np.array([line.first_multiples(position, np.array([nearest]))[0] for position in positions])
    if ends_too_soon(earliest, line.samples):
        return None
    window = RollAlong(line, reach, design_samples(float(np.median(earliest)), line.tow, line.samples), threads)
    grid = window.grid
    offsets = evenly(np.arange(np.ceil(nearest / grid.step), reach / grid.step + 1).astype(int), DESIGN_TRACES)
    shots = list(series_along(window, positions, offsets, None))
    del window  # its shots take much memory
    terms = max(shot.shape[1] for shot in shots)
    joined = np.concatenate([np.pad(shot, ((0, 0), (0, terms - shot.shape[1]), (0, 0))) for shot in shots], axis=2)
    series, distances = _Series(grid, grid.whole_band(joined)), grid.step * offsets

    traces = series.traces(series.terms[0])
    patches = Patches(PATCH_DISTANCE * np.arange(len(traces)), np.tile(distances**2, len(shots)), traces.shape[1])
    first_multiples = np.concatenate([line.first_multiples(position, distances) for position in positions])
    recording = Recording(traces, np.ones(traces.shape, bool), first_multiples, patches)
    waves = [each.side.direct_wave.source.samples * each.gain for each in line.lenders]
    direct = np.median([wave for wave in waves if wave.any()] or waves, axis=0)
    seafloor = np.mean([each.seafloor_pulse * each.gain for each in line.lenders], axis=0)
    pulses = (Waveform(each, PULSE_SAMPLES) for each in (seafloor, direct))
    guesses = guesses_from(line.whitener, line.settings.thinned_lags(line.thinning), *pulses)
    return fit_inverse_source(series, recording, guesses, line.settings)
