"""Multiples, ghosts and source on wave-equation shots, beside the usual methods tuned on the answer."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import fft, linalg
from threadpoolctl import threadpool_limits

import seisentropy as se
from benchmarks.matching import in_windows, least_squares
from seisentropy.book.scores import match, match_any_slope
from seisentropy.marine.plane_waves import move_out
from seisentropy.marine.seafloor import Seafloor
from seisentropy.multiples.prediction import ShotPrediction
from seisentropy.synthetic.recording import faded
from shots import DT, sea_of
from wedge import wedge_shot

OFFSETS, SAMPLES = 100 + 12.5 * np.arange(120), 750
TIMES, DISTANCES = np.arange(SAMPLES), OFFSETS / 6


def gapped_decon(data, floor):
    """After moveout at water velocity and a gain of t, for several lengths."""
    flat = move_out(data * TIMES, -(DISTANCES**2)) * (floor - 10 < TIMES)
    spectra, gap = fft.rfft(flat, 2048), round(floor) - 8
    for length in (30, 80, 160):
        predicted = []
        for spectrum, lags in zip(spectra, fft.irfft(np.abs(spectra) ** 2), strict=True):
            column = lags[:length] * np.r_[1.001, np.ones(length - 1)]
            predictor = np.r_[np.zeros(gap), linalg.solve_toeplitz(column, lags[gap : gap + length])]
            predicted.append(fft.irfft(spectrum * fft.rfft(predictor, 2048))[:SAMPLES])
        yield data - move_out(np.array(predicted), DISTANCES**2) / np.maximum(TIMES, 1)


def srme(data, floor):
    """One-dimensional SRME with the true depths: three passes under one least-squares filter, then local ones."""
    prediction = ShotPrediction(
        data, DISTANCES, DISTANCES, Seafloor(floor - 4), se.Waveform(np.ones((1, 1)), 0), depths=(1, 10 / 6)
    )
    below = np.hypot(2 * floor, DISTANCES[:, None]) - 12 < TIMES
    for length, tpow in product((25, 100), (1, 2)):
        multiples, weights = 0 * data, below * (TIMES / SAMPLES) ** tpow * (TIMES < SAMPLES - 25)
        for _ in range(3):
            predicted = prediction.from_primaries(data - multiples)[0].astype(float)
            multiples = least_squares(data, predicted / np.abs(predicted).max(), 25, length, weights) * below
        yield data - multiples
        for traces, samples in ((40, 250), (20, 120)):
            yield data - in_windows(data, multiples, weights, traces, samples) * below


def gapped_in_tau_p(data, distances, floor):
    """Each slowness gets a gap just short of the water's delay at its angle. The transform is by least squares."""
    slownesses, omega = np.linspace(-0.1, 1.05, 200), 2 * np.pi * fft.rfftfreq(1024)[:, None, None]
    waves = np.exp(-1j * omega * np.outer(distances, slownesses))
    spectra = fft.rfft(data * TIMES, 1024).T[..., None]
    normal = waves @ waves.conj().mT + 0.01 * len(slownesses) * np.eye(len(distances))
    panel = (waves.conj().mT @ np.linalg.solve(normal, spectra))[..., 0].T
    delays = floor * np.sqrt(np.maximum(1 - slownesses**2, 0.05))
    for lead, length, white in product((2, 4), (5, 9, 20, 45), (0.01, 0.3)):
        predicted = []
        for spectrum, lags, delay in zip(panel, fft.irfft(np.abs(panel) ** 2), delays, strict=True):
            gap, column = max(round(delay) - lead, 2), lags[:length] * np.r_[1 + white, np.ones(length - 1)]
            predictor = np.r_[np.zeros(gap), linalg.solve_toeplitz(column, lags[gap : gap + length])]
            predicted.append(spectrum * fft.rfft(predictor, 1024))
        multiples = fft.irfft((waves @ np.transpose(predicted)[..., None])[..., 0].T)[:, :SAMPLES]
        yield data - multiples / np.maximum(TIMES, 1)


