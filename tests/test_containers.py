"""The functions take xarray's and ObsPy's containers, and give what the same array would."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import seisentropy as se
from shots import OFFSETS, sea

DT = 0.002
DATA = se.record(se.reflectivity("sparse", 12, 500), se.airgun_signature(DT), 0.02)
TIMES, PLACES = 0.1 + DT * np.arange(500), 25.0 * np.arange(12)


@pytest.mark.parametrize(
    ("name", "times", "attrs"),
    [
        ("time", TIMES, {}),
        ("twt", 1000 * TIMES, {}),
        ("samples", 1000 * TIMES, {"units": "ms"}),
        ("since", (1e9 * TIMES).round().astype("timedelta64[ns]"), {}),
    ],
)
@pytest.mark.parametrize("time_is_first", [False, True])
def test_a_data_array_is_filtered_along_its_time_in_any_unit(name, times, attrs, time_is_first):
    array = xr.DataArray(DATA, {"cdp": PLACES, name: (name, times, attrs)}, ("cdp", name), "line", {"survey": "a"})
    array = array.T if time_is_first else array
    output = se.debubble_shot(array).output
    xr.testing.assert_identical(output * 0, array * 0)
    assert (output.name, output.attrs) == ("line", {"survey": "a"})
    expected = se.debubble_shot(DATA, DT, t0=0.1).output
    np.testing.assert_allclose(output.transpose("cdp", name), expected, atol=2e-3 * np.abs(expected).max())


def test_a_shot_gives_its_offsets():
    data = sea().data[:48]
    shot = xr.DataArray(data, {"offset": OFFSETS[:48], "time": 0.004 * np.arange(600)}).T
    result = se.remove_multiples(shot)
    assert result.multiples.dims == ("time", "offset")
    np.testing.assert_allclose(result.output.T, se.remove_multiples(data, 0.004, offset=OFFSETS[:48]).output)


def test_new_traces_and_samples_get_their_coordinates():
    array = xr.DataArray(DATA, {"cdp": PLACES, "time": TIMES})
    np.testing.assert_allclose(se.interpolate(array, factor=2).output.cdp, 12.5 * np.arange(23))
    longer = se.extend(array[0, :100], left=3, right=5).output
    np.testing.assert_allclose(longer.time, 0.1 + DT * np.arange(-3, 105))


@pytest.mark.parametrize(
    ("container", "cause"),
    [
        (xr.DataArray(DATA, dims=("a", "b")), "which of the dimensions a, b is time"),
        (xr.DataArray(DATA, {"cdp": PLACES, "time": TIMES**2}), "not evenly spaced"),
        (xr.DataArray(DATA, {"cdp": PLACES, "time": TIMES[::-1]}), "must rise"),
        (xr.DataArray(DATA, {"ping": np.arange(12).astype("m8[s]"), "twt": TIMES}), "ping, twt is time"),
        (xr.Dataset({"a": (("cdp", "time"), DATA)}), "one of its variables"),
    ],
)
def test_a_container_that_does_not_tell_its_time_is_refused(container, cause):
    with pytest.raises(se.InputError, match=cause):
        se.debubble(container, DT)


def test_a_stream_comes_back_with_its_headers_and_is_not_changed():
    obspy = pytest.importorskip("obspy")
    stream = obspy.Stream([obspy.Trace(row.copy(), {"delta": DT, "station": f"S{n}"}) for n, row in enumerate(DATA)])
    output = se.debubble(stream).output
    assert isinstance(output, obspy.Stream)
    assert [trace.stats for trace in output] == [trace.stats for trace in stream]
    np.testing.assert_array_equal([trace.data for trace in output], se.debubble(DATA, DT).output)
    np.testing.assert_array_equal([trace.data for trace in stream], DATA)
    assert isinstance(se.debubble(stream[0]).output, obspy.Trace)
    stream[3].stats.delta = 2 * DT
    with pytest.raises(se.InputError, match="differ in length or interval"):
        se.debubble(stream)


def test_neither_library_is_loaded_for_an_array():
    script = "import seisentropy as se, sys; se.debubble([[0, 1.0] * 50], 0.004); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "seisentropy.decon.step" in loaded
    assert not {"xarray", "obspy", "matplotlib"} & set(loaded)


IN_MS = xr.DataArray(DATA, {"cdp": PLACES, "twt": 1000 * TIMES}).T


@pytest.mark.parametrize("words", [{}, {"dt": DT}, {"dt": None, "geometry": None}])
def test_keywords_are_in_seconds_and_hertz_whatever_the_unit_of_the_container(words):
    options = {"tmin": 0.4, "fhi": 100, "length": 0.2}
    expected = se.debubble_shot(DATA, DT, t0=0.1, **options).output
    output = se.debubble_shot(IN_MS, **words, **options).output
    np.testing.assert_allclose(output.T, expected, atol=1e-4 * np.abs(expected).max())


def test_an_interval_in_another_unit_brings_the_first_time_along():
    expected = se.debubble_shot(DATA, 2.0, t0=100, second=1000, tmin=400).output
    for words in ({"dt": 2.0}, {}):
        output = se.debubble_shot(IN_MS, second=1000, tmin=400, **words).output
        np.testing.assert_allclose(output.T, expected, atol=1e-4 * np.abs(expected).max())


def test_time_is_last_in_files_in_models_in_masks_and_in_figures():
    se.write_segy("a.segy", IN_MS)
    values, (time, *_) = se.read_segy("a.segy")
    np.testing.assert_allclose(values, DATA, rtol=1e-5, atol=1e-7)
    assert (time.o, time.d) == pytest.approx((0.1, DT))
    gun = se.airgun_signature(DT)
    np.testing.assert_array_equal(se.record(IN_MS, gun).T, se.record(DATA, gun))
    mask = xr.ones_like(IN_MS) * (IN_MS.cdp != 100)
    np.testing.assert_array_equal(se.interpolate(IN_MS, mask).output.T, se.interpolate(DATA, PLACES != 100).output)
    before, after, _ = se.debubble(IN_MS).plot(IN_MS, dt=DT).axes
    np.testing.assert_array_equal(before.images[0].get_array(), DATA.T)
    assert after.images[0].get_array().shape == (500, 12)


def test_every_numeric_coordinate_of_new_traces_is_interpolated():
    falling = np.arange(12, 0, -1, dtype="u2")
    array = IN_MS.assign_coords(cdp=falling, offset=("cdp", PLACES), label=("cdp", list("abcdefghijkl")))
    output = se.interpolate(array, factor=2).output
    np.testing.assert_allclose([output.cdp, output.offset], [12 - np.arange(23) / 2, 12.5 * np.arange(23)])
    assert "label" not in output.coords
