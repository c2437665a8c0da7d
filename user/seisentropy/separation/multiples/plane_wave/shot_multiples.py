"""The surface multiples on one side of a marine shot."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.deferred import fft
from seisentropy.separation.multiples.adaptive_subtraction import Patches
from seisentropy.separation.multiples.noah_settings import NoahSettings
from seisentropy.separation.multiples.plane_wave import subtraction
from seisentropy.separation.multiples.plane_wave.inverse_source import Guess, fit_inverse_source
from seisentropy.separation.multiples.plane_wave.prediction import ShotPrediction
from seisentropy.separation.multiples.plane_wave.subtraction import Removal
from seisentropy.separation.multiples.plane_wave.tuning import TUNING
from seisentropy.signals import Waveform, power, short_lags
from seisentropy.waves import notch
from seisentropy.waves.seafloor import Seafloor, earliest_after
from seisentropy.waves.shot import Side
from seisentropy.waves.whitening import whitened, whitener_of

NO_SEAFLOOR = (
    "no first arrival has the moveout of a seafloor, as on land; "
    "at sea, check the offsets and velocity=, or give seafloor_time="
)
ON_A_LINE = " (domain=line follows any seafloor)"


class _Window:
    """Some channels of a side, whitened, down to some time. All the good ones predict those of every `step`th."""

    def __init__(self, side: Side, whitener: Waveform, cable: float, rows: Array, samples: int, step: int = 1) -> None:
        self.whitener, self.gun, self.cable = whitener, side.tow.gun, cable
        good, targets = rows[side.good_channels[rows]], rows[::step]
        self.signal, self.distances = whitened(side.signal[good, :samples], whitener), side.distances[good]
        self.targets = side.distances[targets]
        self.recording = subtraction.recording_of(
            whitened(side.reflections[targets, :samples], whitener),
            side.good_channels[targets, None] & (side.traces[targets, :samples] != 0),
            side.seafloor.multiple(self.targets),
            Patches(self.targets, self.targets**2, samples),
        )

    def prediction(self, seafloor: Seafloor) -> ShotPrediction:
        return ShotPrediction(
            self.signal, self.distances, self.targets, seafloor, self.whitener, gun=self.gun, cable=self.cable
        )


def shot_multiples(side: Side, settings: NoahSettings, lags: Array, may_dip: bool = True) -> Removal:
    """Find the seafloor's dip, fit F with these lags, and predict and match the multiples of all the channels."""
    if not side.has_seafloor:
        return Removal(side.rows, NO_SEAFLOOR)
    good, samples = side.good_channels, side.traces.shape[1]
    seafloor_times, first_multiples = side.seafloor.primary(side.distances), side.seafloor.multiple(side.distances)
    if subtraction.ends_too_soon(first_multiples[good], samples):
        return Removal(side.rows, subtraction.SHORT_RECORD, seafloor_times)
    whitener, cable = whitener_of(side.reflections[good], seafloor_times[good], side.tow), cable_depth(side)

    # F is fitted where flat layers hold best, on near offsets and early times, which is quicker too.
    early = subtraction.design_samples(float(first_multiples[good].min()), side.tow, samples)
    near = side.nearest(min(early, side.tow.samples(TUNING.design_seconds)) / 2)
    step = subtraction.design_step(len(near))
    past_first_multiple = min(early, int(first_multiples[near[-1]] + TUNING.seafloor_zone) // 64 * 64 + 64)
    flat = dipping = side.seafloor.tilted(0.0, side.distances[near[0]])
    if may_dip:
        dipping = _with_best_dip(side.seafloor, _Window(side, whitener, cable, near, past_first_multiple, step))
    design = _Window(side, whitener, cable, near, early, step)
    guesses = [Guess.spiking(whitener, lags), Guess.direct(side.direct_wave.signature)]
    fits = {
        each: fit_inverse_source(design.prediction(each), design.recording, guesses, settings.niter, settings.tolerance)
        for each in dict.fromkeys([dipping, flat])
    }
    if not (fits := {seafloor: fit for seafloor, fit in fits.items() if fit.significant}):
        return Removal(side.rows, subtraction.NO_MULTIPLES + ON_A_LINE * (settings.domain != "line"), seafloor_times)

    whole = _Window(side, whitener, cable, np.arange(len(side.rows)), samples)
    # A mute that cut through the multiples would leave a step, whose low frequencies the next programs would raise.
    onsets = earliest_after(first_multiples, side.distances)
    found = {
        each: subtraction.matched_multiples(
            whole.prediction(each), whole.recording, fit.inverse_source, whitener, onsets
        )
        for each, fit in fits.items()
    }
    best = next(iter(found))
    if len(found) > 1:  # a primary that crosses the first multiple can pass for a dip, so the whole shot must agree
        with_dip, without = whole.recording.falls(*(whitened(each.matched, whitener) for each in found.values())).sum(1)
        best = dipping if with_dip > TUNING.least_dip_fall * without else flat
    matched, unmatched = (each * side.gains[:, None] for each in found[best])
    return Removal(side.rows, "", seafloor_times, matched, fits[best], (side.tow.gun, cable), unmatched)


def cable_depth(side: Side) -> float:
    """A depth whose notch is out of the band hardly matters, since F takes in the difference."""
    if side.tow.cable:
        return side.tow.cable
    found = notch.find_notch(side, side.tow.metre * np.array([notch.SHALLOWEST, notch.DEEPEST]))
    if side.tow.stated_cable and not found.seen:
        return side.tow.stated_cable
    return found.depth if found.likely else side.tow.gun


def _with_best_dip(picked: Seafloor, window: _Window) -> Seafloor:
    """Errors in velocity and time zero pass for dip in the first breaks. The first multiple has to bear it out."""
    traces, counted, nearest = window.recording.traces, window.recording.counted, window.distances[0]
    first_multiple = counted & (np.cumsum(counted, axis=1) < TUNING.seafloor_zone)
    spacing = TUNING.dip_step / window.distances[-1]
    low, high = min(0, picked.dip) - TUNING.dip_margin / 3, max(0, picked.dip + TUNING.dip_margin)
    dips = spacing * np.arange(np.floor(low / spacing), np.floor(high / spacing) + 2)
    predictions = (window.prediction(picked.tilted(dip, nearest)) for dip in dips)
    explained = np.array([_explained_energy(prediction, traces, first_multiple) for prediction in predictions])
    if explained.max() <= TUNING.least_dip_gain * explained[np.abs(dips).argmin()]:
        return picked.tilted(0.0, nearest)
    best = int(np.clip(explained.argmax(), 1, len(dips) - 2))
    before, top, after = explained[best - 1 : best + 2]
    to_vertex = np.clip((before - after) / min(2 * (before - 2 * top + after), -1e-30), -1, 1)
    return picked.tilted(float(dips[best] + spacing * to_vertex), nearest)


def _explained_energy(prediction: ShotPrediction, traces: Array, counted: Array) -> float:
    """What one short filter on the first-order prediction would remove."""
    waves = prediction.waves
    first_order = prediction.traces(prediction.sensitivity(0.0) * waves.by_frequency(prediction.whitening))
    predicted, recorded = (fft.rfft(gather * counted, waves.size).astype(complex) for gather in (first_order, traces))
    cross, auto = (
        fft.rfft(fft.irfft((spectra * predicted.conj()).sum(axis=0)) * short_lags(waves.size, 40))
        for spectra in (recorded, predicted)
    )
    return float(np.sum(power(cross) / (np.abs(auto) + 0.01 * np.abs(auto).mean() + 1e-30)))
