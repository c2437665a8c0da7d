"""Find the steady tones that power lines and generators add to a record, and subtract them.

A tone shows as a narrow line in the spectrum of the later half of the record, where the signal is weak. It is modelled
as Re(a exp(iφ(t))), with an amplitude a for each trace and one phase φ for all. The phase is a polynomial in time, so
the frequency may drift. Harmonics are further tones.

The fit minimises Σ ln p, where p is the local power of what remains. It therefore listens where the signal is quiet,
and takes nothing of the signal at that frequency, as a notch filter would. A bubble's peak or a reverberation is a
narrow line too. But its waves do not keep their phase through the whole record, so that no tone explains them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seisentropy.core.checks import Array
from seisentropy.core.deferred import fft, ndimage
from seisentropy.core.signals import block_sums, fast_length, phasors, power, summits, triangle
from seisentropy.repairs.record import FEWEST_CHANNELS, LEAST_SHARE, Record, balanced_spectra, balancing_gain

LINE = 50.0  # a line's power over that beside it. Noise reaches that on one trace in some hundred gathers
PRESENT = 20.0  # the same on a further trace, once the tone is known
EVERYWHERE = 8.0  # the same on the median trace, for a tone that all the traces have
REMAINS = 0.4  # share of a line that may be left when its tone has been subtracted
UNSTEADY = 0.4  # share by which a tone's amplitude may depart from its mean, in any fifth of the record
AROUND = 24  # frequencies of the spectrum
SHORTEST = 256  # samples
FEWEST_CYCLES = 24  # in a record. A slower tone cannot be told from the events
HARMONICS = (2, 3, 4, 5, 7)
WORTH_NAMING = 0.01  # of the strongest tone's power
DRIFT_DEGREE, ROUNDS, MOST_TONES = 3, 8, 16


@dataclass
class Tone:
    phase: Array  # at each sample
    amplitudes: Array  # complex, for each trace

    @property
    def frequency(self) -> float:
        """In cycles a sample."""
        return float(self.phase[-1] - self.phase[0]) / (2 * np.pi * (len(self.phase) - 1))

    @property
    def wave(self) -> Array:
        return phasors((self.phase % (2 * np.pi)).astype(np.float32))

    def on_traces(self) -> Array:
        parts = np.column_stack([self.amplitudes.real, -self.amplitudes.imag]).astype(np.float32)
        return parts @ self.wave.view(np.float32).reshape(-1, 2).T


def remove_hum(record: Record, lost: Array, lowest: float) -> None:
    """The `lost` samples have no say. No tone is sought below the `lowest` frequency, in cycles a sample."""
    samples = record.traces.shape[1]
    heard, end = record.live & ~lost, np.flatnonzero(record.live.any(axis=0))[-1] + 1
    late = slice(max(0, min(end // 2, end - SHORTEST)), end)
    if end < SHORTEST:
        return
    lowest, tones, rest = max(lowest, FEWEST_CYCLES / end), list[Tone](), record.traces
    tried = list[float]()
    # The strongest line comes first, then its harmonics, which drift with it, and then the lines that are still left.
    for attempt in range(4):
        if attempt == 1:
            phases = [n * tone.phase for tone in tones for n in HARMONICS if n * tone.frequency < 0.49]
        else:
            lines = _lines(rest[:, late] * heard[:, late], lowest)[: MOST_TONES - len(tones) if attempt else 1]
            # A further line is first taken to drift as the strongest does.
            drifting = tones[0].phase if tones else np.arange(samples)
            phases = [drifting * 2 * np.pi * line / np.diff(drifting[late]).mean() for line in lines]
            if lines in ([], tried):
                break
            tried = lines
        if phases:
            tones = _fitted(record.traces, heard, [*tones, *(Tone(x, np.zeros(len(rest), complex)) for x in phases)])
            rest = record.traces - sum(tone.on_traces() for tone in tones)
    if tones and record.share_of(record.traces - rest).max() > LEAST_SHARE:
        rows = np.flatnonzero(np.any([tone.amplitudes for tone in tones], axis=0))
        record.subtract("hum", rows, (record.traces - rest)[rows])
        powers = np.array([power(tone.amplitudes).sum() for tone in tones])
        record.tones = sorted(tones[index].frequency for index in np.flatnonzero(powers > WORTH_NAMING * powers.max()))


def _background(spectra: Array) -> Array:
    """The median around each frequency, or that of the next stretch if it is higher, as at the edge of a band."""
    stretches = spectra.shape[1] // AROUND
    ordered = np.sort(spectra[:, : stretches * AROUND].reshape(len(spectra), stretches, AROUND), axis=2)
    highest = ndimage.maximum_filter1d(ordered[..., AROUND // 2], 3, axis=1)
    highest += 1e-5 * spectra.mean(axis=1, keepdims=True)
    return highest[:, np.minimum(np.arange(spectra.shape[1]) // AROUND, stretches - 1)] + 1e-20


def _flanks(spectra: Array, rows: Array, indices: Array) -> Array:
    """The mean power just beside these frequencies. A tone has none there, but a resonance has."""
    beside = (indices[:, None] + np.r_[-6:-1, 2:7]).clip(0, spectra.shape[1] - 1)
    return spectra[rows[:, None], beside].mean(axis=1) + 1e-20


def _lines(traces: Array, lowest: float) -> list[float]:
    """The frequencies of the lines that any trace shows, with the strongest first."""
    taper = np.sin(np.linspace(0, np.pi, traces.shape[1], dtype=np.float32))  # or a tone would have flanks too
    spectra = power(fft.rfft(traces * balancing_gain(traces) * taper, fast_length(traces.shape[1])))
    ratios = spectra / _background(spectra)
    rows, indices = np.nonzero(ratios > LINE / 2)
    ratios[rows, indices] = np.minimum(ratios[rows, indices], spectra[rows, indices] / _flanks(spectra, rows, indices))
    highest, size = ratios.max(axis=0), 2 * (spectra.shape[1] - 1)
    is_line = (highest > LINE) & (highest == ndimage.maximum_filter1d(highest, 9))
    is_line[: max(int(lowest * size), 1)] = is_line[-3:] = False
    found = sorted(np.flatnonzero(is_line), key=lambda index: -highest[index])
    tops = (np.log(ratios[:, index] @ spectra[:, index - 1 : index + 2] + 1e-20) for index in found)
    return [float(index - 1 + summits(top[None])[0][0]) / size for index, top in zip(found, tops, strict=True)]


def _fitted(traces: Array, heard: Array, tones: list[Tone]) -> list[Tone]:
    """Each round is weighted least squares, with the inverse of the local power that the round before has left."""
    rest = traces - sum(tone.on_traces() for tone in tones)
    reach = max(8, 2 / min(tone.frequency for tone in tones))
    for _ in range(ROUNDS):
        local = np.maximum(triangle(rest * rest * heard, reach), 0)
        weights = heard / (local + 1e-4 * np.median(local, axis=1, keepdims=True) + 1e-12)
        for tone in tones:
            rest += tone.on_traces()
            _improve(tone, rest, weights)
            rest -= tone.on_traces()
    return list(_steady(tones, traces * heard, rest * heard, weights))


def _steady(tones: list[Tone], traces: Array, rest: Array, weights: Array) -> Iterator[Tone]:
    """Those that are no resonance, each on the traces where it stands out from what remains."""
    size, rows = fast_length(traces.shape[1]), np.arange(len(traces))
    chance = power(fft.rfft(rest * weights / weights.sum(axis=1, keepdims=True).clip(1e-20), size))
    background = _background(chance)
    before, after = (each / _background(each) for each in map(balanced_spectra, (traces, rest)))
    for tone in tones:
        index = int(np.clip(round(tone.frequency * size), 0, size // 2))
        flanks = _flanks(chance, rows, np.full(len(rows), index))
        strengths = power(tone.amplitudes / 2) / np.maximum(background[:, index], flanks)
        is_everywhere = len(rows) >= FEWEST_CHANNELS and np.median(strengths) > EVERYWHERE
        if strengths[strengths > PRESENT].sum() < 2 * LINE and not is_everywhere:
            continue
        # A resonance comes and goes with the waves that feed it, and its line stays when a tone is subtracted.
        is_present, line = (strengths > PRESENT) | is_everywhere, slice(max(index - 3, 0), index + 4)
        beating = (other for other in tones if abs(other.frequency - tone.frequency) * size < 3)  # they are one hum
        fitted, fifth = sum(other.on_traces() for other in beating) * is_present[:, None], -(-traces.shape[1] // 5)
        expected, surplus = (block_sums(np.sum(weights * fitted * each, axis=0), fifth) for each in (fitted, rest))
        is_steady = np.all(np.abs(surplus) <= np.maximum(UNSTEADY * expected, 4 * np.sqrt(expected)))
        remains = np.median(after[is_present, line].sum(axis=1) / before[is_present, line].sum(axis=1))
        if is_steady and remains < REMAINS:
            yield Tone(tone.phase, tone.amplitudes * is_present)


def _improve(tone: Tone, traces: Array, weights: Array) -> None:
    """Weighted least squares for the amplitudes, and then a step of Gauss and Newton for the phase."""
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, traces.shape[1]), DRIFT_DEGREE)[:, 1:]
    wave, totals = tone.wave, weights.sum(axis=1, dtype=float) + 1e-20
    tone.amplitudes = tone.amplitudes + 2 * (weights * (traces - tone.on_traces())) @ wave.conj() / totals
    # Each trace has a phase of its own, so only the change of phase along it bears on the polynomial.
    centres, strengths = weights @ powers / totals[:, None], power(tone.amplitudes) / 2
    pulls = -(weights * (traces - tone.on_traces())) * Tone(tone.phase, -1j * tone.amplitudes).on_traces()
    gradient = pulls.sum(axis=0) @ powers - pulls.sum(axis=1) @ centres
    curvature = powers.T * (strengths @ weights) @ powers - centres.T * (strengths * totals) @ centres
    step = np.linalg.solve(curvature + np.eye(DRIFT_DEGREE), gradient)
    tone.phase = tone.phase + powers @ step
    tone.amplitudes = tone.amplitudes * np.exp(-1j * centres @ step)
