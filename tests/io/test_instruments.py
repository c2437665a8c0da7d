"""Radar and SEG-2, made byte by byte from the makers' descriptions."""

import struct
import sys
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seisentropy as se
from helpers import refusal, shell
from seisentropy.io.importing import ImportSettings, open_foreign

COUNTS = np.round(1000 * np.random.default_rng(0).standard_normal((12, 200))).astype("<i2")
COUNTS[:, :2] = COUNTS[:, 2:3]
HD = "1234\r\r\nTIMEZERO AT POINT  = 8\r\r\nTOTAL TIME WINDOW  = 50.000\r\r\n"
HD += "STEP SIZE USED = 2\r\r\nPOSITION UNITS = ft\r\r\n"
RAD = "SAMPLES:200\r\nFREQUENCY:4000\r\nDISTANCE INTERVAL: 0,05\r\nANTENNA SEPARATION: 0.18\r\nTIMEWINDOW:100\r\n"


def dzt(*channels, bits=16):
    kind, zero = ("<i4", 0) if bits == 32 else ("<u2", 2**15)
    scans = np.stack(channels, axis=1).astype(int) + zero
    scans[..., 0], scans[..., 1] = np.arange(len(scans))[:, None], 0xE800
    headers = (struct.pack("<4H6xf8xf22xH", 0xFF, 1024, 200, bits, 20, 50 * n, len(channels)) for n in (1, 2))
    return b"".join(x.ljust(1024, b"\0") for x in headers)[: 1024 * len(channels)] + scans.astype(kind).tobytes()


def dt1(traces):
    headers = (
        struct.pack("<9f", n + 1, 10 + 2 * n, 200, 0, 0, 2, 0, 8, 50).ljust(128, b"\0") for n in range(len(traces))
    )
    return b"".join(header + trace.tobytes() for header, trace in zip(headers, traces, strict=True))


def seg2(traces, **each):
    """`each` has the value of a keyword for every trace."""

    def strings(words):
        texts = [f"{key} {value}\0".encode() for key, value in words.items()]
        raw = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + bytes(2)
        return raw + bytes(-len(raw) % 4)

    blocks, notes = [], strings({"UNITS": "METERS"})
    for number, trace in enumerate(traces):
        words = strings({key: np.broadcast_to(values, len(traces))[number] for key, values in each.items()})
        start = struct.pack("<HHIIB", 0x4422, 32 + len(words), 4 * len(trace), len(trace), 2).ljust(32, b"\0")
        blocks.append(start + words + trace.astype("<i4").tobytes())
    places = 32 + 4 * len(blocks) + len(notes) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack("<4H6B", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, 0, 0, 1, 10, 0).ljust(32, b"\0")
    return start + places.astype("<u4").tobytes() + notes + b"".join(blocks)


FILES = {
    "DZT": ({"it's a.DZT": dzt(COUNTS)}, 0, se.Axis(12, 0, 0.05, "Distance", "m")),
    "32 bits, renamed": ({"a.bin": dzt(COUNTS, bits=32)}, 0, se.Axis(12, 0, 0.05, "Distance", "m")),
    "DT1": ({"a.DT1": dt1(COUNTS), "a.HD": HD.encode()}, -2, se.Axis(12, 10, 2, "Distance", "ft")),
    "DT1 alone": ({"a.dt1": dt1(COUNTS)}, 0, se.Axis(12, 1, 1, "Trace")),
    "RD3": ({"a.rd3": COUNTS.tobytes(), "a.rad": RAD.encode("utf-16")}, 0, se.Axis(12, 0, 0.05, "Distance", "m")),
    "RD7": ({"a.RD7": COUNTS.astype("<i4").tobytes(), "a.RAD": RAD.encode()}, 0, se.Axis(12, 0, 0.05, "Distance", "m")),
}
SHOT = {"SAMPLE_INTERVAL": 0.00025, "DELAY": -0.01, "SOURCE_LOCATION": -5, "RECEIVER_LOCATION": 2 * np.arange(12)}


def saved(files):
    for name, raw in files.items():
        Path(name).write_bytes(raw)
    return next(iter(files))


