from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import SHARED, load, needs_field_data, pack, refusal, shell, unpack
from seisentropy import Grid, InputError, tomography, traveltimes
from seisentropy.imaging.tomography.grid import fitted_grid
from seisentropy.imaging.tomography.rays import straight_rays

GRID = Grid(8, 10, 5, 12, 10, 5)
DEPTHS = np.linspace(3, 117, 15)
ENDS = np.array([(0, source, 80, receiver) for source in DEPTHS for receiver in DEPTHS])
X, Z = np.meshgrid(5 + 10 * np.arange(8), 5 + 10 * np.arange(12), indexing="ij")
TRUTH = 2000 - 300 * np.exp(-(((X - 40) / 20) ** 2) - ((Z - 50) / 15) ** 2)
CLEAN, SIGMA = traveltimes(ENDS, TRUTH, GRID), 1e-4
PICKS = np.c_[ENDS, CLEAN + SIGMA * np.random.default_rng(0).standard_normal(225), np.full(225, SIGMA)]


def error(velocity):
    return np.linalg.norm(velocity - TRUTH) / np.linalg.norm(TRUTH - TRUTH.mean())


@given(st.lists(st.integers(0, 16), min_size=4, max_size=4))
def test_straight_rays_agree_with_fine_sampling(corners):
    ends = np.array(corners) * [5, 7.5, 5, 7.5] + 1e-7
    points = ends[:2] + (np.arange(20_000)[:, None] + 0.5) / 20_000 * (ends[2:] - ends[:2])
    counts = np.histogram2d(*np.minimum(points, [79.9, 119.9]).T, [8, 12], [[0, 80], [0, 120]])[0]
    expected = counts * np.hypot(*(ends[2:] - ends[:2])) / 20_000
    np.testing.assert_allclose(straight_rays(ends[None], GRID).toarray().reshape(8, 12), expected, atol=0.02)


def gradient_medium():
    """In v = v₀ + gz, t = arccosh(1 + g²r² / (2 v₁v₂)) / g."""
    grid, depths = Grid(40, 2.5, 1.25, 60, 2.5, 1.25), np.linspace(5.3, 101.1, 9)
    ends = np.array([(0, source, 100, receiver) for source in depths for receiver in depths])
    first, second = 1000 + 20 * ends[:, 1], 1000 + 20 * ends[:, 3]
    times = np.arccosh(1 + 400 * (100**2 + (ends[:, 1] - ends[:, 3]) ** 2) / (2 * first * second)) / 20
    return grid, ends, np.tile(1025 + 50 * np.arange(60), (40, 1)), times


def test_bent_rays_give_the_closed_form_of_a_velocity_gradient():
    grid, ends, velocity, times = gradient_medium()
    np.testing.assert_allclose(traveltimes(ends, velocity, grid, "bent"), times, rtol=2e-3)
    assert np.abs(traveltimes(ends, velocity, grid) / times - 1).max() > 0.05


def test_bent_rays_image_a_strong_gradient_better():
    _, ends, _, times = gradient_medium()
    grid, truth = Grid(10, 10, 5, 13, 10, 5), 1100 + 200 * np.arange(13)
    picks = np.c_[ends, times, 2e-3 * times]
    straight, bent = (tomography(picks, grid, rays=rays, smooth=30) for rays in ("straight", "bent"))
    assert bent.converged
    assert np.abs(bent.velocity - truth)[:, 1:9].mean() < 0.6 * np.abs(straight.velocity - truth)[:, 1:9].mean()


@pytest.mark.parametrize("entropy", ["shannon", "burg"])
def test_the_answer_meets_the_lagrange_condition(entropy):
    weight, prior = np.random.default_rng(1).uniform(0.5, 2, GRID.shape), 1900 + 1.0 * Z
    result = tomography(PICKS, GRID, prior, weight, entropy=entropy, smooth=0, tol=1e-5)
    by_slowness = weight * (np.log(prior / result.velocity) if entropy == "shannon" else prior - result.velocity)
    pull = straight_rays(ENDS, GRID).T @ result.residuals
    np.testing.assert_allclose(
        by_slowness.ravel() / np.linalg.norm(by_slowness), pull / np.linalg.norm(pull), atol=1e-3
    )
    assert np.mean((result.residuals / SIGMA) ** 2) == pytest.approx(1, abs=1e-3)


def test_cross_validation_finds_the_noise():
    result = tomography(PICKS[:, :5], GRID)
    assert result.residuals.std() == pytest.approx(SIGMA, rel=0.2)
    assert error(result.velocity) < 0.5


def test_understated_deviations_are_said_and_not_chased():
    result = tomography(PICKS * [1, 1, 1, 1, 1, 0.2], GRID)
    assert "cannot be fitted" in result.notes[0]
    assert error(result.velocity) < 0.5


