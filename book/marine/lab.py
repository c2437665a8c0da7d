import numpy as np
from scipy import ndimage

from seisentropy import Axis
from seisentropy.book.scores import decibels, match, match_any_slope

TIME, SPACING = Axis(650, 0, 0.004, "Time", "s"), 12.5
# Scores leave out the ends of the record and of the cable, and the gain lets late times count.
GAIN = TIME.values**2 * (TIME.values < 2.3) * (np.arange(120) < 100)[:, None]


def shown(*gathers, near):
    """For display only: a gain, and one level for the near half of each shot."""
    gained = [np.squeeze(gather) * TIME.values**1.5 for gather in gathers]
    return [(x / x[:60, 150:].std(), TIME, Axis(120, near, SPACING, "Offset", "m")) for x in gained]


def angle_spectra(primaries, upgoing, source):
    """Power against frequency and angle, over that of the source. A wave's wavenumber is f sin θ / v."""
    hertz, degrees = Axis(86, 15, 1, "Frequency", "Hz"), Axis(51, 0, 1, "Angle from the vertical", "degrees")
    cycles = np.outer(np.sin(np.radians(degrees.values)), hertz.values) / 1500 * SPACING
    results = []
    for gather in (primaries, upgoing):
        spectra = np.fft.rfft(np.squeeze(gather) * TIME.values, 1000) / np.fft.rfft(np.squeeze(source), 1000)
        power = ndimage.gaussian_filter(np.abs(np.fft.ifft(spectra * np.hanning(120)[:, None] ** 0.5, 512, 0)) ** 2, 3)
        logs = 10 * np.log10(power[np.rint(512 * cycles).astype(int), np.rint(4 * hertz.values).astype(int)])
        results.append((logs - np.median(logs, axis=1, keepdims=True), hertz, degrees))
    return results


def sources(*wavelets):
    rows = np.array([np.squeeze(wavelet) for wavelet in wavelets])
    return [(rows / np.abs(rows).max(axis=1, keepdims=True), Axis(o=-0.2, d=TIME.d, label="Time", unit="s"))]


def numbers(raw, true_primaries, primaries, depth, truth, alone, blind, clean, source, found, *in_shallow_water):
    shallow, true, left, picks = in_shallow_water
    below_guided = GAIN * (TIME.values > 1) * (np.arange(120) < 57)[:, None]  # out to 900 m
    outputs = {"recorded": raw, "sfmeshot alone": alone, "the chain": blind, "the chain with the signature": clean}
    return {
        "multiples down, dB": decibels((raw - true_primaries) * GAIN, (raw - primaries) * GAIN),
        "cable depth, m": float(np.squeeze(depth)),
        "shallow water, multiples down, dB": decibels((shallow - true) * below_guided, (shallow - left) * below_guided),
        "shallow water, depth, m": float(np.sqrt((1500 * np.ravel(picks)[0]) ** 2 - 200**2) / 2),
        "source from the multiples, dB": match(np.squeeze(found), np.squeeze(source)),
    } | {f"{name}, dB": match_any_slope(np.squeeze(x) * GAIN, np.squeeze(truth) * GAIN) for name, x in outputs.items()}
