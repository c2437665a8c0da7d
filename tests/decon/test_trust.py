from pathlib import Path

import numpy as np
import pytest

from helpers import load, pack, refusal, shell, through
from seisentropy import airgun_signature, debubble, record, reflectivity

DT = 0.004
SOURCE = airgun_signature(DT, phase=70)
EARTH = reflectivity("sparse", 16, 800)
SPARSE = record(EARTH, SOURCE, 0.02)


def trust(data, **options):
    return debubble(data, DT, trust=True, **options).trust[0]


def test_trust_is_high_only_where_the_wavelet_is_right():
    assert trust(SPARSE) > 0.95
    assert trust(SPARSE, signature=SOURCE) > 0.95
    assert trust(SPARSE, method="spiking") < 0.9
    assert trust(SPARSE, signature=airgun_signature(DT, volume=6)) < 0.8
    assert trust(np.zeros((4, 300))) == 0


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_gaussian_layers_are_not_trusted(seed):
    noise = reflectivity("gaussian", 16, 800, seed)
    assert max(trust(noise), trust(record(noise, SOURCE))) <= 0.55


def test_a_source_that_changes_with_time_is_not_trusted():
    late = record(EARTH, airgun_signature(DT, volume=6, phase=-20), 0.02)
    assert trust(np.c_[SPARSE[:, :400], late[:, 400:]]) < 0.9


def test_asking_for_trust_changes_no_sample_and_the_halves_are_the_source():
    agreement_of, plain = debubble(SPARSE, DT, trust=True), debubble(SPARSE, DT)
    np.testing.assert_array_equal(agreement_of.output, plain.output)
    assert plain.trust is plain.halves is None
    assert (
        np.abs(agreement_of.halves.samples - agreement_of.wavelet.samples).max()
        < 0.2 * np.abs(agreement_of.wavelet.samples).max()
    )
    assert trust(-1e12 * SPARSE) == pytest.approx(agreement_of.trust[0], abs=0.005)


@pytest.mark.parametrize(
    ("words", "shape"), [("sfmedebubble", (2,)), ("sfmeshot span=1", (2,)), ("sfmeshot scope=line", ())]
)
def test_the_programs_write_one_figure_for_each_filter(words, shape):
    shell(f"{words} tpow=0 trust=t.rsf halves=h.rsf", pack([SPARSE, SPARSE[::-1]]))
    assert load("t.rsf")[0].shape == shape
    assert load("t.rsf")[0].min() > 0.9
    assert load("h.rsf")[0].shape == (*shape, 2, 300)


def test_each_trace_has_its_own_figure_and_saved_filters_have_none():
    through("sfmedebubble scope=trace trust=t.rsf filter=f.rsf", [SPARSE[:3] * [[1], [0], [1]]] * 2)
    assert (load("t.rsf")[0] > 0).tolist() == [[True, False, True]] * 2
    assert "cannot write trust=" in refusal("sfmedebubble apply=f.rsf trust=u.rsf", pack(SPARSE[:3]))
    assert not Path("u.rsf").exists()