@pytest.mark.parametrize("columns", [5, 6])
def test_bad_picks_are_set_aside_and_named(columns):
    picks = PICKS.copy()
    picks[[9, 100, 201], 4] *= [1.1, 3, 0.8]
    result = tomography(picks[:, :columns], GRID)
    assert "in rows 10, 101, 202" in result.notes[0]
    assert error(result.velocity) < 0.5


@pytest.mark.parametrize("shape", ["layer", "corner"])
def test_picks_that_agree_with_each_other_are_kept(shape):
    fast = (Z < 20) & ((X < 40) | (shape == "layer"))
    picks = PICKS.copy()
    picks[:, 4] += traveltimes(ENDS, np.where(fast, 3200.0, 2000), GRID) - CLEAN
    result = tomography(picks, GRID)
    assert result.bad.sum() <= (shape == "corner")  # one ray clips the corner with no neighbour beside it
    assert result.velocity[fast].mean() > (3000 if shape == "layer" else 2600)


@pytest.mark.parametrize(("metre", "second"), [(1e-3, 1e9), (1e4, 1e-6)])
def test_any_consistent_units(metre, second):
    scaled = tomography(PICKS * np.repeat([metre, second], [4, 2])).velocity
    np.testing.assert_allclose(scaled * second / metre, tomography(PICKS).velocity, rtol=1e-6)


def test_a_correlation_length_smooths():
    rough, smooth = (np.diff(tomography(PICKS, GRID, smooth=length).velocity - TRUTH, 2).std() for length in (0, 25))
    assert smooth < 0.8 * rough


@pytest.mark.parametrize(
    "options", [{"method": "svd"}, {"method": "essay"}, {"method": "essay", "entropy": "burg"}], ids=str
)
def test_the_papers_methods_fit_exact_times(options):
    result = tomography(np.c_[ENDS, CLEAN], GRID, **options)
    assert np.abs(result.residuals).max() < 1e-7
    assert error(result.velocity) < 0.45


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.integers(1, 12), st.sampled_from([5, 6]), st.sampled_from(["shannon", "burg"]))
def test_wild_little_surveys_give_positive_velocities(seed, count, columns, entropy):
    rng = np.random.default_rng(seed)
    picks = np.c_[
        rng.uniform(0, 10, (count, 4)) * [1, seed % 3 > 0, 1, seed % 3 > 0],
        rng.lognormal(0, 1, count),
        np.full(count, 0.01),
    ]
    velocity = tomography(picks[:, :columns], entropy=entropy, niter=40, mask=False, force=True).velocity
    assert np.isfinite(velocity).all()
    assert velocity.min() > 0


@pytest.mark.parametrize(
    "given_part", [{}, {"nx": 4}, {"dz": 7.0}, {"ox": 2.0}, {"nz": 9, "dz": 15.0}, {"oz": 0.0, "dz": 11.0}]
)
def test_a_partly_given_grid_holds_the_stations(given_part):
    grid = fitted_grid(ENDS, **given_part)
    assert straight_rays(ENDS, grid).sum(axis=1) == pytest.approx(np.hypot(80, ENDS[:, 1] - ENDS[:, 3]))
    grid.require_inside(ENDS)
    assert given_part.items() <= vars(grid).items()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [(3, 130, "the receiver at x=80 z=130 is outside"), (5, -1, "the standard")],
)
def test_picks_are_refused_by_row(column, value, message):
    picks = PICKS.copy()
    picks[6, column] = value
    with pytest.raises(InputError, match=f"row 7: {message}"):
        tomography(picks, GRID, force=True)


def test_the_program():
    Path("prior.rsf").write_bytes(pack(np.full(GRID.shape, 2000), o1=5, d1=10, o2=5, d2=10))
    done = shell("sfmetomo prior=prior.rsf residuals=r.rsf coverage=c.rsf history=h.rsf unit=m tunit=s", pack(PICKS))
    velocity, keys = unpack(done.stdout)
    assert error(velocity) < 0.5
    assert [keys[key] for key in ("n1", "o1", "d2", "unit")] == ["12", "5", "10", "m/s"]
    assert load("c.rsf")[0].sum() == pytest.approx(np.hypot(80, ENDS[:, 1] - ENDS[:, 3]).sum())
    assert np.mean((load("r.rsf")[0] / SIGMA) ** 2) == pytest.approx(load("h.rsf")[0][0, -1], rel=1e-3)
    assert "another grid" in refusal("sfmetomo prior=prior.rsf nx=8 nz=12", pack(PICKS))
    assert "has 4 columns" in refusal("sfmetomo", pack(ENDS))


@needs_field_data
def test_radar_picks_go_from_text_to_a_figure():
    done = shell(f"sfmeimport file={SHARED}/field/AM13_data.eas | sfmetomo > v.rsf && sfmeplot < v.rsf file=v.png")
    assert len(done.stderr.splitlines()) == 1
    assert "the columns keep their order" in done.stderr  # the file's own names are wrong
    assert 0.11 < load("v.rsf")[0].min() < load("v.rsf")[0].max() < 0.19
