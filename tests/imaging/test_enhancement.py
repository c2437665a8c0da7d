from pathlib import Path

import numpy as np
import pytest

from helpers import pack, refusal, through
from seisentropy import InputError, crosswell_discs, enhance

X, Z = np.mgrid[-12:12, -20:21]
TRUTH = 0.05 + np.exp(-((X - 3) ** 2 + Z**2) / 3) + np.exp(-((X + 4) ** 2 + (Z - 5) ** 2) / 3)
MASK = crosswell_discs(TRUTH.shape, 0.11)
PRIOR, WEIGHT = 0.1 + 0.2 * (np.abs(Z) < 8), 1.2 + np.cos(X / 4)


def band(image):
    return np.fft.ifft2(np.fft.fft2(image) * MASK).real


BLURRED = band(TRUTH)


def test_the_discs_hold_the_components_that_were_counted():
    assert [crosswell_discs((32, 64), 1 / wavelength).sum() for wavelength in (10.6, 15.9)] == [109, 49]


@pytest.mark.parametrize("entropy", ["shannon", "burg"])
@pytest.mark.parametrize(
    ("prior", "weight"), [(None, None), (PRIOR, None), (PRIOR, WEIGHT)], ids=["plain", "prior", "weighted"]
)
def test_the_image_fits_and_has_the_papers_form(entropy, prior, weight):
    image = enhance(BLURRED, MASK, prior, weight, entropy, tol=1e-9).output
    np.testing.assert_allclose(band(image), BLURRED, atol=1e-8)
    p, w = 1 if prior is None else prior, 1 if weight is None else weight
    multipliers = w * (np.log(image / p) if entropy == "shannon" else 1 / image - 1 / p)
    np.testing.assert_allclose(band(multipliers), multipliers, atol=1e-8)
    assert np.linalg.norm(image - TRUTH) < np.linalg.norm(BLURRED - TRUTH)


@pytest.mark.parametrize("entropy", ["shannon", "burg"])
def test_the_appendix_reaches_the_same_image(entropy):
    images = [enhance(BLURRED + 1, MASK, PRIOR + 1, WEIGHT, entropy, method=m).output for m in ("newton", "essay")]
    np.testing.assert_allclose(*images, rtol=1e-4)


def test_taking_out_the_background_sharpens_and_it_is_put_back():
    plain, bold = (enhance(BLURRED + 2, MASK, background=share).output for share in (0, 0.97))
    assert np.linalg.norm(bold - TRUTH - 2) < 0.9 * np.linalg.norm(plain - TRUTH - 2)
    np.testing.assert_allclose(band(bold), BLURRED + 2, atol=1e-5)


@pytest.mark.parametrize("entropy", ["shannon", "burg"])
@pytest.mark.parametrize("limited", [True, False])
def test_impossible_data_is_refused_until_its_noise_is_allowed_for(entropy, limited):
    noise = 0.4 * np.random.default_rng(0).standard_normal(TRUTH.shape)
    noise = band(noise) if limited else noise
    with pytest.raises(InputError, match="no positive image"):
        enhance(BLURRED + noise, MASK, entropy=entropy)
    result = enhance(BLURRED + noise, MASK, entropy=entropy, noise=noise.std())
    assert result.converged
    assert np.linalg.norm(band(result.output - BLURRED - noise)) == pytest.approx(np.linalg.norm(band(noise)), rel=0.12)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_scale_changes_nothing_else(scale):
    scaled = enhance(BLURRED * scale, MASK, PRIOR * scale, WEIGHT / scale).output
    np.testing.assert_allclose(scaled / scale, enhance(BLURRED, MASK, PRIOR, WEIGHT).output, rtol=1e-4)


def test_the_program():
    expected, grid = enhance(BLURRED, MASK).output, {"d1": 2, "d2": 2}
    np.testing.assert_allclose(through("sfmeenhance kmax=0.055", [BLURRED] * 2, **grid), [expected] * 2, rtol=1e-3)
    Path("m.rsf").write_bytes(pack(np.fft.fftshift(MASK)))
    np.testing.assert_allclose(through("sfmeenhance mask=m.rsf", BLURRED), expected, rtol=1e-3)
    Path("p.rsf").write_bytes(pack(PRIOR - 0.1, **grid))
    assert "must be positive" in refusal("sfmeenhance kmax=0.05 prior=p.rsf", pack(BLURRED, **grid))
    assert "another grid" in refusal("sfmeenhance kmax=0.05 weight=p.rsf", pack(BLURRED, d1=1))
    assert "either kmax= or mask=" in refusal("sfmeenhance", pack(BLURRED))
