"""The surface multiples on one side of a marine shot."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.separation.multiples.adaptive_subtraction import PATCH_SAMPLES, Recording
from seisentropy.separation.multiples.noah_settings import NoahSettings
from seisentropy.separation.multiples.plane_wave import subtraction
from seisentropy.separation.multiples.plane_wave.inverse_source import Guess, fit_inverse_source
from seisentropy.separation.multiples.plane_wave.prediction import SEAFLOOR_ZONE, ShotPrediction
from seisentropy.separation.multiples.plane_wave.subtraction import Removal
from seisentropy.signals import Waveform, power, short_lags
from seisentropy.waves import notch
from seisentropy.waves.seafloor import Seafloor
from seisentropy.waves.shot import Side
from seisentropy.waves.whitening import whitened, whitener_of

DIP_STEP = 3.0  # samples of delay at the far end of the design, between trial dips
DIP_MARGIN = 0.03  # by which the dip of the first breaks may be wrong
LEAST_DIP_GAIN = 1.1

NO_SEAFLOOR = (
    "no first arrival has the moveout of a seafloor, as on land; "
    "at sea, check the offsets and velocity=, or give seafloor_time="
)


class _Spread:
    """Some channels of a side, whitened, down to some time."""

    def __init__(self, side: Side, whitener: Waveform, cable: float, rows: Array, samples: int) -> None:
        self.traces, self.signal = (whitened(x[rows, :samples], whitener) for x in (side.reflections, side.signal))
        self.distances, self.sound = side.distances[rows], side.sound[rows]
        self.usable = self.sound[:, None] & (side.traces[rows, :samples] != 0)
        self.first_multiple = side.seafloor.multiple(self.distances)
        self.whitener, self.depths = whitener, (side.tow.gun, cable)

    def recording(self, step: int = 1) -> Recording:
        traces, usable, first, distances = (
            x[::step] for x in (self.traces, self.usable, self.first_multiple, self.distances)
        )
        return subtraction.recording_of(traces, usable, first, distances, distances**2)

    def prediction(self, seafloor: Seafloor, step: int = 1) -> ShotPrediction:
        sources = self.signal[self.sound], self.distances[self.sound]
        return ShotPrediction(*sources, self.distances[::step], seafloor, self.depths, self.whitener)


def shot_multiples(side: Side, settings: NoahSettings, lags: Array) -> Removal:
    if not side.has_seafloor:
        return Removal(side.rows, NO_SEAFLOOR)
    arrivals, samples = side.seafloor.primary(side.distances), side.traces.shape[1]
    first_multiple = float(side.seafloor.multiple(side.distances[side.sound]).min())
    if first_multiple > samples - PATCH_SAMPLES:
        return Removal(side.rows, subtraction.SHORT_RECORD, arrivals)
    whitener, cable = whitener_of(side.reflections[side.sound], arrivals[side.sound], side.tow), _cable(side)

    # F is fitted where flat layers hold best, on near offsets and early times, which is quicker too.
    early = subtraction.design_samples(first_multiple, side.tow, samples)
    rows = side.nearest(min(early, side.tow.samples(subtraction.DESIGN_SECONDS)) / 2)
    near, step = _Spread(side, whitener, cable, rows, early), -(-len(rows) // subtraction.DESIGN_TRACES)
    last = int(near.first_multiple[-1] + SEAFLOOR_ZONE) // 64 * 64 + 64
    seafloor = _with_best_dip(side.seafloor, _Spread(side, whitener, cable, rows, min(last, early)), step)
    guesses = [Guess.spiking(whitener, lags), Guess.direct(side.direct_wave.signature)]
    fit = fit_inverse_source(near.prediction(seafloor, step), near.recording(step), guesses, *settings.stopping)
    if not fit.significant:
        return Removal(side.rows, subtraction.NO_MULTIPLES, arrivals)

    whole = _Spread(side, whitener, cable, np.arange(len(side.rows)), samples)
    multiples = subtraction.matched_multiples(
        whole.prediction(seafloor), whole.recording(), fit.source, whitener, whole.first_multiple
    )
    return Removal(side.rows, "", arrivals, multiples * side.gains[:, None], fit)


def _cable(side: Side) -> float:
    """A depth whose notch is out of the band hardly matters, since F takes in the difference."""
    if side.tow.cable:
        return side.tow.cable
    found = notch.find_notch(side, side.tow.metre * np.array([notch.SHALLOWEST, notch.DEEPEST]))
    return found.depth if found.likely else side.tow.gun


def _with_best_dip(picked: Seafloor, spread: _Spread, step: int) -> Seafloor:
    """Errors in velocity and time zero pass for dip in the first breaks. The first multiple has to bear it out."""
    recording, nearest, spacing = spread.recording(step), spread.distances[0], DIP_STEP / spread.distances[-1]
    first = recording.counted & (np.cumsum(recording.counted, axis=1) < SEAFLOOR_ZONE)
    low, high = min(0, picked.dip) - DIP_MARGIN / 3, max(0, picked.dip + DIP_MARGIN)
    dips = spacing * np.arange(np.floor(low / spacing), np.floor(high / spacing) + 2)
    fits = np.array([_fit(spread.prediction(picked.tilted(x, nearest), step), recording.traces, first) for x in dips])
    if fits.max() <= LEAST_DIP_GAIN * fits[np.abs(dips).argmin()]:
        return picked.tilted(0.0, nearest)
    best = int(np.clip(fits.argmax(), 1, len(dips) - 2))
    before, top, after = fits[best - 1 : best + 2]
    shift = np.clip((before - after) / min(2 * (before - 2 * top + after), -1e-30), -1, 1)
    return picked.tilted(float(dips[best] + spacing * shift), nearest)


def _fit(prediction: ShotPrediction, traces: Array, counted: Array) -> float:
    """The energy that one short filter on the first-order prediction would remove."""
    waves = prediction.waves
    first_order = prediction.traces(prediction.sensitivity(0.0) * waves.by_frequency(prediction.whitening))
    predicted, recorded = (fft.rfft(x * counted, waves.size).astype(complex) for x in (first_order, traces))
    window = short_lags(waves.size, 40)
    cross, auto = (fft.rfft(fft.irfft((x * predicted.conj()).sum(axis=0)) * window) for x in (recorded, predicted))
    return float(np.sum(power(cross) / (np.abs(auto) + 0.01 * np.abs(auto).mean() + 1e-30)))
