import numpy as np
import pytest

from helpers import decibels, load, pack, refusal, shell, through
from seisentropy import focus, reflectivity
from seisentropy.synthetic.sections import absorbed, diffractions, recoloured

DT, SPIKES = 0.004, reflectivity("sparse", 40, 500, density=0.03)
CLEAN = absorbed(SPIKES)
POINTS = np.array([[40, 90], [85, 150], [60, 220]])
SECTION = diffractions(POINTS, 2000 * DT / 10, 128, 320)
VELOCITIES = {"what": "velocity", "dx": 10, "min": 1400, "max": 2900}


@pytest.mark.parametrize("degrees", [-60, 25, 89])
def test_phase(degrees):
    result = focus(absorbed(SPIKES, degrees=degrees), DT, "phase")
    assert abs((result.pick - degrees + 90) % 180 - 90) < 2
    assert max(decibels(sign * CLEAN, result.output) for sign in (1, -1)) > 25
    assert not result.notes


@pytest.mark.parametrize("first", [0, 100])
def test_q(first):
    result = focus(absorbed(SPIKES, q=90)[:, first:], DT, "q", t0=first * DT, maxgain=50)
    assert result.pick == pytest.approx(90, rel=0.06)
    assert decibels(CLEAN[:, first + 10 : 450], result.output[:, 10 : 450 - first]) > 13


def test_dispersion_narrows_the_error_of_q_on_sparse_layers():
    sections = (absorbed(reflectivity("sparse", 40, 500, density=0.03, seed=seed), q=90) for seed in range(20))
    noise = np.random.default_rng(0).standard_normal((40, 500))
    picks = [focus(x + 0.01 * x.std() * noise, DT, "q") for x in sections]
    assert np.sqrt(np.mean([(x.pick / 90 - 1) ** 2 for x in picks])) < 0.045
    assert np.mean([abs(x.pick - 90) < 2 * x.uncertainty for x in picks]) >= 0.8


def test_the_gain_is_limited():
    noise = np.random.default_rng(0).standard_normal((20, 500))
    assert focus(noise, DT, "q", min=10, max=11, maxgain=12, force=True).output[:, 300:450].std() == pytest.approx(
        4, rel=0.1
    )


@pytest.mark.parametrize("first", [0, 50])
def test_velocity_collapses_diffractions_to_their_points(first):
    result = focus(SECTION[:, first:], DT, t0=first * DT, **VELOCITIES)
    assert result.pick == pytest.approx(2000, rel=0.005)
    for trace, time in POINTS:
        near = np.abs(result.output[trace - 8 : trace + 9, time - first - 8 : time - first + 9])
        assert np.unravel_index(near.argmax(), near.shape) == pytest.approx((8, 8), abs=1)


@pytest.mark.parametrize("v0", [1700, 2250])
def test_residual_velocity(v0):
    migrated = focus(SECTION, DT, **VELOCITIES | {"min": v0, "max": v0 + 0.01}).output
    assert focus(migrated, DT, "velocity", dx=10, v0=v0).pick == pytest.approx(2000, rel=0.01)


@pytest.mark.parametrize("colour", [0.3, 0.6])
def test_a_known_colour_is_recovered(colour):
    data = recoloured(absorbed(reflectivity("sparse", 100, 300, density=0.003)), colour)
    assert focus(data, DT, "color", dx=10).pick == pytest.approx(colour * 10**2 / DT, rel=0.12)


def test_windows_follow_a_phase_that_drifts_through_90_degrees():
    drift = np.linspace(50, 130, 500)
    result = focus(absorbed(SPIKES, degrees=drift), DT, "phase", window=0.5)
    assert np.abs((result.pick - drift + 90) % 180 - 90)[50:-50].max() < 7
    assert max(decibels(sign * CLEAN, result.output) for sign in (1, -1)) > 20


def test_windows_follow_a_velocity_that_rises():
    section = sum(diffractions(POINTS[[i]], v * DT / 10, 128, 320) for i, v in enumerate([1800, 2000, 2200]))
    assert focus(section, DT, window=0.3, **VELOCITIES).pick[POINTS[:, 1]] == pytest.approx(
        [1800, 2000, 2200], rel=0.03
    )


def test_edges_and_flat_scans_are_reported():
    assert "edge" in focus(SECTION, DT, **VELOCITIES | {"max": 1970}).notes[0]
    noise = np.random.default_rng(0).standard_normal((40, 500))
    assert all("flat" in focus(noise, DT, what).notes[0] for what in ("phase", "q", "color"))
    assert "dead" in focus(0 * noise, DT, "q").notes[0]


def test_the_program_picks_each_gather():
    line = [absorbed(SPIKES, degrees=degrees) * scale for degrees, scale in ((20, 1e-12), (-40, 1e12))]
    assert decibels(CLEAN, through("sfmefocus what=phase pick=p.rsf scan=s.rsf", line)[1] / 1e12) > 25
    assert load("p.rsf")[0] == pytest.approx([20, -40], abs=2)
    assert (load("s.rsf")[0].argmax(axis=1).tolist(), load("s.rsf")[1]["o1"]) == ([22, 10], "-90")
    shell("sfmefocus window=1 pick=p.rsf scan=s.rsf", pack(line))
    assert (load("p.rsf")[0].shape, load("s.rsf")[0].shape) == ((2, 500), (2, 5, 37))
    assert "needs min= and max=" in refusal("sfmefocus what=velocity", pack(line))