def shallow_scores(depth, seed, source):
    """With a gap of 200 m, below the guided waves."""
    offsets, layers = OFFSETS[8:], se.sediments(depth / 750, SAMPLES * DT, DT, 0.3, seed=seed)
    shot = sea_of(se.marine_shot(layers, offsets, SAMPLES, DT, source, 6.4, 10), depth / 750, offsets)
    shot = replace(shot, gain=shot.gain * (0.25 + offsets[:, None] / 1500 < DT * TIMES))
    usual = max(map(shot.reduction, gapped_in_tau_p(shot.data, offsets / 6, depth / 3)))
    primaries = se.remove_multiples(shot.data, DT, offset=offsets).output
    outputs = (se.debubble_shot(x, DT).output for x in (shot.data, se.focus(primaries, DT, "ghost", offsets).output))
    sharpness = [match_any_slope(x * shot.gain, shot.exact.reflectivity * shot.gain) for x in outputs]
    return [usual, shot.reduction(primaries), *sharpness]


def demultiple_scores(shot, floor, result):
    rivals = [max(map(shot.reduction, method(shot.data, floor / DT))) for method in (gapped_decon, srme)]
    return [*rivals, shot.reduction(result.output)]


def chain_scores(shot, source, result):
    """The orders that a user might try."""
    deghosted = se.focus(result.output, DT, "ghost", OFFSETS)
    debubbled = se.remove_multiples(se.debubble_shot(shot.data, DT, remove="bubble").output, DT, offset=OFFSETS).output
    outputs = [
        shot.data,
        se.debubble_shot(shot.data, DT).output,
        se.debubble_shot(se.focus(debubbled, DT, "ghost", OFFSETS).output, DT).output,
        se.debubble_shot(deghosted.output, DT).output,
        se.debubble_shot(deghosted.output, DT, signature=result.wavelet, refine=True).output,
        *(se.debubble_shot(deghosted.output, DT, signature=x).output for x in (result.wavelet, source)),
    ]
    scores = [match_any_slope(x * shot.gain, shot.exact.reflectivity * shot.gain) for x in outputs]
    return [*scores, match(result.wavelet.samples, source.samples), abs(deghosted.pick - 10)]


def show(name, scores):
    print(f"{name:12}", *(f"{x:11.1f}" for x in np.mean(scores, axis=0)), flush=True)


threadpool_limits(1)
print(" " * 12, *(f"{x:>11}" for x in ["gapped", "SRME", "sfmenoah"]))
sources = [
    faded(se.airgun_signature(DT, volume=v, ghosts=False, phase=p)) for v, p in ((2.5, 0), (4, 40), (6, 0), (2, -30))
]
chains = {}
for depth in (100, 200, 400, 700):
    scores = []
    for seed, source in enumerate(sources, 10):
        layers = se.sediments(depth / 750, SAMPLES * DT, DT, 0.3, seed=seed)
        shot = sea_of(se.marine_shot(layers, OFFSETS, SAMPLES, DT, source, 6.4, 10), depth / 750, OFFSETS)
        result = se.remove_multiples(shot.data, DT, offset=OFFSETS)
        scores.append(demultiple_scores(shot, depth / 750, result))
        chains.setdefault(f"{depth} m", []).append(chain_scores(shot, source, result))
    show(f"{depth} m", scores)
for degrees in (1, 2, -2, 5):
    scores = []
    for seed, source in enumerate(sources):
        rng = np.random.default_rng(seed)
        beds = [(z, 0, rng.choice([-1, 1]) * rng.uniform(0.03, 0.1)) for z in rng.uniform(500, 2000, 8)]
        recorded, primaries = wedge_shot([(300, degrees, 0.35), *beds], OFFSETS, SAMPLES, source)
        shot = sea_of(se.MarineShot(recorded, primaries, primaries, primaries), 0.4, OFFSETS)
        scores.append(demultiple_scores(shot, 0.4, se.remove_multiples(shot.data, DT, offset=OFFSETS)))
    show(f"dip {degrees}°", scores)
names = ["recorded", "sfmeshot", "bubble 1st", "chain", "refined", "signature", "true source", "wavelet", "cable, m"]
print(" " * 12, *(f"{x:>11}" for x in names))
for name, scores in chains.items():
    show(name, scores)
print(" " * 12, *(f"{x:>11}" for x in ["tau-p", "sfmenoah", "sfmeshot", "chain"]))
for depth in (25, 45, 90, 120):
    show(f"{depth} m", [shallow_scores(depth, seed, source) for seed, source in enumerate(sources, 10)])
