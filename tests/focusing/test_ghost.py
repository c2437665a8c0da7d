import numpy as np
import pytest
from scipy import fft

from helpers import SHARED, decibels, load, match, needs_field_data, pack, refusal, shell, through, unpack
from seisentropy import debubble, debubble_shot, focus, marine_shot, remove_multiples, sediments
from seisentropy.book.scores import match_any_slope
from shots import DT, OFFSETS, SAMPLES, SOURCE, TIMES, sea, sea_of, shallow_sea, towed

HEADER = {"label2": "Offset", "unit2": "m", "o2": 100, "d2": 12.5}
HERTZ = fft.rfftfreq(2 * SAMPLES, DT)


def filtered(traces, corners):
    return fft.irfft(fft.rfft(traces, 2 * SAMPLES) * np.interp(HERTZ, corners, [0, 1, 1, 0]))[:, :SAMPLES]


def accuracy(shot, output):
    """With no freedom of time, scale or sign. The bubble's fundamental is left out: it would be all the score."""
    return decibels(*(filtered(x, [14, 20, 70, 90]) * shot.gain for x in (shot.exact.ghost_free, output)))


@pytest.mark.parametrize(("seafloor_time", "cable"), [(0.2, 10.0), (0.5, 10.0), (0.5, 22.0)])
def test_the_depth_is_found_and_both_ghosts_go(seafloor_time, cable):
    shot = sea(seafloor_time, cable)
    result = focus(shot.primaries, DT, "ghost", OFFSETS)
    assert result.pick == pytest.approx(cable, abs=0.3)
    assert 0 < result.uncertainty < 0.03 * cable
    assert result.trials[result.scan.argmax()] == pytest.approx(cable, abs=1)
    assert accuracy(shot, result.output) > 12
    assert not result.notes


@pytest.mark.parametrize("seed", range(4))
def test_a_short_record_does_not_double_the_depth(seed):
    offsets, layers = OFFSETS[:48], sediments(0.45, 1.6, DT, 0.3, seed=seed)
    shot = sea_of(marine_shot(layers, offsets, 400, DT, SOURCE, 6.3, 10), 0.45, offsets)
    assert focus(shot.data, DT, "ghost", offsets).pick == pytest.approx(10, abs=0.4)


def test_with_span_an_odd_shot_takes_its_neighbours_depth():
    line = [sea().primaries, sea().primaries, sea(0.5, 22.0).primaries, sea().exact.ghost_free, sea().primaries]
    said = shell("sfmefocus what=ghost span=2 pick=z.rsf", pack(line, **HEADER)).stderr
    assert load("z.rsf")[0] == pytest.approx(10, abs=0.3)
    assert "far from theirs" in said
    assert "not clear" in said


def test_the_right_gun_depth_is_better_than_a_wrong_one():
    right, wrong = (focus(sea().primaries, DT, "ghost", OFFSETS, gun=gun, cable=10).output for gun in (6.3, 8.5))
    assert accuracy(sea(), right) > accuracy(sea(), wrong) + 4


def test_noise_is_not_raised_in_the_notch_nor_as_swell():
    rng, level = np.random.default_rng(0), sea().primaries[:, 400:].std()
    for corners, size in (([0, 1, 3, 5], 5), ([66, 70, 80, 84], 0.3)):
        noise = filtered(rng.standard_normal((96, SAMPLES)), corners)
        noise *= size * level / noise.std()
        clean, noisy = (
            focus(x, DT, "ghost", OFFSETS, cable=10).output for x in (sea().primaries, sea().primaries + noise)
        )
        assert filtered(noisy - clean, corners)[:, 400:].std() < noise.std()


def test_nothing_comes_ahead_of_the_first_arrival_and_dead_traces_stay_dead():
    data = sea().exact.primaries * (np.arange(96) != 40)[:, None]
    output = focus(data, DT, "ghost", OFFSETS).output
    assert not output[40].any()
    assert np.abs(output[OFFSETS[:, None] / 1500 - 0.1 > TIMES]).max() < 3e-3 * np.abs(output).max()


@pytest.mark.parametrize(("gun", "cable", "least"), [(5, 6, 13), (6, 7, 13), (10, 12, 11), (12, 8, 11)])
def test_other_towing_depths_need_no_parameters(gun, cable, least):
    shot = towed(gun, cable)
    assert accuracy(shot, focus(shot.primaries, DT, "ghost", OFFSETS).output) > least


def test_in_shallow_water_no_blot_of_low_frequencies_is_added():
    shot, offsets = shallow_sea(0.06)
    output = focus(shot.primaries, DT, "ghost", offsets).output
    lows, true_lows = (filtered(x * shot.gain, [0, 0.1, 3, 5]).std() for x in (output, shot.exact.ghost_free))
    assert lows < 2 * true_lows


def test_without_ghosts_it_says_so_unless_the_depth_is_given():
    shallow = sea(0.5, 4.0)
    for data in (sea().exact.ghost_free, filtered(sea().exact.ghost_free, [0, 1, 50, 80])):
        result = focus(data, DT, "ghost", OFFSETS)
        assert "shows no ghosts" in result.notes[0]
        assert np.array_equal(result.output, data)
    given = focus(shallow.primaries, DT, "ghost", OFFSETS, cable=4)
    assert (given.pick, given.notes) == (4, ())
    assert accuracy(shallow, given.output) > 12
    assert "shows a cable depth of 10" in focus(sea().primaries, DT, "ghost", OFFSETS, cable=14).notes[0]
    assert "offsets are not known" in focus(sea().primaries, DT, "ghost").notes[0]


