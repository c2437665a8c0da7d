"""The public functions for SEG-Y, against segyio."""

from pathlib import Path

import numpy as np
import pytest
import segyio

import seisentropy as se
from helpers import shell
from segy_files import build
from seisentropy.io.segy.survey import Survey
from surveys import stations, words_of

SHOTS = np.random.default_rng(0).standard_normal((3, 4, 50)).astype("f4")
TRACES = SHOTS.reshape(12, 50)
WORDS, OFFSETS = words_of(*stations("marine", 3, 4, 25), 90, (512_000, 6_100_000), bin_size=12.5)
AXES = [se.Axis(50, 0.04, 0.002, "Time", "s"), se.Axis(4, 100, 25, "Offset", "m"), se.Axis(3, 7, 1, "Shot")]


def written_by_segyio(code=5, endian="big"):
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount, spec.samples = code, endian, 12, 2.0 * np.arange(50)
    with segyio.create("a.sgy", spec) as file:
        for number, trace in enumerate(TRACES):
            words = {9: 7 + number // 4, 37: 100 + 25 * (number % 4), 109: 40, 115: 50, 117: 2000, 233: number}
            file.header[number], file.trace[number] = words, trace.copy()
    return Path("a.sgy").read_bytes()


@pytest.mark.parametrize(("code", "endian"), [(1, "big"), (5, "big"), (5, "little")])
def test_the_samples_are_segyios_and_go_back_byte_for_byte(code, endian):
    raw = written_by_segyio(code, endian)
    values, axes = se.read_segy("a.sgy")
    with segyio.open("a.sgy", ignore_geometry=True, endian=endian) as file:
        assert np.array_equal(values, file.trace.raw[:].reshape(3, 4, 50))
    assert axes == AXES
    se.write_segy("b.sgy", values, axes, template="a.sgy")
    assert Path("b.sgy").read_bytes() == raw


def test_changed_samples_keep_the_templates_headers():
    written_by_segyio()
    values, axes = se.read_segy(Path("a.sgy"), key="offset")
    se.write_segy(Path("b.sgy"), -2 * values, axes, template=Path("a.sgy"))
    with segyio.open("a.sgy", ignore_geometry=True) as before, segyio.open("b.sgy", ignore_geometry=True) as after:
        assert [dict(header) for header in after.header] == [dict(header) for header in before.header]
        assert np.array_equal(after.trace.raw[:], -2 * TRACES)


def test_segyio_reads_a_new_file_with_its_geometry():
    places = np.column_stack([WORDS[word] for word in ("sx", "sy", "gx", "gy")]) / 100
    se.write_segy("b.sgy", SHOTS, AXES, geometry=places)
    with segyio.open("b.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], TRACES)
        np.testing.assert_allclose(file.samples, 40 + 2 * np.arange(50))
        scalar, *coordinates = (file.attributes(byte)[:] for byte in (71, 73, 77, 81, 85))
    np.testing.assert_allclose(np.transpose(coordinates / np.abs(scalar)), places)


def test_a_failed_write_leaves_the_old_file_and_the_template_whole():
    raw = build(TRACES[:5], fldr=[1, 1, 1, 2, 2])
    Path("a.sgy").write_bytes(raw)
    Path("b.sgy").write_text("old")
    with pytest.warns(UserWarning, match="padded"):
        values, axes = se.read_segy("a.sgy")
    with pytest.raises(se.InputError, match="crop=y"):  # which shows only after the other traces are written
        se.write_segy("b.sgy", values + 1, axes, template="a.sgy")
    with pytest.raises(se.InputError, match="is an input"):
        se.write_segy("a.sgy", 2 * values, axes, template="a.sgy")
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == {"a.sgy": raw, "b.sgy": b"old"}


def test_the_geometry_of_segy_is_that_of_its_headers_and_of_sfmeimport():
    Path("a.sgy").write_bytes(build(TRACES, **WORDS))
    shell("sfmeimport file=a.sgy geometry=g.rsf > a.rsf")
    line, saved = se.read_geometry("a.sgy"), se.read_geometry("g.rsf")
    with segyio.open("a.sgy", ignore_geometry=True) as file:
        record, cmp, source_x, receiver_x = (file.attributes(byte)[:].reshape(3, 4) for byte in (9, 21, 73, 81))
    assert (line.record.tolist(), line.cmp.tolist()) == (record.tolist(), cmp.tolist())
    np.testing.assert_allclose([line.source[..., 0], line.receiver[..., 0]], [source_x / 100, receiver_x / 100])
    np.testing.assert_allclose(line.offset.ravel(), OFFSETS)
    np.testing.assert_equal(vars(line), vars(saved))
    assert se.read_geometry("a.sgy", key="none").shape == (12,)


def test_the_geometry_needs_no_samples(monkeypatch):
    Path("a.sgy").write_bytes(build(TRACES, **WORDS))
    monkeypatch.delattr(Survey, "read")
    assert se.read_geometry("a.sgy").shape == (3, 4)


@pytest.mark.parametrize("name", ["read_segy", "read_geometry", "write_segy"])
@pytest.mark.parametrize("option", ["keys", "version"])
def test_an_unknown_option_is_named(name, option):
    arguments = ["a.sgy", TRACES] if name == "write_segy" else ["a.sgy"]
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword argument '{option}'"):
        getattr(se, name)(*arguments, **{option: 2})


def test_an_unknown_value_is_named():
    with pytest.raises(se.InputError, match="ignore=delays is not known"):
        se.read_segy("a.sgy", ignore="trid,delays")
