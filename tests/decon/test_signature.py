from pathlib import Path

import numpy as np
import pytest

from helpers import decibels, load, match, match_any_slope, pack, refusal, shell, through
from seisentropy import InputError, Waveform, airgun_signature, debubble, record, reflectivity
from seisentropy.decon.signature import without_colour

DT = 0.004
SOURCE, TRUTH = airgun_signature(DT, phase=30), reflectivity("well", 32, 1000, 1)
DATA = record(TRUTH, SOURCE, 0.01, 2)


def in_band(x):
    return np.fft.irfft(np.fft.rfft(x) * np.interp(np.fft.rfftfreq(1000, DT), [5, 10, 60, 80], [0, 1, 1, 0]))


def against_truth(output, sign=1):
    """With no shift, sign or slope to choose."""
    return decibels(*(in_band(x) / in_band(x).std() for x in (sign * TRUTH, output)))


def resampled(dt):
    """The same band-limited signature on another grid, by sinc interpolation."""
    times = np.arange(-0.2, 1, dt) + dt / 3
    return np.sinc((times[:, None] - SOURCE.times(DT)) / DT) @ SOURCE.samples[0], times[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_division_gives_the_time_polarity_and_slope_of_the_reflections(sign):
    result = debubble(DATA, DT, signature=Waveform(sign * SOURCE.samples, SOURCE.origin))
    assert against_truth(result.output, sign) > 22
    assert decibels(sign * SOURCE.samples, result.wavelet.samples / np.abs(result.wavelet.samples).max()) > 20


@pytest.mark.parametrize(("dt", "unit", "second"), [(0.0005, "s", 1), (0.0013, "ms", 1e3), (0.004, "", 1)])
def test_any_sampling_unit_and_time_zero(dt, unit, second):
    samples, start = resampled(dt)
    Path("s.rsf").write_bytes(pack(samples * 1e9, d1=dt * second, o1=float(start * second), unit1=unit))
    assert against_truth(through("sfmedebubble signature=s.rsf", DATA, unit1="s")) > 22


@pytest.mark.parametrize("wrong", [{"ghosts": False}, {"volume": 3.2}, {"phase": 90}], ids=str)
def test_refining_mends_a_wrong_model(wrong):
    model = airgun_signature(DT, **{"phase": 30} | wrong)
    divided, refined = (debubble(DATA, DT, signature=model, refine=refine).output for refine in (False, True))
    assert match_any_slope(refined, TRUTH) > max(match_any_slope(divided, TRUTH) + 1, 11)


def test_refining_keeps_what_is_right():
    assert against_truth(debubble(DATA, DT, signature=SOURCE, refine=True).output) > 16


@pytest.mark.parametrize("words", ["", "span=1", "nproc=1"])
def test_each_gather_can_have_its_own_signature(words):
    sources = [airgun_signature(DT, volume=volume) for volume in (1, 3, 8)]
    Path("s.rsf").write_bytes(pack([source.samples for source in sources], o1=-0.2))
    outputs = through(f"sfmeshot signature=s.rsf {words}", [record(TRUTH, source, 0.01) for source in sources])
    assert min(map(against_truth, outputs)) > 18


def test_the_wavelet_of_one_run_is_a_signature_for_another():
    shell("sfmesynth kind=well > d.rsf; sfmedebubble < d.rsf wavelet=w.rsf > a.rsf")
    shell("sfmedebubble < d.rsf signature=w.rsf scope=line > b.rsf")
    assert match(load("a.rsf")[0], load("b.rsf")[0]) > 18


@pytest.mark.parametrize(
    ("samples", "keys", "message"),
    [
        (0 * SOURCE.samples, {}, "all zeros"),
        (SOURCE.samples, {"d1": 4, "unit1": "s"}, "1000 times the data's; check d1 and unit1"),
        (SOURCE.samples, {"d1": 0.5}, "125 times the data's; check d1 and unit1"),
        (SOURCE.samples, {"unit1": "ms"}, "0.001 times the data's; check d1 and unit1"),
        (SOURCE.samples, {"unit1": "m"}, "unit1=m and the data unit1=s"),
        (SOURCE.samples, {"o1": -200}, "check its o1"),
        (SOURCE.samples, {"d1": 0}, "d1=0"),
        (SOURCE.samples.repeat(5, axis=0), {}, "holds 5 signatures"),
    ],
)
def test_a_signature_that_cannot_be_right_is_refused(samples, keys, message):
    Path("s.rsf").write_bytes(pack(samples, **keys))
    assert message in refusal("sfmedebubble signature=s.rsf", pack(DATA, unit1="s"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"refine": True}, "needs a signature"),
        ({"signature": SOURCE.samples}, "time zero"),
        ({"signature": SOURCE, "method": "essay"}, "cannot go with method=essay"),
    ],
)
def test_options_that_contradict_a_signature_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        debubble(DATA, DT, **options)


@pytest.mark.parametrize(("whitening", "left"), [(-1, 0), (-2, 0), (1, 1)])
def test_a_refined_signature_keeps_the_slope_that_an_earth_could_have(whitening, left):
    """A filter whose power goes as f to the `whitening` flattens an earth of the opposite slope."""
    frequency = np.linspace(0.02, 1, 1025)
    inside = (frequency > 0.2) & (frequency < 0.8)
    spared = without_colour(frequency ** (whitening / 2), np.ones(1025), np.sin(np.pi * frequency) ** 2)
    slope = 2 * np.polyfit(np.log(frequency[inside]), np.log(spared[inside]), 1)[0]
    assert slope == pytest.approx(left, abs=0.8 * left + 0.1)


@pytest.mark.parametrize("delay", [13, 40])
def test_a_signature_that_starts_late_moves_the_events_up_and_is_not_taken_for_a_precursor(delay):
    truth = TRUTH * (np.arange(1000) > 200) + 20 * TRUTH.std() * (np.arange(1000) == 200)
    late = Waveform(np.pad(SOURCE.samples, ((0, 0), (delay, 0))), SOURCE.origin)
    output = debubble(record(truth, late, 0.001, 2), DT, signature=late).output
    assert match(in_band(output)[:, :900], in_band(truth)[:, :900]) > 20
