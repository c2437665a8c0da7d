"""Samples in the other byte order, padding, and files that are something else."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisentropy as se
from helpers import refusal, shell
from segy_files import build, read
from seisentropy.io.whole_files import write_segy

NOISE = np.random.default_rng(0).standard_normal((12, 200)).astype("f4")
PHASE = (np.pi * (np.arange(200) - 40 - 8 * np.arange(12)[:, None]) / 12) ** 2
KINDS = {
    "noise": NOISE,
    "faint": NOISE * 1e-20,
    "counts": np.round(NOISE * 300),
    "spikes": np.round(NOISE / 4),
    "Ricker": ((1 - 2 * PHASE) * np.exp(-PHASE)).astype("f4"),  # its tails underflow
    "envelope": np.abs(NOISE) + 5,
}


def exported(values, axes):
    write_segy("b.sgy", values, axes, template="a.sgy")
    return Path("b.sgy").read_bytes()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("options", [{"su": True}, {}, {"order": "<"}, {"code": 6}])
@pytest.mark.parametrize("swap", [False, True])
def test_the_byte_order_of_floats_is_found_and_kept(kind, options, swap):
    values, axes, said = read(build(KINDS[kind], swap=swap, **options))
    assert (values.tolist(), "endian=" in said) == (KINDS[kind].tolist(), swap)
    assert np.array_equal(read(exported(-2 * values, axes))[0], -2 * values)


@pytest.mark.parametrize(("code", "scale"), [(3, 30), (3, 1000), (2, 1000), (2, 1e7)])
def test_integers_in_the_other_order_but_not_those_that_end_in_zero_bits(code, scale):
    counts = np.round(NOISE * scale)
    assert np.array_equal(read(build(counts, code, swap=True))[0], counts)
    for traces in (counts, np.round(NOISE * 20) * 256):
        values, _, said = read(build(traces, code))
        assert (values.tolist(), said) == (traces.tolist(), "")


def test_endian_overrides_and_export_remembers_it():
    Path("a.sgy").write_bytes(build([[0.1, 0.3]], swap=True))
    done = shell("sfmeimport file=a.sgy endian=little > a.rsf; sfmeexport < a.rsf template=a.sgy file=b.sgy; cmp ?.sgy")
    assert (se.read_rsf("a.rsf")[0].tolist(), done.stderr) == (np.float32([0.1, 0.3]).tolist(), "")


def test_format_11_is_floats_if_its_samples_have_four_bytes():
    values, axes, said = read(build(NOISE, swap=True, binary={"code": 11}))
    assert (values.tolist(), "little-endian floats" in said) == (NOISE.tolist(), True)
    assert exported(2 * values, axes) == build(2 * NOISE, swap=True, binary={"code": 11})
    assert np.array_equal(read(build(NOISE, binary={"code": 11}))[0], NOISE)


@given(
    st.sampled_from([b"\0", b" ", b"@", b"\xff", b"\x1a"]),
    st.integers(1, 4000) | st.sampled_from([320, 640]),
    st.booleans(),
    st.sampled_from([20, 7]),
)
def test_padding_brings_a_warning_and_goes_back(filler, size, su, shortest):
    def file(gain):
        return build([gain * NOISE[0, :20], gain * NOISE[1, :shortest], np.zeros(20)], su=su, after=filler * size)

    values, axes, said = read(file(1))
    assert (values.shape, f"{size} bytes after the last trace" in said) == ((3, 20), True)
    assert exported(2 * values, axes) == file(2)


def test_stale_bytes_are_padding_but_a_cut_trace_is_not():
    raw = build(NOISE, fldr=7, tracf=np.arange(12))
    assert np.array_equal(read(raw + NOISE.tobytes()[:500])[0], NOISE)
    for cut in (1, 400, 800, 900, 1020):
        with pytest.raises(se.InputError, match="11 whole traces"):
            read(raw[:-cut])


def test_revision_0_has_no_time_scalar():
    for revision, start, warns in ((0, 0.2, True), (1, 20, False)):
        _, axes, said = read(build(NOISE, delay=200, scalar=100, binary={"revision": revision}))
        assert (axes[0].o, "revision 0" in said) == (pytest.approx(start), warns)


@given(st.integers(0, 10**6), st.integers(300, 2_000_000))
def test_random_bytes_are_not_traces_and_padding(seed, size):
    with pytest.raises(se.InputError):
        read(np.random.default_rng(seed).bytes(size))


@pytest.mark.parametrize("label", [b"", b"   1SD2.1RECORD".ljust(128)])
def test_seg_d_is_named(label):
    general_header = bytes.fromhex("0012 8058 000000000000 24 2123 101530 13").ljust(32, b"\0")
    assert "is SEG-D" in refusal("sfmeimport", label + general_header + NOISE.tobytes())