@pytest.mark.parametrize("maker", FILES)
def test_radar_has_its_samples_and_axes_and_keeps_them_through_segy(maker):
    files, start, across = FILES[maker]
    assert not shell(f'sfmeimport "file={saved(files)}" geometry=g.rsf > a.rsf').stderr
    values, axes = se.read_rsf("a.rsf")
    assert (values.tolist(), axes) == (COUNTS.tolist(), [se.Axis(200, start, 0.25, "Time", "ns"), across])
    shell("sfmeexport < a.rsf geometry=g.rsf file=a.sgy; sfmeimport file=a.sgy geometry=h.rsf > b.rsf")
    values, (time, *_) = se.read_rsf("b.rsf")
    assert (values.tolist(), time.o, time.d, time.unit) == (COUNTS.tolist(), start, pytest.approx(0.25), "ns")
    assert Path("a.sgy").read_bytes()[3216:3218] == (250).to_bytes(2, "big")
    np.testing.assert_allclose(*(se.read_geometry(name).midpoint for name in ("g.rsf", "h.rsf")), atol=1e-3)


def test_a_channel_must_be_chosen_and_a_missing_header_or_end_is_named():
    saved({"two.dzt": dzt(COUNTS, -COUNTS), "a.rd3": COUNTS.tobytes(), "cut.dzt": dzt(COUNTS)[:-9]})
    assert "component=1" in refusal("sfmeimport file=two.dzt")
    shell("sfmeimport file=two.dzt component=2 > a.rsf")
    values, axes = se.read_rsf("a.rsf")
    assert (values.tolist(), axes[0].d) == ((-COUNTS).tolist(), 0.5)
    assert ".rad file" in refusal("sfmeimport file=a.rd3")
    assert "within trace 12" in shell("sfmeimport file=cut.dzt").stderr


def test_seg2_is_a_shot_with_its_delay_offsets_and_gains():
    factors = np.where(np.arange(12) < 6, 0.25, 4)
    saved({"1.dat": seg2(COUNTS, **SHOT, DESCALING_FACTOR=factors)})
    assert not shell("sfmeimport file=1.dat geometry=g.rsf > a.rsf").stderr
    values, axes = se.read_rsf("a.rsf")
    assert np.array_equal(values, COUNTS * factors[:, None])
    assert axes == [se.Axis(200, -0.01, 0.00025, "Time", "s"), se.Axis(12, 5, 2, "Offset", "m")]
    assert se.read_geometry("g.rsf").source.tolist() == [[-5, 0]] * 12


def test_seg2_without_obspy_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "obspy.io.seg2.seg2", None)
    with pytest.raises(se.InputError, match=r"\[seg2\]"):
        open_foreign(Path(saved({"1.dat": seg2(COUNTS, **SHOT)})), ImportSettings())


@pytest.mark.parametrize(("name", "program"), [("a.DZT", "sfmedebubble"), ("1.dat", "sfmeshot")])
def test_the_one_command_delivers_segy(name, program):
    traces = np.round(3000 * se.record(se.reflectivity("sparse", 12, 200), se.airgun_signature(0.008), 0.01))
    saved({"a.DZT": dzt(traces), "1.dat": seg2(traces, **SHOT)})
    assert f"$ {program}" in shell(f"seisentropy {name}").stdout.decode()
    shell(f"sfmeimport file={Path(name).stem}-clean.sgy > clean.rsf; sfmeimport file={name} > raw.rsf")
    (clean, axes), (_, before) = se.read_rsf("clean.rsf"), se.read_rsf("raw.rsf")
    assert (clean.shape, axes[0].d, axes[0].unit) == ((12, 200), pytest.approx(before[0].d), before[0].unit)


@given(
    st.sampled_from([("a.dzt", dzt(COUNTS)), ("a.dt1", dt1(COUNTS)), ("a.dat", seg2(COUNTS[:2], SAMPLE_INTERVAL=1))]),
    st.lists(st.tuples(st.integers(0, 140), st.integers(0, 255)), max_size=4),
    st.none() | st.integers(1, 1500),
)
def test_a_damaged_file_is_read_whole_or_refused(file, changes, cut):
    raw = bytearray(file[1])
    for place, value in changes:
        raw[place] = value
    with suppress(se.InputError), warnings.catch_warnings(action="ignore", category=UserWarning):
        found = open_foreign(Path(saved({file[0]: bytes(raw[:cut])})), ImportSettings())
        assert sum(block.size for block in found.blocks) == np.prod([axis.n for axis in found.axes])
