"""Sparker profiles: heave, multiples and source, beside the usual flow with each step tuned on the answer."""

from itertools import product

import numpy as np
from scipy import fft, linalg, ndimage
from threadpoolctl import threadpool_limits

import seisentropy as se
from profiles_at_sea import DT, sparker
from seisentropy.core.resampling import delayed
from seisentropy.marine.seafloor import Pings

CASES = {
    "calm": {"heave": 0.0},
    "swell of 15 cm": {},
    "swell of 60 cm": {"heave": 8.0},
    "swell as long as the sand waves": {"period": 40.0},
    "bubble varies by 5%": {"jitter": 0.05},
    "noise as strong as late data": {"noise": 1.0},
    "soft seafloor": {"coefficient": 0.15},
    "offset 1.2 times the depth": {"distance": 150.0, "direct": 2.0},
}


def swell_filters(picks):
    """The picked seafloor less its running mean, or nothing."""
    return [
        0 * picks,
        *(picks - ndimage.uniform_filter1d(picks, width, mode="nearest") for width in (9, 15, 25, 41, 81)),
    ]


def gapped(traces, gaps, length):
    """Trace by trace, under a gain of t."""
    times = np.arange(1, traces.shape[1] + 1)
    spectra, output = fft.rfft(traces * times, 4096), []
    for trace, spectrum, lags, gap in zip(traces, spectra, fft.irfft(np.abs(spectra) ** 2), gaps, strict=True):
        column = lags[:length] * np.r_[1.01, np.ones(length - 1)]
        predictor = np.r_[np.zeros(gap), linalg.solve_toeplitz(column, lags[gap : gap + length])]
        output.append(trace - fft.irfft(spectrum * fft.rfft(predictor, 4096))[: len(times)] / times)
    return np.array(output)


def usual_flow(profile, distance):
    picks = Pings(profile.data).seafloor(distance).filled()
    delays = min(swell_filters(picks), key=lambda each: profile.error(each * DT))
    calm, primaries = (delayed(x, -delays) for x in (profile.data, profile.primaries))
    water = np.sqrt(4 * (picks - delays) ** 2 - 3 * distance**2) - (picks - delays)
    trials = [gapped(calm, (water - length / 2 + 4).astype(int), length) for length in (8, 16, 32)]
    falls = [fall(calm, primaries, output, profile.gain) for output in trials]
    best = trials[np.argmax(falls)] if max(falls) > 0 else calm
    settings = product((0.003, 0.006, 0.012), (0.001, 0.01))
    spiked = (se.debubble(best, DT, method="spiking", length=a, white=b).output for a, b in settings)
    return profile.error(delays * DT), max(falls), max(map(profile.sharpness, spiked))


def fall(data, primaries, output, gain):
    return 10 * np.log10(np.sum(((data - primaries) * gain) ** 2) / np.sum(((output - primaries) * gain) ** 2))


def our_flow(profile, distance):
    """As the one command. The fall of the multiples is that of sfmenoah alone, on the recorded traces."""
    offset = 0.15 * distance
    calm = se.focus(profile.data, DT, "heave", offset)
    result = se.remove_multiples(se.focus(calm.output, DT, "bubble", offset).output, DT, offset=offset)
    source = {"signature": result.ghosted, "flatten": True, "precursors": False} if result.multiples.any() else {}
    alone = profile.fall(se.remove_multiples(profile.data, DT, offset=offset).output)
    return profile.error(calm.pick), alone, profile.sharpness(se.debubble(result.output, DT, **source).output)


threadpool_limits(1)
print(" " * 32, "heave, samples", "multiples, dB", "  result, dB", " recorded")
for name, sea in CASES.items():
    profiles = [sparker(seed, 240, 1000, **{"seafloor_time": 250.0, "jitter": 0.02} | sea) for seed in (11, 12, 13)]
    usual, ours = (
        np.mean([flow(x, sea.get("distance", 0)) for x in profiles], axis=0) for flow in (usual_flow, our_flow)
    )
    pairs = (f"{a:6.{n}f} {b:6.{n}f} " for a, b, n in zip(usual, ours, (2, 1, 1), strict=True))
    print(f"{name:32}", *pairs, f"{np.mean([x.sharpness(x.data) for x in profiles]):6.1f}", flush=True)
