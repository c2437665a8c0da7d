"""Each check is tried by planting its fault, under a trust that is perfect."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import seisentropy as se
from helpers import pack, shell
from seisentropy.core.findings import UNSOUND, Finding, as_json
from seisentropy.core.line import STEP_RUN
from seisentropy.core.samples import InMemory
from seisentropy.report.diagnostics import Stacks
from seisentropy.report.inputs import Sources
from seisentropy.report.verdict import _deconvolution

TIMES = np.arange(600)


@cache
def line():
    """Six shots of two guns in turn, and their deconvolution."""
    truth = se.reflectivity("hyperbolas", 24, 600)
    guns = se.airgun_signature(0.004), se.airgun_signature(0.004, volume=1.5, depth=8)
    shots = np.array([se.record(truth, guns[n % 2], 0.02, seed=n) for n in range(6)])
    return shots, np.array([se.debubble(shot, 0.004).output for shot in shots[:2]] * 3)


def ran(step, **choices):
    return replace(STEP_RUN.of(name=step, **choices), step=step)


BLIND, WITH_SIGNATURE = ran("deconvolution"), ran("deconvolution", has_signature=True)


def deconvolution(trust, live, findings=(), stacks=None):
    data = InMemory.of("data", np.ones((3, 2, 2)), [se.Axis()])
    return _deconvolution(np.array(trust), np.array(live, bool), Sources(data, data, findings), stacks)


def verdict(before, after, findings=(BLIND,), **files):
    for name, values in {"before": before, "after": after, **files}.items():
        Path(f"{name}.rsf").write_bytes(pack(values, unit1="s"))
    Path("f.json").write_bytes(as_json(findings))
    words = " ".join(f"{name}={name}.rsf" for name in files)
    said = shell(f"sfmereport < before.rsf after=after.rsf {words} findings=f.json file=page.html verb=y").stderr
    return said.replace("sfmereport: ", "")


def later(traces, samples):
    return np.roll(traces, samples, axis=-1) * (samples <= TIMES) * (600 + samples > TIMES)


def with_event(traces):
    squares = (np.pi * (TIMES - 400) / 7) ** 2
    return traces + 15 * traces.std() * (1 - 2 * squares) * np.exp(-squares)


def with_blot(traces):
    swell = signal.sosfiltfilt(signal.butter(4, 0.025, output="sos"), np.random.default_rng(0).normal(size=600))
    return traces + (np.arange(24) >= 16)[:, None] * 0.6 * traces.std() * swell / swell.std()


def test_a_sound_line_of_two_guns_passes():
    said = verdict(*line(), trust=np.ones(6))
    assert said.startswith("Every step worked")
    assert said.count("check passed") == 3


@pytest.mark.parametrize(
    ("fault", "gathers", "words"),
    [
        (lambda x: later(x, 44), [2, 3, 4, 5], r"shifted by up to 17\d ms on gathers 3 to 6\."),
        (lambda x: later(x, -3), [0], r"shifted by up to 1\d ms on gather 1\."),
        (lambda x: later(x, 44), range(6), r"shifted by up to 1[78]\d ms on gathers 1 to 6\."),
        (np.negative, [1, 4], r"reversed on gathers 2, 5\."),
        (np.zeros_like, [3], r"dead on gather 4,"),
        (with_event, [4], r"not recorded is on gather 5\. The strongest is near 1[56]\d\d ms"),
        (with_blot, [5], r"They were raised on gather 6: up to [2-5]\d% of the energy"),
    ],
)
def test_a_planted_fault_is_named_and_overrides_a_good_trust(fault, gathers, words):
    before, after = line()
    said = verdict(before, [fault(x) if n in gathers else x for n, x in enumerate(after)], trust=np.ones(6))
    assert said.startswith("Do not rely on this result")
    assert said.count("check failed") == 1
    assert re.search(words, said)
    assert 'id="verdict" class="poor"' in Path("page.html").read_text(encoding="utf-8")


def test_an_empty_record_is_named_in_the_verdict_whatever_the_words_of_its_finding():
    said = verdict(*line(), [BLIND, Finding("no_reflections", "hush", gathers=(1,))], trust=np.ones(6))
    assert "best left out of the stack: Gather 2." in said
    assert "Time: that of the largest lobe" in said


def test_any_steps_finding_that_the_result_is_unsound_rejects_it():
    said = verdict(*line(), [BLIND, Finding("not_along_time", "", UNSOUND, step="heave")])
    assert said.startswith("Do not rely on this result")


def test_a_log_is_only_shown():
    said = verdict(*line(), trust=np.ones(6))
    Path("log.txt").write_text("$ sfmenoah\nsfmeshot: warning: the record holds no reflections; do not trust this")
    done = shell("sfmereport < before.rsf after=after.rsf trust=trust.rsf findings=f.json log=log.txt verb=y")
    assert done.stderr.replace("sfmereport: ", "") == said
    assert b"holds no reflections; do not trust this" in done.stdout


def test_a_whole_line_may_be_reversed_or_early_only_if_its_convention_allows_that():
    before, true_time = line()[1], [ran("demultiple"), WITH_SIGNATURE]
    assert "reversed on gathers 1 to 6" in verdict(before, -before)
    assert "shifted" in verdict(before, later(before, -15)).splitlines()[1]
    said = verdict(before, -later(before, -15), true_time)
    assert "check failed" not in said
    assert "All are 60 ms earlier" in said
    assert "Polarity: a hard seafloor is positive" in said


def test_in_a_section_the_traces_are_named_and_a_heave_that_was_removed_is_no_shift():
    section = np.tile(line()[1][0], (8, 1))
    moved = np.r_[section[:96], later(section[96:144], 6), section[144:]]
    assert "on traces 97 to 144." in verdict(moved, section, [])
    said = verdict(moved, section, [ran("heave")], heave=0.024 * (np.arange(192) // 48 == 2))
    assert said.startswith("Every step worked")
    assert "moved by 12 ms rms, and by 24 ms at most" in said


@pytest.mark.parametrize(
    ("shots", "start", "words"),
    [
        (6, "Every step worked", "Demultiple, done: The energy from the first multiple on fell by 6.0 dB."),
        (4, "Usable, with care: the demultiple was done in part.", "under 0.5 dB on gathers 5 to 6,"),
        (0, "Usable, with care: the demultiple was skipped.", "Nothing was removed"),
    ],
)
def test_the_demultiple_is_judged_by_what_it_removed(shots, start, words):
    before, after = line()
    multiples = 0.5 * before * (np.arange(6) < shots)[:, None, None]
    said = verdict(before, after, trust=np.ones(6), multiples=multiples)
    assert said.startswith(start)
    assert words in said


def test_steps_that_did_nothing_or_whose_files_are_missing_get_no_good_verdict():
    before, after = line()
    assert verdict(before, before, [], multiples=0 * before, cable=np.zeros(6)).startswith("Nothing was gained")
    said = verdict(before, after, [ran("absorption"), BLIND], trust=np.ones(6), cable=[8, 0, 8, 8, 9, 8])
    assert "Deghosting, done in part: The cable's depth is 8.0 to 9.0. It was not found on gather 2," in said
    assert "Absorption, not judged" in said


@pytest.mark.parametrize(
    ("trust", "angle", "start", "words"),
    [
        (0.7496, 10, "Do not rely", "trust is 0.74,"),
        (0.8999, 10, "Usable", "trust is 0.89,"),
        (0.9, 45, "Every step", "trust is 0.90,"),
        (0.95, 45.2, "Usable", "within 46°"),
    ],
)
def test_rounding_never_contradicts_the_grade(trust, angle, start, words):
    said = verdict(line()[0][0], line()[1][0], trust=[trust], phase_error=[angle])
    assert said.startswith(start)
    assert words in said


@pytest.mark.parametrize(
    ("trust", "live", "said", "grade"),
    [
        ([0.95, 0.92, 0], [1, 1, 0], [], "good"),
        ([0.95, 0.95, 0.7], [1, 1, 1], [], "fair"),
        ([0.8, 0.8, 0.8], [1, 1, 1], [], "fair"),
        ([0.95, 0.7, 0.7], [1, 1, 1], [], "poor"),
        ([0.95, 0.7, 0.7], [1, 1, 1], [WITH_SIGNATURE], "fair"),
        ([0.95] * 3, [1, 1, 1], [Finding("collapsed", "", UNSOUND, (1,))], "fair"),
        ([0.95] * 3, [1, 1, 1], [Finding("one_sign", "", UNSOUND)], "poor"),
    ],
)
def test_grades_of_the_deconvolution(trust, live, said, grade):
    assert deconvolution(trust, live, said).grade == grade


@pytest.mark.parametrize(("trust", "after", "grade"), [(0.7, 0.3, "fair"), (0.7, 0.19, "poor"), (1, 0.19, "fair")])
def test_the_stack_counts_beside_the_trust(trust, after, grade):
    stacks = Stacks({}, se.Axis(), np.zeros(0), {"Before": 0.28, "Spiking": 0.26, "After": after})
    step = deconvolution([trust] * 3, [1] * 3, [], stacks)
    assert (step.grade, "stacks worse" in step.text) == (grade, after < 0.2)


@pytest.mark.parametrize(
    ("word", "done"),
    [
        ("scope=line", ran("deconvolution", scope="line")),
        ("tmin=", ran("deconvolution", has_window=True)),
        ("what=q", ran("absorption")),
    ],
)
def test_advice_never_names_what_was_done(word, done):
    assert word in deconvolution([0.5] * 3, [1] * 3, [BLIND]).text
    assert word not in deconvolution([0.5] * 3, [1] * 3, [done]).text
