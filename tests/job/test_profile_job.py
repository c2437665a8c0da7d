"""The one command on a single-channel profile."""

import re
from pathlib import Path

import numpy as np
import pytest
import segyio
from scipy import signal

from helpers import decibels, refusal, shell
from profiles_at_sea import sparker
from segy_files import build

pytestmark = pytest.mark.slow


def delivered(words, data, **fields):
    Path("line.segy").write_bytes(build(data, binary={"dt": 100}, dt=100, fldr=1 + np.arange(len(data)), **fields))
    said = shell(f"seisentropy line.segy {words}").stdout.decode()
    with segyio.open("line-clean.segy", ignore_geometry=True) as file:
        return file.trace.raw[:], said


def test_heave_bubble_multiples_and_source_go_with_the_offset_from_the_headers():
    profile = sparker(jitter=0.03, distance=40.0)
    data = -profile.data * (np.arange(160) != 30)[:, None]
    output, said = delivered("heave=y multiples=y", data, offset=6, cdp=1 + np.arange(160))
    assert "sfmenoah geometry=" in said
    assert "is ignored" not in said
    assert all(f"{step}, done: " in said for step in ("Heave", "Demultiple", "Deconvolution"))
    assert "check failed" not in said
    assert profile.sharpness(output) > profile.sharpness(data) + 5
    assert np.sum(output * profile.reflectivity * profile.gain**2) > 0
    assert not output[30].any()


def test_a_long_profile_has_no_seam_and_one_polarity():
    profile = sparker(1, traces=900, samples=560, dip=0.0)
    output, said = delivered("heave=y multiples=y", profile.data, cdp=1 + np.arange(900))
    assert re.search("sfmedebubble scope=line .* signature=", said)
    output, truth = output * profile.gain, profile.reflectivity * profile.gain
    likeness = np.sum(output * truth, axis=1) / np.linalg.norm(output, axis=1) / np.linalg.norm(truth, axis=1)
    assert likeness.reshape(-1, 20).mean(axis=1).min() > 0.75 * np.median(likeness) > 0.2


def test_an_envelope_gets_its_heave_corrected_and_the_reason_for_no_more():
    rough, calm = (np.abs(signal.hilbert(sparker(heave=heave).data)) for heave in (4.0, 0.0))
    output, said = delivered("heave=y multiples=y", rough, cdp=1 + np.arange(160))
    assert "Only the heave is corrected: envelopes" in said
    assert decibels(calm, output) > 20 > decibels(calm, rough) + 10
    assert "leave trust= out" in refusal("seisentropy line.segy heave=y overwrite=y trust=t.rsf")


def test_heave_is_refused_for_shots():
    shots = {"fldr": np.arange(40) // 20, "offset": np.arange(40) % 20 * 25 + 100}
    Path("line.segy").write_bytes(build(sparker().data[:40], **shots))
    assert "needs a single-channel profile" in refusal("seisentropy line.segy heave=y")
