"""The table of methods against what the code really reads."""

import dataclasses
import typing
from functools import cache

import numpy as np
import pytest

from helpers import ROOT, pack, shell
from seisentropy import Waveform, airgun_signature, debubble, debubble_shot, record, reflectivity
from seisentropy.decon.settings import METHOD_OPTIONS, METHODS, Settings, ShotSettings
from seisentropy.running.manual import Manual

DT = 0.004
SOURCE = airgun_signature(DT, phase=50)
DATA = record(reflectivity("sparse", 6, 400), SOURCE, 0.02) * np.exp(-np.arange(400) / 200)
# Each option with another value, and the options without which it would mean nothing.
CHANGES = {
    "measure": ("geometric", {}),
    "exponent": (1.5, {"measure": "power"}),
    "variable": ("envelope", {}),
    "smooth": (0.02, {"variable": "smooth"}),
    "floor": (0.3, {}),
    "mean": ("channel", {}),
    "tau": (0.5, {}),
    "tilt": (True, {}),
    "niter": (2, {}),
    "tol": (0.9, {}),
    "matrix": ("exact", {}),
    "newton": (True, {}),
    "fallback": (False, {}),
}


@cache
def run(gaussian=False, **options):
    data = np.random.default_rng(0).standard_normal(DATA.shape) if gaussian else DATA
    return debubble(data, DT, length=0.16, **options)


def ignored(result):
    return [note.partition("=")[0] for note in result.notes if note.endswith("is ignored")]


@pytest.mark.parametrize("name", sorted(METHOD_OPTIONS))
@pytest.mark.parametrize("method", METHODS)
def test_an_option_either_changes_the_output_or_is_warned_of(method, name):
    value, needs = CHANGES[name]
    value = "toeplitz" if (method, name) == ("single", "matrix") else value
    needs = {"niter": 5, "method": method, "gaussian": name == "fallback"} | needs
    before, after = run(**needs), run(**needs | {name: value})
    assert np.array_equal(before.output, after.output) == (name in ignored(after))
    assert (name in ignored(after)) == (name not in METHODS[method].reads)


@pytest.mark.parametrize(
    ("needs", "change", "when"),
    [
        ({}, {"gap": 0.02}, "without remove=bubble"),
        ({}, {"exponent": 3}, "without measure=power"),
        ({}, {"smooth": 0.02}, "without variable=smooth"),
        ({}, {"signature_t0": 0.1}, "without signature="),
        ({"gain": False}, {"tpow": 2}, "with gain=n"),
        ({"gain": False}, {"regional": 0.1}, "with gain=n"),
        ({"signature": SOURCE}, {"niter": 3}, "with signature=, unless refine=y"),
        ({"signature": SOURCE, "refine": True}, {"tilt": True}, "with signature="),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_an_option_that_needs_another_says_which(needs, change, when):
    before, after = debubble(DATA, DT, **needs), debubble(DATA, DT, **needs, **change)
    np.testing.assert_array_equal(before.output, after.output)
    assert after.notes == (*before.notes, f"{next(iter(change))}= has no effect {when}, and is ignored")


@pytest.mark.parametrize("kind", [Settings, ShotSettings])
@pytest.mark.parametrize("method", METHODS)
def test_the_defaults_bring_no_warning(kind, method):
    settings = kind(DT, t0=1, second=1000, method=method)
    assert settings.ignored_options() == []
    assert len(settings.ignored_options(saved_filters=True)) == (method != "log")


def test_a_program_warns_once_for_a_whole_line():
    line = pack([DATA] * 3)
    said = shell("sfmeshot newton=y matrix=exact gap=0.02 exponent=3 filter=f.rsf", line).stderr
    warned = [text.split()[2] for text in said.splitlines() if "has no effect" in text]
    assert warned == ["gap=", "exponent=", "matrix=", "newton="]
    said = shell("sfmeshot apply=f.rsf flo=10 balance=n", line).stderr
    assert said == "sfmeshot: warning: flo= has no effect with apply=, and is ignored\n"


def test_sfmeshot_offers_every_option_with_the_same_default():
    entries = {each.name: each.default for each in Manual.of(ROOT / "user" / "seisentropy" / "Mmeshot.py").entries}
    from_files = {"dt", "t0", "second", "signature", "signature_dt", "signature_t0", "trust", "predict"}
    for field in dataclasses.fields(ShotSettings):
        if field.name not in from_files:
            text = entries[field.name]
            value = {"y": True, "n": False, "": None}.get(text, text)
            assert (float(text) if text[:1].isdigit() else value) == field.default


def test_the_functions_take_their_arguments_as_any_function_does():
    np.testing.assert_array_equal(debubble_shot(dt=DT, data=DATA).output, debubble_shot(DATA, DT).output)
    assert typing.get_type_hints(debubble)["signature"] == Waveform | None
    with pytest.raises(TypeError, match=r"debubble\(\) got an unexpected keyword argument 'spam'"):
        debubble(DATA, DT, spam=1)
    with pytest.raises(TypeError, match="too many positional"):
        debubble(DATA, DT, 5)
