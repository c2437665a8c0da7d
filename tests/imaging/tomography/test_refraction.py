from pathlib import Path

import numpy as np
import pytest

from helpers import load, pack, refusal, shell
from seisentropy import Grid, tomography, traveltimes
from seisentropy.imaging.tomography import inversion
from seisentropy.imaging.tomography.grid import diving_profile, is_surface_line

FLAT = np.array([(shot, 0, geophone, 0) for shot in range(0, 97, 16) for geophone in range(2, 95, 4)], float)
GRID, NOISE = Grid(48, 2, 1, 20, 2, 1), 3e-4


def first_arrivals(ends, top=500, gradient=60):
    speeds = (top + gradient * ends[:, 1]) * (top + gradient * ends[:, 3])
    squares = np.sum((ends[:, 2:] - ends[:, :2]) ** 2, axis=1)
    return np.arccosh(1 + gradient**2 * squares / (2 * speeds)) / gradient


def picks_of(ends, times):
    return np.c_[ends, times + NOISE * np.random.default_rng(0).standard_normal(len(ends))]


def test_the_profile_of_a_linear_gradient():
    profile = diving_profile(np.abs(FLAT[:, 2] - FLAT[:, 0]), first_arrivals(FLAT))
    np.testing.assert_allclose(profile.velocities, 500 + 60 * profile.depths, rtol=0.03)
    assert profile.depths[-1] == pytest.approx(np.hypot(47, 500 / 60) - 500 / 60, rel=0.03)


def test_a_line_is_recognised_and_inverted_with_defaults():
    result = tomography(picks_of(FLAT, first_arrivals(FLAT)))
    z, seen = np.broadcast_arrays(*result.grid.centres())[1], result.velocity > 0
    assert (result.geometry, result.notes) == ("surface", ())
    assert np.sqrt(np.mean((result.velocity / (500 + 60 * z) - 1)[seen & (z < 20)] ** 2)) < 0.06
    assert result.residuals.std() == pytest.approx(NOISE, rel=0.3)
    assert z[seen].max() == pytest.approx(39.4, rel=0.2)  # where the longest ray turns
    assert not seen[0, z[0] > 15].any()


def test_a_refractor_is_found_at_its_depth():
    offsets = np.abs(FLAT[:, 2] - FLAT[:, 0])
    times = np.minimum(offsets / 500, offsets / 2000 + 2 * 8 * np.sqrt(500**-2 - 2000**-2))
    column = tomography(picks_of(FLAT, times), Grid(48, 2, 1, 24, 1, 0.5), mask=False).velocity[24]
    assert column[:3] == pytest.approx(500, rel=0.12)
    assert 7 <= np.argmax(column > 1250) <= 11


def test_rays_go_round_a_valley_and_the_air_is_masked():
    ends = FLAT.copy()
    ends[:, [1, 3]] = 14 - np.abs(ends[:, [0, 2]] - 50) * 0.28
    across = (ends[:, 0] - 50) * (ends[:, 2] - 50) < 0
    by_the_floor = np.hypot(1, 0.28) * np.abs(ends[:, 2] - ends[:, 0])
    result = tomography(np.c_[ends, by_the_floor / 1000], points=30)
    x, z = result.grid.centres()
    assert not result.velocity[z < 13 - np.abs(x - 50) * 0.28 - result.grid.dz].any()
    assert np.median(result.velocity[result.coverage > 0]) == pytest.approx(1000, rel=0.03)
    assert result.paths[across].imag.max(axis=1).min() > 13
    np.testing.assert_allclose(traveltimes(ends, result.velocity, result.grid, "bent"), by_the_floor / 1000, atol=1e-3)


@pytest.mark.parametrize("geometry", ["surface", "crosshole"])
def test_bent_rays_are_stable(geometry):
    holes = np.array([(0, a, 100, b) for a in range(5, 100, 10) for b in range(5, 100, 10)], float)
    ends, grid = (FLAT, GRID) if geometry == "surface" else (holes, Grid(10, 10, 5, 10, 10, 5))
    picks = picks_of(ends, first_arrivals(ends, 1000, 20))
    nudged = picks.copy()
    nudged[:, 4] *= 1 + 1e-12 * np.random.default_rng(1).standard_normal(len(picks))
    first, second = (tomography(table, grid, rays="bent").velocity for table in (picks, nudged))
    np.testing.assert_allclose(first, second, rtol=1e-6)


def test_mispicks_and_zero_offsets_are_named():
    picks = np.vstack([picks_of(FLAT, first_arrivals(FLAT)), [16, 0, 16, 0, 0]])
    picks[[20, 75], 4] += 0.015
    bad, zero_offset = tomography(picks, GRID).notes[:2]
    assert bad.endswith("in rows 21, 76")
    assert zero_offset.endswith("in row 169")


@pytest.mark.parametrize(
    ("sources", "receivers", "expected"),
    [
        ([(0, 2), (50, 2)], [(x, 0) for x in range(0, 51, 5)], True),  # shots in holes
        ([(-30, 12), (80, -20)], [(x, -0.3 * x) for x in range(0, 51, 5)], True),  # off both ends of a slope
        ([(0, 10), (0, 20)], [(30, z) for z in range(0, 51, 5)], False),
        ([(25, z) for z in range(10, 51, 10)], [(x, 0) for x in range(0, 51, 5)], False),  # a reverse VSP
        ([(x, 30) for x in range(0, 51, 5)], [(x, 0) for x in range(0, 51, 5)], False),  # between two galleries
    ],
)
def test_geometries(sources, receivers, expected):
    assert is_surface_line(np.array([(*a, *b) for a in sources for b in receivers], float)) == expected


@pytest.mark.parametrize("name", ["local", "layer", "two_scale"])
def test_blurs_pass_the_dot_product_test_and_keep_a_constant(name):
    rng = np.random.default_rng(0)
    more = (90, rng.random(GRID.shape)) if name == "two_scale" else ()
    blur = getattr(inversion, f"{name}_blur")(GRID, 5, *more)
    image, ratio = rng.random(blur.shape[1]), rng.random(blur.shape[0])
    assert ratio @ blur.matvec(image) == pytest.approx(image @ blur.rmatvec(ratio))
    np.testing.assert_allclose(blur.matvec(np.ones(blur.shape[1])), 1)


def test_from_picks_to_a_figure_with_stations_and_rays():
    Path("picks.rsf").write_bytes(pack(picks_of(FLAT, first_arrivals(FLAT))))
    shell("sfmetomo < picks.rsf paths=rays.rsf > v.rsf && sfmeplot < v.rsf stations=picks.rsf rays=rays.rsf file=v.svg")
    rays = load("rays.rsf")[0]
    np.testing.assert_allclose(rays[:, [0, -1]].imag, FLAT[:, [0, 2]], atol=1e-3)
    assert load("v.rsf")[1]["blank"] == "0"
    assert Path("v.svg").read_text().count("stroke: #ffffff; stroke-opacity: 0.55") == len(FLAT)
    assert "holds no rays" in refusal("sfmeplot < v.rsf rays=picks.rsf file=x.png")
    assert "see nothing below" in shell("sfmetomo < picks.rsf rays=straight > v.rsf").stderr