@pytest.mark.parametrize("cable", [5.0, 7.0])
def test_a_shallow_cable_under_a_high_cut_is_deghosted_once_and_not_twice(cable):
    first = focus(filtered(towed(6.0, cable).data, [0, 1, 70, 90]), DT, "ghost", OFFSETS)
    assert first.pick == pytest.approx(cable, abs=2)
    assert focus(first.output, DT, "ghost", OFFSETS).pick == 0


def test_noise_above_the_band_does_not_make_a_notch_of_its_edge():
    band_limited = filtered(sea().exact.ghost_free, [0, 1, 50, 70])
    noise = filtered(np.random.default_rng(0).standard_normal((96, SAMPLES)), [75, 85, 120, 125])
    data = band_limited + noise * band_limited[:, 400:].std()
    assert "shows no ghosts" in focus(data, DT, "ghost", OFFSETS).notes[0]


def test_what_no_plane_wave_explains_is_kept_in_proportion():
    data = sea().primaries.copy()
    data[40, 450] = 30 * np.abs(data).max()
    assert focus(data, DT, "ghost", OFFSETS).output[40, 450] == pytest.approx(data[40, 450] / 2, rel=0.05)


def test_the_program_picks_one_depth_for_each_shot_in_the_unit_of_offset():
    line = [sea().primaries[::-1], sea(0.5, 22.0).primaries[::-1]]
    feet = HEADER | {"unit2": "ft", "o2": -OFFSETS[-1] / 0.3048, "d2": 12.5 / 0.3048}
    output = through("sfmefocus what=ghost pick=z.rsf", line, **feet)
    depths, keys = load("z.rsf")
    assert (depths * 0.3048, keys["unit"]) == (pytest.approx([10, 22], abs=0.3), "ft")
    assert accuracy(sea(), output[0, ::-1]) > 12
    assert "leave window= out" in refusal("sfmefocus what=ghost window=1", pack(line, **feet))


def test_the_chain_gains_at_every_step_and_most_with_the_source_from_the_multiples():
    shot = sea()
    upgoing = shell("sfmenoah wavelet=w.rsf | sfmefocus what=ghost", pack(shot.data, **HEADER)).stdout
    blind, known = (unpack(shell(f"sfmeshot {words}", upgoing).stdout)[0] for words in ("", "signature=w.rsf"))
    alone = debubble_shot(shot.data, DT).output
    scores = [match_any_slope(x * shot.gain, shot.exact.reflectivity * shot.gain) for x in (alone, blind)]
    assert scores[1] > scores[0] + 4
    assert shot.sharpness(known) > scores[1]
    assert np.sum(known * shot.exact.reflectivity * shot.gain**2) > 0


def test_low_frequencies_that_the_source_lacks_are_not_raised_by_dividing_by_it():
    shot = sea()
    rumble = filtered(np.random.default_rng(0).standard_normal((1, SAMPLES)), [0, 0.3, 1, 2])
    data = shot.exact.ghost_free + rumble * 0.3 * shot.exact.ghost_free[:, 400:].std() / rumble.std()
    output = debubble_shot(data, DT, signature=SOURCE).output[:, 300:]
    low, usual = (
        np.mean(np.abs(fft.rfft(output * np.hanning(300)))[:, band] ** 2) for band in (slice(3), slice(12, 50))
    )
    assert low < 30 * usual


@needs_field_data
def test_the_viking_cable_is_at_the_depth_in_its_headers():
    shot, offsets = np.load(SHARED / "field" / "viking_shots.npy")[2], -3237 + 25 * np.arange(120)
    results = [focus(x, DT, "ghost", offsets) for x in (shot, remove_multiples(shot, DT, offset=offsets).output)]
    assert [float(result.pick) for result in results] == pytest.approx([10, 10], abs=0.6)
    assert match(results[0].output[:, :220], results[1].output[:, :220]) > 20


@needs_field_data
def test_the_chain_leaves_no_blot_of_low_frequencies_on_the_far_viking_channels():
    shot, offsets = np.load(SHARED / "field" / "viking_shots.npy")[1], -3237 + 25 * np.arange(120)
    deghosted = focus(remove_multiples(shot, DT, offset=offsets).output, DT, "ghost", offsets).output
    power = np.abs(fft.rfft(debubble_shot(deghosted, DT).output[:40])) ** 2
    assert power[:, fft.rfftfreq(shot.shape[1], DT) < 5].sum() < 0.01 * power.sum()


def test_a_long_record_gets_no_blot_of_low_frequencies():
    """The shot is silent from 2.2 s on. Undoing the ghosts of its loud shallow arrivals must leave that so."""
    early = sea(0.2).primaries[:, :550] * np.clip(np.arange(550)[::-1] / 100, 0, 1)
    hiss = 1e-9 * np.random.default_rng(0).standard_normal((len(early), 1500))  # or the silence would pass for a mute
    output = focus(np.pad(early, ((0, 0), (0, 950))) + hiss, DT, "ghost", OFFSETS, cable=10).output
    assert output[:20, 800:1450].std() < 0.003 * output[:20, 300:450].std()


@pytest.mark.parametrize("hiss", [0, 1e-5])
def test_the_bubbles_of_a_muted_direct_wave_are_taken_out(hiss):
    shot, below = sea(), np.hypot(0.5, OFFSETS[:, None] / 1500) - 0.06 < TIMES
    noise = hiss * np.abs(shot.primaries).max() * np.random.default_rng(0).standard_normal(below.shape)
    outputs = [focus(x, DT, "ghost", OFFSETS).output for x in (shot.primaries, shot.primaries * below + noise)]
    whole, muted = (shot.sharpness(debubble(x, DT, signature=SOURCE).output) for x in outputs)
    assert muted > whole - 5.5
