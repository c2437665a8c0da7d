"""Surface-consistent deconvolution, on lines whose couplings are known."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import fft, signal

from helpers import decibels, load, pack, refusal, shell, through
from land import DT, TIMES, land_line, phase_scatter, score
from segy_files import build
from seisentropy import InputError, debubble_shot, reflectivity
from seisentropy.core.geometry.spreads import Stations, receivers_stand_still
from seisentropy.core.geometry.tables import as_geometry
from seisentropy.decon.settings import ShotSettings
from seisentropy.decon.surface import LandWindow


@cache
def usual():
    line = land_line(0, phase=60)
    return line, debubble_shot(line.data, DT, scope="surface", geometry=line.places)


def test_the_terms_and_the_mixed_phase_each_add_to_the_score():
    line, result = usual()
    one_filter = debubble_shot(line.data, DT, scope="line").output
    spiking = debubble_shot(line.data, DT, scope="surface", geometry=line.places, method="spiking", length=0.2).output
    assert score(result.output, line) > max(score(one_filter, line) + 2, score(spiking, line) + 0.5)
    assert phase_scatter(result.output, line) < 4 < 8 < phase_scatter(line.data, line)


def test_a_known_resonance_is_inverted_under_its_receiver_and_its_shot_alone():
    places = land_line(0, shots=8, receivers=16).places
    data = reflectivity("sparse", 128, 750).reshape(8, 16, 750)
    ringing = np.array([1, -1.2, 0.7])
    data[:, 5] = signal.lfilter(1, ringing, data[:, 5])
    data[2] = signal.lfilter(1, [1, -0.5], data[2])
    filters = debubble_shot(data, DT, scope="surface", geometry=places, edit=False).filter.samples
    spectra = fft.rfft(filters, 1024).reshape(8, 16, -1)
    for ratio, truth in ((spectra[4, 5] / spectra[4, 9], ringing), (spectra[2, 9] / spectra[4, 9], [1, -0.5])):
        operator = fft.irfft(ratio)
        np.testing.assert_allclose(operator[:6] / operator[0], np.pad(truth, (0, 6 - len(truth))), atol=0.12)


def test_weak_shots_in_noise_keep_the_phase_of_strong_ones():
    line = land_line(1, coupling=0.5, noise=0.3, strengths=1.5)
    output = debubble_shot(line.data, DT, scope="surface", geometry=line.places, method="spiking").output
    assert phase_scatter(output, line) < 0.4 * phase_scatter(line.data, line)


def test_little_is_carried_above_the_first_breaks():
    line = land_line(2, phase=0, noise=0.01)
    zero_phase = fft.irfft(fft.rfft(line.data, 2048) * np.exp(-1j))[..., :750] * (line.distances / 2000 < TIMES)
    output = debubble_shot(zero_phase + 1e-9, DT, scope="surface", geometry=line.places).output
    above = line.distances / 2000 - 0.02 > TIMES
    assert np.abs(output * above).max() < 0.03 * np.abs(output).max()


def test_the_window_follows_offset_and_leaves_out_the_ground_roll():
    line, settings = land_line(3, coupling=0), ShotSettings(DT)
    shot, x = line.data[0].astype(np.float32), line.distances[0]
    window = LandWindow.of(shot, shot != 0, x[:, 0], settings, settings.lags(750)).reflections
    assert not window[x / 2000 + 0.08 > TIMES].any()
    assert window[(x / 450 + 0.1 < TIMES) & (x / 300 > TIMES)].mean() < 0.15
    assert window[(x / 2000 + 0.35 < TIMES) & (x / 700 > TIMES)].mean() > 0.9


def test_a_record_of_noise_is_named_and_changes_no_other_shot():
    line, outputs = usual()[0], []
    noise = np.random.default_rng(0).standard_normal(line.data[0].shape)
    for record in (noise, signal.lfilter(1, [1, -0.95], noise)):
        data = np.array([*line.data[:4], record, *line.data[5:]])
        result = debubble_shot(data, DT, scope="surface", geometry=line.places)
        assert [note[:9] for note in result.notes if "holds no reflections" in note] == ["gather 5:"]
        outputs.append(np.delete(result.output, 4, axis=0))
    assert np.array_equal(*outputs)


def test_dead_channels_and_shots_stay_dead_and_hum_stays_in_its_channel():
    line, clean = usual()
    data = line.data.copy()
    data[:, 7], data[3] = 0, 0
    data[5:8, 20] += 20 * data[5, 20].std() * np.sin(2 * np.pi * 50 * TIMES)
    output = debubble_shot(data, DT, scope="surface", geometry=line.places).output
    assert not output[:, 7].any()
    assert not output[3].any()
    kept = np.ones(data.shape[:2], bool)
    kept[:, [7, 20]], kept[3] = False, False
    assert score(output, line, kept) > score(clean.output, line, kept) - 1.5


def test_the_order_of_the_traces_does_not_matter_to_the_terms():
    line, result = usual()
    by_receiver = debubble_shot(line.data.swapaxes(0, 1), DT, scope="surface", geometry=line.places.swapaxes(0, 1))
    assert phase_scatter(by_receiver.output.swapaxes(0, 1), line) < phase_scatter(result.output, line) + 2


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_the_scale_of_the_input_only_scales_the_output(scale):
    line, result = usual()
    assert (
        decibels(
            result.output, debubble_shot(line.data * scale, DT, scope="surface", geometry=line.places).output / scale
        )
        > 40
    )


def test_the_program_gives_the_same_on_any_number_of_cores_and_saves_a_filter_for_each_trace():
    shell("sfmesynth what=land n1=500 n2=16 n3=6 geometry=g.rsf > land.rsf")
    data = load("land.rsf")[0]
    one = through("sfmeshot scope=surface geometry=g.rsf nproc=1", data)
    words = "nproc=2 filter=f.rsf wavelet=w.rsf phase_error=e.rsf"
    assert np.array_equal(one, through(f"sfmeshot scope=surface geometry=g.rsf {words}", data))
    assert (load("f.rsf")[0].shape[:2], load("w.rsf")[0].size, load("e.rsf")[0].size) == ((6, 16), 300, 1)
    assert decibels(one, through("sfmeshot apply=f.rsf", data)) > 80
    assert decibels(one, debubble_shot(data, DT, scope="surface", geometry="g.rsf").output) > 40


def test_refusals_name_the_cause():
    shell("sfmesynth what=land n1=200 n2=8 n3=3 geometry=g.rsf > land.rsf")
    assert "needs geometry=" in refusal("sfmeshot scope=surface < land.rsf")
    assert "needs geometry=" in refusal("sfmedebubble scope=surface < land.rsf")
    assert "span=" in refusal("sfmeshot scope=surface geometry=g.rsf span=1 < land.rsf")
    assert "geometry= has no effect" in shell("sfmeshot geometry=g.rsf < land.rsf > a.rsf").stderr
    places = load("g.rsf")[0]
    Path("short.rsf").write_bytes(pack(places[0]))
    assert "is for 8 traces" in refusal("sfmeshot scope=surface geometry=short.rsf < land.rsf")
    for geometry, cause in ((0 * places, "stands on its receiver"), (places.swapaxes(0, 1), "another order")):
        with pytest.raises(InputError, match=cause):
            debubble_shot(load("land.rsf")[0], DT, scope="surface", geometry=geometry)
    with pytest.raises(InputError, match="no two shots share"):
        debubble_shot(load("land.rsf")[0], DT, scope="surface", geometry=places + 7.0 * np.arange(3)[:, None, None])


def spread(sources, receivers, azimuth=0.0):
    along = np.stack(np.broadcast_arrays(sources, receivers), axis=-1)[..., None]
    return as_geometry((along * [np.cos(azimuth), np.sin(azimuth)] + [6e5, 5e6]).reshape(*along.shape[:2], 4))


SHOTS, CHANNELS = 50.0 * np.arange(12)[:, None], 25.0 * np.arange(24)


@pytest.mark.parametrize("azimuth", [0, 2.2])
@pytest.mark.parametrize(
    ("sources", "receivers", "on_land"),
    [
        (SHOTS, CHANNELS, True),
        (SHOTS, SHOTS + CHANNELS - 287.5, True),
        (-SHOTS - 100, CHANNELS, True),
        (SHOTS, SHOTS - 100 - CHANNELS, False),
        (SHOTS * 1.13, SHOTS * 1.13 + CHANNELS - 287.5, False),
        (SHOTS[:2], CHANNELS, False),
    ],
    ids=["fixed", "rolling split", "walk-away", "streamer", "no place twice", "two shots"],
)
def test_receivers_stand_still_on_land_and_not_behind_a_ship(sources, receivers, on_land, azimuth):
    assert receivers_stand_still(spread(sources, receivers, azimuth)) == on_land


@pytest.mark.parametrize("lost", [slice(0, 1), slice(-1, None), slice(9, 12), slice(10, None), [0, 1, -1]])
def test_a_streamer_that_loses_channels_is_still_at_sea(lost):
    line = spread(SHOTS[:4], SHOTS[:4] - 100 - CHANNELS, 0)
    line.receiver[2, lost] = np.nan
    assert not receivers_stand_still(line)


def test_two_shots_at_one_place_are_two_stations():
    stations = Stations.of(spread(np.array([[0.0], [0.0], [50.0]]), CHANNELS))
    assert stations.shot[:, 0].tolist() == [0, 1, 2]
    assert (stations.receiver == stations.receiver[0]).all()


def test_the_one_command_picks_it_for_a_land_line():
    line = land_line(0, shots=6, receivers=16)
    sx, gx = (np.round(10 * line.places[..., i]).astype(int).ravel() for i in (0, 2))
    fields = {"fldr": np.repeat(np.arange(1, 7), 16), "sx": sx, "gx": gx, "scalco": -10}
    Path("land.segy").write_bytes(build(line.data.reshape(96, -1), **fields))
    said = shell("seisentropy land.segy").stdout.decode()
    assert "sfmeshot scope=surface geometry=geometry.rsf" in said
    assert "nine times in ten" in said
    shell("sfmeimport file=land-clean.segy > clean.rsf")
    assert phase_scatter(load("clean.rsf")[0], line) < 0.5 * phase_scatter(line.data, line)
