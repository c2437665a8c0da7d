from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from guns import is_steady, line_of_two_guns, signed_delays
from helpers import decibels, load, match, match_any_slope, pack, refusal, shell, through
from seisentropy import airgun_signature, debubble, debubble_shot, record, reflectivity
from seisentropy.decon.settings import Settings
from seisentropy.decon.span import along_line

DT = 0.004


def line_of(sources, kind="well", traces=16):
    truth = np.array([reflectivity(kind, traces, 1000, seed) for seed in range(len(sources))])
    return np.array([record(*pair, 0.02, 50 + i) for i, pair in enumerate(zip(truth, sources, strict=True))]), truth


def test_neighbours_add_evidence():
    line, truth = line_of([airgun_signature(DT, phase=60)] * 7)
    alone = np.mean(
        [match_any_slope(debubble(*pair).output, t) for *pair, t in zip(line, [DT] * 7, truth, strict=True)]
    )
    together = np.mean(list(map(match_any_slope, debubble(line, DT, span=3).output, truth)))
    assert together > alone + 1.5


def test_time_and_polarity_hold_where_two_lobes_trade_places():
    truth = np.array([reflectivity("sparse", 16, 1000, seed) for seed in range(8)])
    ghosts = np.linspace(0.8, 1.25, 8)
    pulses = [np.convolve(signal.firwin(15, 0.6), [1, 0, 0, -ghost]) for ghost in ghosts]
    line = np.array([signal.lfilter(pulse, 1, series) for pulse, series in zip(pulses, truth, strict=True)])
    assert len(set(signed_delays([debubble(gather, DT).output for gather in line], truth)[0])) == 2
    signs, delays = signed_delays(debubble(line, DT, span=1).output, truth)
    assert len(set(signs)) == 1
    assert np.abs(np.diff(delays)).max() < 0.25


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize("fault", ["swell", "test record", "second gun"])
def test_an_odd_record_moves_no_other_shot(fault, place):
    line, truth = line_of([airgun_signature(DT)] * 6)
    noise = np.random.default_rng(place).standard_normal(truth[0].shape)
    odd = {
        "swell": signal.sosfiltfilt(signal.butter(4, 8, fs=1 / DT, output="sos"), noise) + 0.01 * noise,
        "test record": np.sin(np.pi / 4 * np.arange(1000)) + 0.03 * noise,
        "second gun": record(truth[place], airgun_signature(DT, volume=6, depth=9), 0.02),
    }[fault]
    line[place] = odd * line.std() / odd.std()
    others = np.arange(6) != place
    signs, delays = signed_delays(debubble_shot(line, DT, span=2).output[others], truth[others])
    true_sign, true_delay = signed_delays(line[others], truth[others])
    assert set(signs) == {true_sign[0]}
    assert np.abs(delays - np.median(true_delay)).max() < 0.5


@pytest.mark.parametrize("options", [{"span": 2}, {"scope": "line"}])
@pytest.mark.parametrize("place", [0, 3, 5])
def test_an_empty_record_is_named_and_lends_nothing(options, place):
    line = line_of([airgun_signature(DT)] * 6)[0]
    noise = np.random.default_rng(place).standard_normal(line[0].shape)
    others, outputs = np.arange(6) != place, []
    # Noise through the gun's own spectrum can be told from reflections only by its statistics.
    swell = signal.sosfiltfilt(signal.butter(4, 6, fs=1 / DT, output="sos"), noise)
    bursts = 30 * swell * np.exp(-(((np.arange(1000) - 97 * np.arange(len(noise))[:, None] % 1000) / 60) ** 2))
    tone = np.sin(np.arange(1000))
    for odd in (record(noise, airgun_signature(DT)), tone + 0.01 * noise, 0.02 * noise, bursts + 0.02 * noise):
        line[place] = odd
        result = debubble(line, DT, **options)
        assert [note[:9] for note in result.notes if "holds no reflections" in note] == [f"gather {place + 1}:"]
        outputs.append(result.output[others])
    assert all(np.array_equal(outputs[0], other) for other in outputs[1:])


@pytest.mark.parametrize("seed", [2, 3, 7])
def test_polarity_holds_for_guns_whose_lobes_nearly_tie(seed):
    """By the rule of the earlier lobe alone, each of these lines changes polarity."""
    rng = np.random.default_rng(seed)
    gun = {"volume": rng.uniform(1, 8), "depth": rng.uniform(4, 9), "cable": rng.uniform(6, 10)}
    source = airgun_signature(DT, phase=rng.uniform(-90, 90) * (seed % 2), **gun)
    truth = np.array([reflectivity("well", 16, 750, 1000 * seed + i) for i in range(12)])
    line = np.array([record(series, source, 0.02, i) for i, series in enumerate(truth)])
    signs, delays = signed_delays(debubble(line, DT, span=5).output, truth)
    assert len(set(signs)) == 1
    assert np.ptp(delays) < 1


@pytest.mark.parametrize(
    ("seed", "odd"),
    [(116, []), (121, []), (104, [0]), (112, [1, 3, 5, 7]), (101, [1, 3, 5, 7])],
    ids=["a bubble as large as the pulse", "lobes that tie", "a deep gun first", "one gun's bubble", "two guns' lobes"],
)
def test_guns_keep_one_time_and_polarity_whichever_lobe_is_largest(seed, odd):
    line, truth = line_of_two_guns(seed, np.isin(np.arange(8), odd))
    assert is_steady(debubble_shot(line, DT, span=5).output, truth)


def test_a_shot_by_itself_keeps_time_zero_off_a_bubble_that_outgrows_the_pulse():
    line, truth = line_of_two_guns(116, [False] * 7)
    assert abs(signed_delays([debubble_shot(line[6], DT).output], truth[6:])[1]) < 1


