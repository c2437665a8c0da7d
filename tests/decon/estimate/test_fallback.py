"""The fallback on filters whose phase and amplitude are known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft

from seisentropy import reflectivity
from seisentropy.decon.estimate.log_filter import LogFilter
from seisentropy.decon.estimate.phase_fallback import between, confidence, sparing_the_earth, sparing_the_pulse
from seisentropy.decon.estimate.tuning import TUNING
from seisentropy.decon.prepare.design_set import Design
from seisentropy.decon.prepare.spectrum import fit_spectral_model

OMEGA = np.linspace(0, np.pi, 1025)
SPECTRAL_MODEL = fit_spectral_model(np.sin(OMEGA) ** 6 + 1e-4, 20, 0.01)
MODEL = LogFilter.of(SPECTRAL_MODEL, 100, 100)
INSIDE = SPECTRAL_MODEL.band > 0.9
ONE = np.ones(len(OMEGA), complex)


def rotation(response):
    """In degrees: where the line through the phase meets zero frequency, whatever the shift and sign."""
    intercept = np.polyfit(OMEGA[INSIDE], np.unwrap(np.angle(response[INSIDE])), 1)[1]
    return (np.degrees(intercept) + 90) % 180 - 90


@given(st.floats(-5, 30), st.floats(-5, 30), st.floats(0, 3))
def test_confidence_grows_with_either_evidence_from_none_to_full(at_start, fitted, more):
    assert 0 <= confidence(at_start, fitted) <= confidence(at_start + more, fitted) <= 1
    assert confidence(at_start, fitted) == confidence(fitted, at_start)


def test_confidence_needs_more_than_two_standard_errors():
    middle = TUNING.doubtful + TUNING.doubt_range / 2
    assert [confidence(0, 4), confidence(middle, middle), confidence(4, 4)] == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize("share", [0, 0.25, 0.5, 1])
def test_the_blend_has_the_phase_of_the_weighted_sum_whatever_the_shift_and_sign(share):
    ripple = np.exp(0.8j * np.sin(40 * OMEGA))
    blend = between(ONE, -4 * ripple * np.exp(-7j * OMEGA), share, SPECTRAL_MODEL)
    np.testing.assert_allclose(np.abs(blend), 4**share)
    np.testing.assert_allclose(np.angle(blend)[INSIDE], np.angle(1 - share + share * ripple)[INSIDE], atol=0.02)


def design_of(degrees, source=ONE):
    """Traces whose wavelet has this phase, as prediction errors."""
    spectra = fft.rfft(reflectivity("sparse", 24, 1500, density=0.02), 2048) * source * np.exp(1j * np.radians(degrees))
    errors = spectra * np.sqrt(SPECTRAL_MODEL.band) * SPECTRAL_MODEL.whitener
    return Design(errors.astype(np.complex64), np.ones((24, 1500), np.float32), np.full((24, 1500), 1 / 36_000))


BENT = np.exp(1j * (0.5 + 0.5 * np.cos(4 * OMEGA)))


@pytest.mark.parametrize("degrees", [0, 35, -70])
def test_a_phase_within_its_error_of_a_constant_gives_way_to_the_rotation_that_the_data_shows(degrees):
    spared, share = sparing_the_pulse(BENT, design_of(degrees), MODEL, 3, 1)
    assert share == 1
    assert rotation(spared) == pytest.approx(-degrees, abs=4)
    np.testing.assert_allclose(np.abs(spared), 1)


@pytest.mark.parametrize(("significance", "sure"), [(40, 1), (3, 0)])
def test_a_significant_phase_and_an_assumed_one_stay(significance, sure):
    spared, share = sparing_the_pulse(BENT, design_of(0, source=1 / BENT), MODEL, significance, sure)
    assert share == 0
    np.testing.assert_array_equal(spared, BENT)


def test_sure_evidence_overrules_the_rotation_of_a_significant_phase_and_keeps_the_rest():
    turned, share = sparing_the_pulse(BENT, design_of(70, source=1 / BENT), MODEL, 40, 1)
    assert share == 0
    assert rotation(turned / BENT) == pytest.approx(-70, abs=6)


def test_sparing_the_pulse_keeps_the_phase_of_a_bubble():
    debubble = 1 - 0.3 * np.exp(-80j * OMEGA)
    spared = sparing_the_pulse(debubble * np.exp(0.3j), design_of(0, source=1 / debubble), MODEL, 3, 1)[0]
    assert rotation(spared / debubble) == pytest.approx(0, abs=4)
    assert np.std(np.diff(np.angle(spared / debubble)[INSIDE])) < 0.02 * np.std(np.diff(np.angle(debubble)))


@pytest.mark.parametrize(("whitening", "left"), [(-1, 0), (-2, 0), (-6, -4), (4, 4)])
def test_a_refined_signature_keeps_the_slope_that_an_earth_could_have(whitening, left):
    """A filter whose power goes as f to the `whitening` flattens an earth of the opposite slope."""
    frequency = np.linspace(0.02, 1, len(OMEGA))
    spared = np.abs(sparing_the_earth(ONE * frequency ** (whitening / 2), MODEL))
    slope = 2 * np.polyfit(np.log(frequency[INSIDE]), np.log(spared[INSIDE]), 1)[0]
    assert slope == pytest.approx(left, abs=0.1 if left == 0 else 1.1)
