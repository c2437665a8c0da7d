import numpy as np
import pytest
from scipy import ndimage

from helpers import decibels, load, refusal, shell
from seisentropy import Layers, Waveform, marine_shot, record
from shots import DT, SOURCE
from wedge import wedge_shot

PULSE = Waveform(np.exp(-0.5 * (np.arange(-10, 11)[None] / 1.5) ** 2), 10)


def half_space(velocity, density, depth=300.0):
    return Layers(np.array([depth, 1]), np.array([1500, velocity]), np.array([1, density]))


def test_a_change_of_density_alone_gives_the_image_sources():
    offsets = np.array([0, 130.0, -700, 1500])
    shot = marine_shot(half_space(1500, 2, 200), offsets, 600, DT, SOURCE)
    exact = wedge_shot([(200, 0, 1 / 3)], offsets, 600, SOURCE)
    for ours, theirs in zip((shot.recorded, shot.primaries), exact, strict=True):
        assert decibels(*(ndimage.gaussian_filter1d(x, 1.5) * np.arange(600) for x in (theirs, ours))) > 50
    paths = np.hypot(400, offsets[:, None])
    mirror = np.exp(-0.5 * ((np.arange(600) - paths / 6) / 1.5) ** 2) / (3 * paths)
    bare = marine_shot(half_space(1500, 2, 200), offsets, 600, DT, PULSE)
    assert decibels(mirror, bare.ghost_free) > 50
    assert decibels(bare.ghost_free, record(bare.reflectivity, PULSE)) > 50


def test_a_faster_seafloor_has_rayleighs_coefficients_and_a_head_wave():
    pulse = Waveform(np.gradient(np.gradient(PULSE.samples[0]))[None], 10)
    offsets = 2400 * np.tan(np.radians([0, 25]))
    traces = marine_shot(half_space(2200, 1.8, 1200), offsets, 520, DT, pulse).ghost_free
    cosine, below = np.cos(np.radians([0, 25])), np.sqrt(1 - (np.sin(np.radians([0, 25])) * 2200 / 1500) ** 2)
    coefficients = (1.8 * 2200 * cosine - 1500 * below) / (1.8 * 2200 * cosine + 1500 * below)
    found = np.linalg.norm(traces, axis=1) / np.linalg.norm(pulse.samples) * 2400 / cosine
    assert found == pytest.approx(coefficients, rel=0.01)
    far = marine_shot(half_space(2200, 1.8), [2500.0], 520, DT, pulse).ghost_free[0]
    assert np.abs(far[:400]).argmax() * DT == pytest.approx(2500 / 2200 + 0.4 * np.sqrt(1 - (15 / 22) ** 2), abs=0.012)


def test_absorption_takes_pi_f_t_over_q():
    def deep_reflection(q):
        layers = Layers(np.array([150, 600, 1.0]), np.full(3, 1500.0), np.array([1, 1, 2.0]), q)
        return np.abs(np.fft.rfft(marine_shot(layers, [0.0], 400, DT, PULSE).reflectivity[0, 150:], 250))

    assert np.log(deep_reflection(np.inf) / deep_reflection(80))[[20, 50]] == pytest.approx(
        np.pi * np.array([20, 50]) * 0.8 / 80, rel=0.03
    )


def test_the_program_writes_the_shot_with_its_truths():
    outputs = "primaries=p.rsf ghostfree=g.rsf reflectivity=r.rsf wavelet=w.rsf"
    assert not shell(
        f"sfmesynth what=shot n1=300 n2=12 o2=-150 d2=-50 seafloor_time=0.3 noise=0 {outputs} > s.rsf"
    ).stderr
    (shot, keys), primaries, (wavelet, lags) = load("s.rsf"), load("p.rsf")[0], load("w.rsf")
    assert (float(keys["o2"]), float(keys["d2"]), keys["label2"]) == (-150, -50, "Offset")
    assert decibels(shot[:, :135], primaries[:, :135]) > 50 > 20 > decibels(shot[:, 150:], primaries[:, 150:])
    source = Waveform(wavelet[None], round(-float(lags["o1"]) / DT))
    assert decibels(load("g.rsf")[0][:, :250], record(load("r.rsf")[0], source)[:, :250]) > 30
    assert "under water" in refusal("sfmesynth what=shot seafloor_time=0.02 cable=20")
    assert "lower n1" in refusal("sfmesynth what=shot n1=7000")
    assert "needs what=shot" in refusal("sfmesynth ghostfree=g.rsf")