@pytest.mark.parametrize("program", ["sfmeshot", "sfmedebubble"])
def test_by_default_a_file_of_many_gathers_keeps_one_time_and_polarity(program):
    line, truth = line_of_two_guns(121, [False] * 8)
    assert not is_steady(through(f"{program} span=0", line), truth)
    assert is_steady(through(program, line), truth)


def test_the_default_span_is_for_blind_estimates_of_several_gathers():
    line, large = (8, 48, 1000), (8, 4096, 2048)
    assert [Settings(DT).for_data(shape).span for shape in (line, line[1:], (1, 48, 1000), large)] == [5, 0, 0, 1]
    for options in ({"signature": airgun_signature(DT)}, {"method": "spiking"}, {"scope": "trace"}, {"span": 0}):
        assert Settings(DT, **options).for_data(line).span == 0


def test_guns_in_turn_need_no_more_estimates_than_one_gun():
    guns, counts = [airgun_signature(DT, volume=2), airgun_signature(DT, volume=6, depth=8)], []

    def counting(method, jobs):
        jobs = list(jobs)
        counts.append(len(jobs))
        return map(method, jobs)

    for sources in (guns[:1] * 6, guns * 3):
        list(along_line([(data, Settings(DT, span=5)) for data in line_of(sources, "sparse")[0]], counting))
    assert counts == [2, 2]


def test_a_line_of_gaussian_layers_has_no_empty_record():
    notes = debubble(line_of([airgun_signature(DT)] * 5, "gaussian")[0], DT, span=2).notes
    assert not any("holds no reflections" in note for note in notes)


def test_two_guns_in_turn_each_share_their_own_evidence():
    guns = [airgun_signature(DT, volume=2, phase=50), airgun_signature(DT, volume=5, depth=8, phase=50)]
    line, truth = line_of(guns * 4)
    line[3] = 0  # a dead shot must not make the two one
    live = np.arange(8) != 3
    alone = [match_any_slope(debubble(x, DT).output, t) for x, t in zip(line[live], truth[live], strict=True)]
    together = list(map(match_any_slope, debubble(line, DT, span=5).output[live], truth[live]))
    assert np.mean(together) > np.mean(alone) + 1
    assert min(together) > 10


def test_each_gather_keeps_its_own_signature_in_a_span():
    sources = [airgun_signature(DT, phase=phase) for phase in (0, 90, 180)]
    line, truth = line_of(sources, "sparse")
    jobs = [(data, Settings(DT, span=4, signature=source)) for data, source in zip(line, sources, strict=True)]
    for result, series in zip(along_line(jobs), truth, strict=True):
        assert np.corrcoef(result.output.ravel(), series.ravel())[0, 1] > 0.8


def test_what_lies_beyond_its_span_can_only_choose_the_lobe_of_a_shot():
    line = line_of([airgun_signature(DT, phase=-50)] * 4, traces=8)[0]
    changed = np.array([np.roll(line[0], 77)[:, ::-1], *line[1:]])
    first, second = (debubble(x, DT, span=1).output[2:] for x in (line, changed))
    assert min(map(match, first, second)) > 30
    assert np.abs(signed_delays(first, second)[1]).max() < 4


def test_a_change_of_gun_is_followed_from_its_first_shot():
    sources = [airgun_signature(DT, volume=volume) for volume in (2, 6) for _ in range(4)]
    line, truth = line_of(sources, traces=32)
    result = debubble_shot(line, DT, span=3)
    assert min(map(match_any_slope, result.output, truth)) > 11
    assert min(map(match_any_slope, result.wavelet.samples, [source.samples[0] for source in sources])) > 11
    assert len(set(signed_delays(result.output, truth)[0])) == 1


def test_a_dead_shot_stays_dead_and_breaks_nothing():
    line, truth = line_of([airgun_signature(DT)] * 4, "sparse")
    line[[0, 2]] = 0
    output = debubble(line, DT, span=1).output
    assert not output[[0, 2]].any()
    assert min(match(output[i], truth[i]) for i in (1, 3)) > 12


def test_only_the_span_is_read_ahead():
    read = []

    def jobs():
        for seed in range(100):
            read.append(seed)
            yield reflectivity("sparse", 4, 200, seed), Settings(dt=DT, span=2)

    for done, _ in zip(range(1, 6), along_line(jobs()), strict=False):
        assert len(read) <= done + 2


def test_the_program_gives_the_same_on_any_number_of_cores_and_saves_its_filters():
    line = line_of([airgun_signature(DT)] * 5)[0].astype(np.float32)
    one = through("sfmeshot span=2 nproc=1", line)
    assert np.array_equal(one, through("sfmeshot span=2 nproc=2 filter=f.rsf wavelet=w.rsf", line))
    assert load("w.rsf")[0].shape == (5, 300)
    assert decibels(one, through("sfmeshot apply=f.rsf", line)) > 80
    assert decibels(one, debubble_shot(line, DT, span=2).output) > 40


def test_with_a_span_of_zero_a_gather_ignores_its_neighbours():
    line = line_of([airgun_signature(DT)] * 3)[0]
    assert np.array_equal(through("sfmedebubble span=0", line)[1], through("sfmedebubble", line[1]))


@pytest.mark.parametrize(
    ("words", "message"),
    [("span=-1", "from 0 to 100"), ("span=2 scope=line", "cannot go with scope=line"), ("span=2 apply=f.rsf", "span=")],
)
def test_refusals(words, message):
    Path("f.rsf").write_bytes(pack([1.0]))
    shell("sfmesynth n2=2 > d.rsf")
    assert message in refusal(f"sfmedebubble {words} < d.rsf")
