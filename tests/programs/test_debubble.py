from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import signal

from helpers import SHARED, decibels, load, match, needs_field_data, pack, refusal, shell, through
from seisentropy import airgun_signature, record, reflectivity


def test_a_line_with_all_further_outputs_and_the_filters_applied_again():
    shell("sfmesynth kind=sparse n2=20 n3=3 reflectivity=truth.rsf wavelet=true.rsf > line.rsf")
    done = shell("sfmedebubble < line.rsf wavelet=w.rsf filter=f.rsf history=h.rsf verb=y > clean.rsf")
    assert done.stderr.count("converged after") == 3
    clean, (wavelets, keys) = load("clean.rsf")[0], load("w.rsf")
    assert min(match(*pair) for pair in zip(clean, load("truth.rsf")[0], strict=True)) > 13
    assert (wavelets.shape, keys["o1"], keys["n2"], keys["label3"]) == ((3, 300), "-0.2", "1", "Shot")
    assert match(wavelets[0], load("true.rsf")[0]) > 15
    assert load("h.rsf")[0].shape == (3, 2, 100)
    shell("sfmedebubble < line.rsf apply=f.rsf > again.rsf")
    assert decibels(clean, load("again.rsf")[0]) > 90


def test_a_filter_written_by_hand_is_plain_convolution():
    data = np.random.default_rng(0).standard_normal((2, 3, 50))
    Path("f.rsf").write_bytes(pack([0.5, 1, -1], o1=-0.004))
    expected = np.apply_along_axis(np.convolve, -1, data, [0.5, 1, -1], "same")
    np.testing.assert_allclose(through("sfmedebubble apply=f.rsf", data), expected, atol=1e-5)
    assert "must be the same" in refusal("sfmedebubble apply=f.rsf", pack(data, d1=0.002))
    Path("f.rsf").write_bytes(pack(np.ones((5, 3))))
    assert "holds 5 filters" in refusal("sfmedebubble apply=f.rsf", pack(data))


def test_a_fallback_is_said_on_standard_error():
    assert "warning: the data says too little about phase" in shell("sfmesynth kind=gaussian | sfmedebubble").stderr


@needs_field_data
def test_the_main_job():
    source = SHARED / "field" / "viking_small.segy"
    done = shell(
        f"set -e; sfmeimport file={source} > shots.rsf; sfmedebubble < shots.rsf wavelet=wavelet.rsf > clean.rsf;"
        f"sfmeplot < clean.rsf file=clean.png; sfmeexport < clean.rsf file=clean.segy template={source}"
    )
    assert not done.stderr
    assert Path("clean.png").read_bytes().startswith(b"\x89PNG")
    with segyio.open("clean.segy", ignore_geometry=True) as file:
        assert decibels(load("clean.rsf")[0].reshape(480, 600), file.trace.raw[:]) > 100


def test_a_filter_saved_by_the_first_release_still_gives_its_result():
    stored = Path(__file__).parent / "stored"
    shell(f"sfmedebubble < {stored}/input.stream apply={stored}/filter.stream > again.rsf")
    assert decibels(load(stored / "result.stream")[0], load("again.rsf")[0]) > 70


@pytest.mark.parametrize("program", ["sfmedebubble", "sfmeshot scope=line"])
def test_an_envelope_is_refused_and_a_wrong_first_axis_is_warned_of(program):
    data = record(reflectivity("sparse", 12, 400), airgun_signature(0.004), 0.02)

    def said(values, **keys):
        return shell(f"{program} method=spiking", pack(values, **keys)).stderr

    assert "envelopes" in refusal(program, pack(np.abs(signal.hilbert(data))))
    shell(f"{program} fallback=n", pack(np.abs(signal.hilbert(data))))
    assert said(data + 2 * np.abs(data).max()) == ""
    assert "axis 1 is Offset in m" in said(data, label1="Offset", unit1="m")
    assert "axis 1" in said(data, unit2="s")
    assert said(data, label1="Depth", unit1="km") == said(data, label1="Laufzeit", unit1="s") == ""
