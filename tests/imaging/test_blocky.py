import numpy as np
import pytest

from earth_images import DISCS, X, Z, bodies, error_left, layers, measured, smooth
from helpers import pack, shell, through, unpack
from seisentropy import InputError, enhance
from seisentropy.book.rivals import total_variation
from seisentropy.imaging.band import Band
from seisentropy.imaging.enhancement import LeastVariation

LAYERS, BODIES = layers(np.random.default_rng(0)), bodies(np.random.default_rng(0))


def blocky(image, mask=DISCS, **options):
    return enhance(image, mask, variable="gradient", **options)


@pytest.mark.parametrize("allowance", [0, 1])
def test_two_algorithms_find_the_same_least_variation(allowance):
    blurred = measured(BODIES - BODIES.mean())
    ours = LeastVariation(blurred, Band(DISCS), allowance).run(0.02, 600)
    assert error_left(ours, blurred, total_variation(blurred, DISCS, allowance, True, 2000)) < 0.1
    assert np.linalg.norm(measured(ours) - blurred) == pytest.approx(allowance, abs=1e-3)


@pytest.mark.parametrize("truth", [LAYERS, BODIES])
def test_blocks_of_both_signs_come_out_sharper_than_by_total_variation(truth):
    blurred = measured(truth)
    result = blocky(blurred)
    rival = error_left(total_variation(blurred, DISCS, 0, True), blurred, truth)
    assert error_left(result.output, blurred, truth) < min(0.8, 0.95 * rival)
    np.testing.assert_allclose(measured(result.output), blurred, atol=1e-5)
    assert not result.notes


def test_a_flat_bed_is_recovered_whatever_its_sign_scale_and_level():
    bed = 1.0 * (np.abs(Z[:3] - 40) < 6)
    mask = np.abs(np.fft.fftfreq(96)) < 0.12 * np.ones((3, 1))
    for truth in (bed, 5 - 1e-6 * bed, -1e12 * bed):
        blurred = np.fft.ifft2(np.fft.fft2(truth) * mask).real
        assert error_left(blocky(blurred, mask).output, blurred, truth) < 0.02


def test_a_smooth_image_is_not_made_blocky():
    truth = smooth(np.random.default_rng(0))
    blurred = measured(truth)
    assert error_left(blocky(blurred).output, blurred, truth) < 1.05
    assert error_left(blocky(blurred, force=True).output, blurred, truth) > 1.2


def test_nothing_is_added_to_noise():
    blurred = measured(np.random.default_rng(0).standard_normal(X.shape))
    result = blocky(blurred)
    assert "not blocky" in result.notes[0]
    np.testing.assert_allclose(result.output, blurred, atol=1e-9)


def test_a_trend_with_depth_is_not_made_a_staircase():
    truth = BODIES + 0.01 * Z
    assert error_left(blocky(measured(truth)).output, measured(truth), truth) < 0.2


def test_white_noise_is_measured_outside_the_band_and_not_fitted():
    noise = 0.08 * np.random.default_rng(0).standard_normal(X.shape)
    blurred = measured(BODIES)
    loose, exact = (blocky(blurred + noise, noise=level).output for level in (None, 0))
    assert np.linalg.norm(loose - BODIES) < 0.85 * np.linalg.norm(exact - BODIES)
    assert np.std(measured(loose - blurred - noise)) == pytest.approx(measured(noise).std(), rel=0.2)


def test_edges_that_the_prior_holds_cost_nothing():
    prior = 1 + 0.1 * (Z % 4 == 0)
    truth = prior + 0.2 * (np.hypot(X - 40, Z - 50) < 12)
    assert error_left(blocky(measured(truth), prior=prior).output, measured(truth), truth) < 0.15


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (7, 5)])
@pytest.mark.parametrize("spread", [0, 1])
def test_tiny_and_constant_images_keep_their_measured_components(shape, spread):
    rng = np.random.default_rng(0)
    image = 3 + spread * rng.standard_normal(shape)
    np.testing.assert_allclose(blocky(image, np.ones(shape), niter=3).output, image, atol=1e-5)


@pytest.mark.parametrize("truth", [LAYERS, BODIES])
def test_a_background_that_the_image_falls_below_is_left_in(truth):
    blurred = measured(truth)
    result = enhance(blurred, DISCS, background=0.9)
    assert "variable=gradient" in result.notes[0]
    np.testing.assert_allclose(result.output, enhance(blurred, DISCS).output)


def test_a_forced_background_that_nothing_fits_is_refused():
    with pytest.raises(InputError, match="no positive image"):
        enhance(measured(LAYERS), DISCS, background=0.99, force=True)


def test_the_program_points_to_the_gradient():
    blurred, grid = measured(BODIES), {"d1": 1, "d2": 1}
    run = shell("sfmeenhance kmax=0.1", pack(blurred, **grid))
    assert "variable=gradient" in run.stderr
    assert error_left(unpack(run.stdout)[0], blurred, BODIES) > 0.9
    assert error_left(through("sfmeenhance kmax=0.1 variable=gradient", blurred, **grid), blurred, BODIES) < 0.4
