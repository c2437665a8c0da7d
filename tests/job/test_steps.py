"""Which steps the one command advises, and where it sends the user's words."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import seisentropy as se
from helpers import load, pack, shell
from profiles_at_sea import sparker
from seisentropy import __main__ as one_command
from seisentropy.core.executor import Executor
from seisentropy.core.line import Line
from seisentropy.io.rsf.reader import Reader
from seisentropy.job import plan as routing
from seisentropy.job.first_look import earlier_steps, first_look
from seisentropy.job.plan import Plan, Request
from seisentropy.running.parameters import Parameters


def imported(command, data=b""):
    shell(f"{command} file=line.segy && sfmeimport file=line.segy geometry=g.rsf > raw.rsf", data)
    with closing(Reader.from_path("raw.rsf")) as raw:
        line = Line(raw)
        return line, first_look(line, se.read_geometry("g.rsf").reshape(-1, line.channels), None, Executor())


def absorbed(q, traces=24, seed=0):
    """Each spike's pulse is made with its own constant-Q spectrum."""
    frequencies, times = np.fft.rfftfreq(2048)[1:], np.arange(800)[:, None]
    loss = np.exp(times * frequencies * (-np.pi / q - 2j * np.pi + 2j * np.log(2 * frequencies) / q))
    spikes = se.reflectivity("sparse", traces, 800, seed=seed)
    return np.fft.irfft(np.pad(spikes @ loss * frequencies * np.exp(-((frequencies / 0.3) ** 2)), ((0, 0), (1, 0))))[
        :, :800
    ]


@pytest.mark.parametrize(
    ("command", "words", "suited"),
    [
        ("sfmesynth what=shot n1=400 n2=32 | sfmeexport", "raw marine", ("multiples", "ghost")),
        ("sfmesynth what=land n1=400 n2=24 n3=6 geometry=a.rsf > b.rsf; sfmeexport < b.rsf geometry=a.rsf", "land", ()),
        ("sfmesynth what=profile n1=500 n2=20 | sfmeexport", "single-channel", ("heave", "multiples")),
        ("sfmesynth kind=sparse n3=2 | sfmeexport", "", ()),
    ],
)
def test_the_steps_that_suit_a_file_are_named_unless_they_are_on(command, words, suited):
    look = imported(command)[1]
    assert words in look.kind.reason
    assert tuple(step for step in look.suited if step != "absorption" or not words) == suited
    for step in suited:
        assert f"{step}=y" in look.in_words([], {})
        assert f"{step}=y" not in look.in_words([step], {})


def test_a_result_is_not_taken_for_raw_data_and_its_steps_are_not_advised_again():
    shell("sfmesynth what=shot n1=400 n2=32 | sfmeexport file=line.segy")
    first = shell("seisentropy line.segy multiples=y decon=n").stdout.decode()
    assert "raw marine data, since it shows a seafloor. These steps would suit it: ghost=y\n" in first
    second = shell("seisentropy line-clean.segy").stdout.decode()
    assert "not raw, but has had these steps: demultiple. These steps would suit it: ghost=y\n" in second
    assert earlier_steps(Path("line-clean-clean.segy")) == {"multiples": "demultiple", "decon": "deconvolution"}
    assert earlier_steps(Path("line.segy")) == {}


def test_an_envelope_suits_only_the_heave_and_a_stack_whose_pulse_grows_suits_absorption():
    assert imported("sfmeexport", pack(np.abs(signal.hilbert(sparker().data)), d1=1e-4))[1].suited == ("heave",)
    assert imported("sfmeexport", pack(absorbed(60)))[1].suited == ("absorption",)
    assert imported("sfmeexport", pack(absorbed(1e6)))[1].suited == ()


def parameters_of(program):
    return {entry.name for entry in routing.manual_of(program).entries}


@pytest.mark.parametrize(
    ("synth", "steps"),
    [
        ("what=shot n1=200 n2=8 n3=2", "multiples ghost absorption"),
        ("what=profile n1=400 n2=8", "heave multiples absorption"),
    ],
)
def test_every_word_reaches_its_steps_and_no_program_gets_one_that_it_does_not_know(synth, steps):
    (line, look), geometry = imported(f"sfmesynth {synth} | sfmeexport"), se.read_geometry("g.rsf")
    keys = {key for step in steps.split() for key in routing.STEP_KEYS[step]} | {"length", "nproc", "key"}
    request = Request(Parameters([*(f"{step}=y" for step in steps.split()), *(f"{key}=7" for key in keys)]))
    plan = Plan(request, look.kind, line, geometry.reshape(-1, line.channels), "")
    reached = {}
    for command in (request.importing("line.segy"), *plan.before_deconvolution(), plan.deconvolution("source")):
        assert {*command.words, *command.inputs, *command.outputs} <= parameters_of(command.program)
        name = f"what={command.words['what']}" if command.program == "sfmefocus" else command.program
        for key, value in command.words.items():
            reached.setdefault(f"{key}={value}", []).append(name)
    assert all(f"{key}=7" in reached for key in keys)
    assert reached["min=7"] == ["what=ghost" if "ghost" in steps else "what=q"]
    assert set(reached["offset=7"]) == {
        "sfmenoah",
        *(["what=ghost"] if "ghost" in steps else ["what=heave", "what=bubble"]),
    }
    assert not request.findings()


def test_no_word_of_the_deconvolution_is_taken_from_it_and_the_usage_lists_the_others():
    others = {*routing.IMPORT_KEYS, *routing.REPORT_KEYS, *routing.OWN_KEYS}.union(*routing.STEP_KEYS.values())
    assert others & parameters_of("sfmeshot") == set()
    assert all(f" {key}=" in one_command.__doc__ for key in others)


def test_absorption_is_undone_with_one_q_for_the_line_and_a_word_without_its_step_is_named():
    data = np.array([absorbed(60, seed=seed) for seed in range(3)] + [np.zeros((24, 800))])
    shell("sfmefocus what=q span=5 pick=q.rsf > a.rsf", pack(data))
    q = load("q.rsf")[0].ravel()
    assert q[0] == q[1] == q[2] == pytest.approx(60, rel=0.15)
    assert q[3] == 0
    shell("sfmeexport file=line.segy", pack(data))
    said = shell("seisentropy line.segy absorption=y cable=8").stdout.decode()
    assert f"Absorption, done: Q is {q[0]:.0f}." in said
    assert "cable= is ignored, since it belongs to multiples=y or ghost=y" in said
    assert "check failed" not in said
    shell("sfmeimport file=line-clean.segy > clean.rsf")
    truth, output = se.reflectivity("sparse", 24, 800, seed=1)[:, 100:400], load("clean.rsf")[0][1, :, 100:400]
    plain = se.debubble(data[1], 0.004).output[:, 100:400]
    ours, usual = (abs(np.corrcoef(x.ravel(), truth.ravel())[0, 1]) for x in (output, plain))
    assert ours > usual + 0.1
