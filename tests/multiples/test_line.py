"""Multiple removal along a line. The modelling shares no code with the prediction, and test_marine_line checks it."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from helpers import decibels, load, pack, refusal, shell, unpack
from seisentropy import remove_multiples
from shots import DT, OFFSETS, SOURCE, demultipled, sea
from streamer import modelled, over_planes, small_line

COVERED = slice(2, 18)


@cache
def plain():
    return small_line().demultipled()


def test_the_line_takes_out_what_single_shots_cannot_and_harms_none():
    line, output = small_line(), plain().output
    alone = [remove_multiples(line.data[i], DT, geometry=line.places[i]).output for i in (4, 10, 16)]
    assert line.part(slice(4, 17, 6)).fall(np.array(alone)) < 6
    assert line.fall(output, COVERED) > 14
    assert min(line.fall(output, shot) for shot in range(32)) > 0
    assert np.array_equal(output[..., :130], line.data[..., :130])
    assert decibels(line.data, output + plain().multiples) > 120
    assert not plain().notes


def test_the_wavelet_is_the_source_with_its_polarity_time_and_size():
    band = signal.butter(4, [10, 55], "band", fs=1 / DT, output="sos")
    assert plain().wavelet.origin == SOURCE.origin
    assert decibels(*(signal.sosfiltfilt(band, x) for x in (SOURCE.samples[0], plain().wavelet.samples[8]))) > 12


def test_image_sources_under_a_seafloor_that_dips_too_steeply_for_single_shots():
    line = over_planes(25.0 * np.arange(24), 75 + 12.5 * np.arange(24), 280, [(230, 7, 0.35), (480, -4, 0.08)])
    assert line.fall(line.demultipled().output, slice(6, 14)) > 12


def test_direction_bearing_units_and_scale_change_nothing():
    line = small_line()
    turned = line.places.view(complex) * np.exp(2.2j) / 0.3048 + (3e5 + 7e6j)
    data, places = line.data[::-1, ::-1] * np.float32(-1e-12), turned.view(float)[::-1, ::-1]
    result = remove_multiples(data, 4, second=1e3, domain="line", geometry=places, metre=1 / 0.3048)
    assert decibels(plain().multiples, result.multiples[::-1, ::-1] / -1e-12) > 30


def feathered():
    places = small_line().places.view(complex).copy()
    places[..., 1] = places[..., 0] + (places[..., 1] - places[..., 0]) * (1 + 1j * np.tan(np.radians(10)))
    return replace(small_line(), places=places.view(float))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "shots", "least"),
    [
        (lambda: feathered().scaled(np.resize([1, 0.75, 1.2], (32, 1, 1))), COVERED, 13),
        (lambda: small_line(np.cumsum(np.resize([1, 3, 2, 2, 3, 1, 1], 32))), COVERED, 12),
        (lambda: small_line(np.delete(np.arange(0, 64, 2), [7, 13, 14])), COVERED, 8),
        (lambda: small_line(slice(None, None, 3), slice(42, None, 2)), slice(2, 12), 9),
        (lambda: small_line(channels=np.r_[:25, 36:66]), slice(10, 20), 12),
    ],
    ids=["feathered with unequal guns", "uneven", "missing", "sparse with a wide gap", "split spread"],
)
def test_geometry_as_it_comes(line, shots, least):
    assert line().fall(line().demultipled().output, shots) > least


def test_bad_records_come_back_as_they_were_and_lend_nothing():
    line, rng = small_line(), np.random.default_rng(0)
    data = line.data.copy()
    data[5], data[11] = 0, 20 * data.std() * rng.standard_normal(data[11].shape)
    data[:, 7], data[15, 20, 200] = 0, 50 * np.abs(data).max()
    result = replace(line, data=data).demultipled()
    assert np.array_equal(result.output[[5, 11]], data[[5, 11]])
    assert not result.output[:, 7].any()
    shots, channels = np.setdiff1d(range(2, 18), [5, 11]), np.setdiff1d(range(30), [7, 20])
    assert line.part(shots, channels).fall(result.output[shots][:, channels]) > 10
    assert result.notes


def test_a_line_without_multiples_is_left_as_it_is():
    line = small_line(slice(0, 32, 2))
    result = replace(line, data=line.primaries).demultipled()
    assert np.array_equal(result.output, line.primaries)
    assert "gone already" in result.notes[0]


@pytest.mark.slow
def test_a_wrong_prediction_cannot_win_by_eating_primaries():
    line = modelled(25.0 * np.arange(64), 100 + 12.5 * np.arange(48), 400, 300.0, 25.0, seed=2).part(slice(16, 56))
    output = line.demultipled().output
    assert min(line.fall(output, shot) for shot in range(6, 20)) > 10


def test_flat_layers_lose_nothing_to_the_line():
    guns = 25.0 * np.arange(12)[:, None]
    places = np.stack(np.broadcast_arrays(guns, 0, guns + OFFSETS, 0), axis=-1)
    output = remove_multiples([sea().data] * 12, DT, domain="line", geometry=places).output
    assert min(map(sea().reduction, output)) > sea().reduction(demultipled(0.5).output) - 1


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (lambda x: {"geometry": x}, "a line needs 12 shots"),
        (lambda x: {"offset": (x[..., 2] - x[..., 0]).ravel()}, "coordinates of source and receivers"),
    ],
)
def test_geometry_that_cannot_support_it_is_named_and_the_shots_are_taken_alone(places, message):
    line = small_line(slice(0, 4, 2))
    result = remove_multiples(line.data, DT, domain="line", **places(line.places))
    alone = remove_multiples(line.data.reshape(60, -1), DT, geometry=line.places.reshape(60, 4))
    assert message in result.notes[0]
    assert np.array_equal(result.output.reshape(60, -1), alone.output)


def test_multiples_that_cannot_be_predicted_are_not_called_absent():
    line = small_line()
    (note,) = remove_multiples(line.data[17], DT, geometry=line.places[17]).notes
    assert "may still be there" in note
    assert "domain=line" in note


@pytest.mark.parametrize(("dip", "is_told"), [(0, False), (6j, True)])
def test_a_dip_across_the_line_is_named_when_it_leaves_multiples(dip, is_told):
    line = over_planes(25.0 * np.arange(20), 100 + 12.5 * np.arange(24), 400, [(300, dip, 0.35), (700, 0, 0.05)])
    result = line.demultipled()
    assert (line.fall(result.output, slice(2, 8)) < 8) == is_told
    assert any("dip across the line" in note for note in result.notes) == is_told


def test_the_program_gives_the_librarys_result_with_any_number_of_workers():
    line = small_line()
    Path("g.rsf").write_bytes(pack(line.places))
    Path("shots.rsf").write_bytes(pack(line.data))
    command = "sfmenoah < shots.rsf domain=line geometry=g.rsf wavelet=w.rsf multiples=m.rsf"
    output = unpack(shell(f"{command} nproc=2").stdout)[0]
    assert np.array_equal(output, plain().output)
    assert np.array_equal(load("m.rsf")[0], plain().multiples)
    assert load("w.rsf")[0] == pytest.approx(plain().wavelet.samples)
    assert {path.name.strip("@") for path in Path().iterdir()} == {"g.rsf", "m.rsf", "shots.rsf", "w.rsf"}
    assert "is for 960 traces" in refusal("sfmenoah domain=line geometry=g.rsf", pack(line.data[:5]))
