"""SEG-Y as it really arrives, made here byte by byte."""

from pathlib import Path

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from helpers import decibels, load, pack, refusal, shell
from seisentropy import InputError, airgun_signature, record, reflectivity
from seisentropy.io.whole_files import read_segy, write_segy

TRACES = np.random.default_rng(0).standard_normal((6, 50)).astype("f4")
END_STANZA = "((SEG: EndText))".encode("cp037").ljust(3200, b"\x40")


def segy(traces=TRACES, keys=None, binary=(), extended=b"", order=">", su=False):
    samples = traces.shape[1]
    fields = {"names": ["fldr", "cdp", "ns", "dt", "data"], "offsets": [8, 20, 114, 116, 240]}
    records = np.zeros(
        len(traces), np.dtype(fields | {"formats": ["i4", "i4", "u2", "u2", ("f4", samples)]}).newbyteorder(order)
    )
    records["ns"], records["dt"], records["data"] = samples % 2**16, 4000, traces
    for key, values in (keys or {}).items():
        records[key] = values
    header = np.zeros(1800, order + "u2")
    for offset, value in ({3216: 4000, 3220: samples % 2**16, 3224: 5} | dict(binary)).items():
        header[offset // 2] = value
    return (b"" if su else header.tobytes() + extended) + records.tobytes()


def read(raw):
    Path("a").write_bytes(raw)
    values, axes = read_segy("a")
    return values.reshape(-1, axes[0].n), axes[0].d


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "flaw",
    [
        {"binary": {3216: 0}},
        {"binary": {3220: 0}},
        {"binary": {3220: 75}},
        {"binary": {3220: 160}},  # wrong, though three such traces fill the file exactly
        {"binary": {3500: 0xABCD, 3502: 77}},
        {"binary": {3500: 0xFFFF, 3504: 9000, 3268: 1234, 3270: 99}},
        {"binary": {3504: 2}, "extended": bytes(3200) + END_STANZA},
        {"binary": {3504: 0xFFFF}, "extended": bytes(3200) + END_STANZA},
    ],
    ids=lambda flaw: str(flaw["binary"]),
)
def test_flawed_binary_headers(flaw, order):
    raw = segy(order=order, **flaw)
    traces, dt = read(raw)
    assert (traces.tolist(), dt) == (TRACES.tolist(), 0.004)
    write_segy("b", traces, template="a")
    assert Path("b").read_bytes() == raw


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("order", "<>")
def test_a_wrong_interval_in_the_binary_header_needs_d1_and_stays_on_export(order):
    raw = segy(order=order, binary={3216: 1000})
    with pytest.raises(InputError, match="d1="):
        read(raw)
    traces, axes = read_segy("a", d1=0.004)
    assert (traces.tolist(), axes[0].d) == (TRACES.tolist(), 0.004)
    for known_axes in (axes, ()):
        write_segy("b", traces, known_axes, template="a")
        assert Path("b").read_bytes() == raw


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("samples", "options"),
    [(40_000, {}), (40_000, {"su": True}), (70_000, {"binary": {3268: 1, 3270: 70_000 - 2**16}})],
)
def test_long_traces(samples, options):
    traces = np.random.default_rng(1).standard_normal((3, samples)).astype("f4")
    assert np.array_equal(read(segy(traces, **options))[0], traces)


def test_a_cut_last_trace_is_refused_with_the_cause():
    with pytest.raises(InputError, match=r"cut short in its last trace.* 5 whole traces"):
        read(segy()[:-7])


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(arrays(np.float32, (2, 50), elements=st.floats(-(2.0**100), 2.0**100, width=32, allow_subnormal=False)))
def test_ibm_floats_are_those_that_segyio_reads(traces):
    Path("a").write_bytes(segy(traces, binary={3224: 1}))
    write_segy("b", traces, template="a")
    with segyio.open("b", ignore_geometry=True) as file:
        expected = file.trace.raw[:]
    np.testing.assert_allclose(expected, traces, rtol=5e-7, atol=1e-37)
    raw = Path("b").read_bytes()
    assert np.array_equal(read(raw[:3220] + bytes(2) + raw[3222:])[0], expected)


@pytest.mark.parametrize("order", "<>")
def test_su_on_standard_input(order):
    shell("sfmeimport > a.rsf", segy(order=order, su=True))
    assert np.array_equal(load("a.rsf")[0], TRACES)
    assert sorted(path.name for path in Path().iterdir()) == ["a.rsf", "a.rsf@"]


@pytest.mark.parametrize(("key", "words"), [("fldr", ""), ("cdp", "key=cdp")])
def test_unequal_gathers_come_back_in_their_order(key, words):
    values = {"fldr": [5, 5, 5, 6, 7, 7], "cdp": [9, 4, 9, 2, 4, 9]}[key]
    Path("LINE.SGY").write_bytes(segy(keys={key: values}))
    shell(f"sfmeimport file=LINE.SGY {words} > a.rsf && sfmeexport < a.rsf file=b.sgy template=LINE.SGY")
    assert Path("b.sgy").read_bytes() == Path("LINE.SGY").read_bytes()
    gathers = load("a.rsf")[0]
    assert np.array_equal(gathers[0], TRACES[np.equal(values, values[0])])
    assert np.count_nonzero(gathers.any(axis=2)) == 6


def test_a_survey_of_unequal_shots_goes_through_sfmeshot_with_its_headers():
    data = record(reflectivity("sparse", 60, 800), airgun_signature(0.004), 0.01).astype("f4")
    Path("a.sgy").write_bytes(segy(data, {"fldr": np.repeat([1, 2, 3], [24, 16, 20])}))
    done = shell("sfmeimport file=a.sgy | sfmeshot | sfmeexport file=b.sgy template=a.sgy")
    assert "padded to 24 traces, with 12 of zeros in all" in done.stderr
    assert "dead" not in done.stderr
    alone = shell("sfmeshot", pack(data[24:40])).stdout[-data[24:40].nbytes :]
    with segyio.open("a.sgy", ignore_geometry=True) as before, segyio.open("b.sgy", ignore_geometry=True) as after:
        assert [dict(header) for header in before.header] == [dict(header) for header in after.header]
        assert decibels(np.frombuffer(alone, "f4").reshape(16, -1), after.trace.raw[24:40]) > 20


def test_a_full_disk_spares_the_old_export():
    Path("a.sgy").write_bytes(segy(np.zeros((100, 500), "f4")))
    Path("b.sgy").write_text("old")
    assert "cannot write" in refusal("ulimit -f 64; sfmeexport file=b.sgy template=a.sgy", pack(np.ones((100, 500))))
    assert Path("b.sgy").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["a.sgy", "b.sgy"]
