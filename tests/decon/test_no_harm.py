"""Under default settings, noise must not set the output's scale, nor be raised from outside the source's band."""

import numpy as np
import pytest
from scipy import fft

from helpers import decibels, through
from land import land_line
from seisentropy import airgun_signature, debubble, debubble_shot, record, reflectivity

DT = 0.004
HERTZ, TIMES = fft.rfftfreq(1000, DT), DT * np.arange(1000)
SHOT = record(reflectivity("well", 48, 1000) / (TIMES + 0.2), airgun_signature(DT), 0.002)


def band_passed(traces, corners, hertz=HERTZ):
    return fft.irfft(fft.rfft(traces) * np.interp(hertz, corners, [0, 1, 1, 0]))


def gain_in(result, low, high, dt=DT):
    """Of the filters, in dB."""
    hertz = fft.rfftfreq(8192, dt)
    return 20 * np.mean(np.log10(np.abs(fft.rfft(result.filter.samples, 8192))[:, (hertz > low) & (hertz < high)]))


@pytest.mark.parametrize("program", ["sfmedebubble", "sfmeshot", "sfmedebubble method=spiking", "sfmeshot scope=line"])
@pytest.mark.parametrize("size", [30, 1e3, 1e30])
def test_a_spike_leaves_the_other_traces_as_they_were(program, size):
    spoiled = SHOT.copy()
    spoiled[5, 600] = size * np.abs(SHOT).max()
    usual, output = (through(program, data).astype(float) for data in (SHOT, spoiled))
    assert np.isfinite(output).all()
    assert output[6:].std() == pytest.approx(usual[6:].std(), rel=0.03)
    assert decibels(usual[6:], output[6:]) > 15


@pytest.mark.parametrize("function", [debubble, debubble_shot])
@pytest.mark.parametrize("fault", ["swell", "hum"])
def test_steady_noise_does_not_change_the_gain_of_the_signal(function, fault):
    rng = np.random.default_rng(1)
    noise = band_passed(rng.standard_normal(SHOT.shape), [0.5, 1, 5, 8])
    if fault == "hum":
        noise = np.sin(2 * np.pi * 50 * TIMES + rng.uniform(0, 6, (48, 1)))
    size = 3 if fault == "swell" else 0.5
    usual, spoiled = (function(data, DT) for data in (SHOT, SHOT + size * SHOT.std() * noise / noise.std()))
    assert gain_in(spoiled, 25, 44) == pytest.approx(gain_in(usual, 25, 44), abs=1)


@pytest.mark.parametrize("size", [0.003, 0.01, 0.1])
def test_a_coherent_image_near_the_nyquist_frequency_is_not_raised(size):
    stack = band_passed(record(reflectivity("well", 48, 1000), airgun_signature(DT)), [3, 8, 55, 75])
    image = band_passed(stack * (-1) ** np.arange(1000), [103, 106, 125, 126])
    result = debubble(stack + size * image * stack.std() / image.std(), DT)
    assert gain_in(result, 107, 124) < gain_in(result, 15, 35) + 3


@pytest.mark.parametrize("scope", ["gather", "surface"])
def test_the_noise_of_a_refraction_spread_is_not_raised(scope):
    """Only the first arrivals stand above the wind, which is red, and reaches far beyond the hammer's band."""
    line, rng = land_line(0), np.random.default_rng(0)
    hertz, samples = fft.rfftfreq(750, DT), np.arange(750)
    breaks = 1.0 * (samples == np.round(20 + line.distances / 8)) * np.ones(line.data.shape)
    wind = fft.irfft(fft.rfft(rng.standard_normal(breaks.shape)) / (1 + hertz / 10))
    data = band_passed(breaks, [5, 12, 35, 50], hertz) + 0.01 * wind
    if scope == "gather":
        result = debubble_shot(data[0], DT)
    else:
        result = debubble_shot(data, DT, scope=scope, geometry=line.places)
    assert gain_in(result, 65, 120) < gain_in(result, 15, 35)


def test_low_frequencies_that_absorption_spares_are_not_taken_for_noise():
    """Under gain they are as steady as swell, while the high frequencies die away."""
    pulses = np.exp(-np.pi * HERTZ * TIMES[:, None] / 80 - 2j * np.pi * HERTZ * TIMES[:, None])
    stack = fft.irfft(reflectivity("sparse", 24, 1000) @ pulses)
    output = debubble(stack, DT).output
    low, middle = (band_passed(output, [f - 6, f - 4, f + 4, f + 6]).std() for f in (12, 40))
    assert low > 0.5 * middle


def test_without_sharp_reflections_a_noisy_low_side_is_not_raised_in_full():
    """Its power falls by 10 dB along the record, and that of the signal by 26 dB."""
    rng = np.random.default_rng(0)
    signal, noise = (band_passed(rng.standard_normal((48, 1000)), x) for x in ([12, 18, 70, 90], [2, 3, 12, 18]))
    output = debubble_shot(signal / (TIMES + 0.2) + 0.6 * noise / (TIMES + 1.8), DT).output[:, 250:]
    spectrum = (np.abs(fft.rfft(output / output.std(axis=0), 1000)) ** 2).mean(axis=0)
    low, middle = (spectrum[np.abs(HERTZ - centre) < reach].mean() for centre, reach in ((7, 3), (40, 20)))
    assert low / middle == pytest.approx(0.25, abs=0.1)  # half the amplitude
