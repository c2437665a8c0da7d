"""Each check of a notebook tells plausible wrong answers from the right one. These run without a kernel, for speed."""

import re
from functools import cache

import jupytext
import numpy as np
import pytest

from course import LABS, notebook_of, solutions_of
from seisentropy.book import notebooks

# Each slip replaces a piece of the instructors' solution in book/answers.md.
SLIPS = {
    "kurtosis": {
        "sums": ("np.mean", "np.sum"),
        "the excess over 3": ("** 2\n", "** 2 - 3\n"),
        "no square": (" ** 2\n", "\n"),
        "about the mean": ("np.mean(x**4) / np.mean(x**2)", "np.mean((x - x.mean()) ** 4) / np.var(x)"),
        "the peak's power": ("np.mean(x**4) / np.mean(x**2) ** 2", "np.max(x**2) / np.mean(x**2)"),
        "only for one trace": ("np.mean(x**4) / np.mean(x**2)", "len(x) * np.sum(x**4) / np.sum(x**2)"),
    },
    "rotated": {
        "sign": ("1j", "-1j"),
        "degrees": ("np.radians", ""),
        "only for positive angles": ("(degrees)", "(abs(degrees))"),
        "only for even lengths": (", len(x)", ""),
        "negative frequencies too": ("irfft(np.fft.rfft", "ifft(np.fft.fft"),
        "a shift in time": ("1j", "1j * np.fft.rfftfreq(len(x), 0.004) / 10"),
    },
    "coefficients_of": {
        "sign": ("return ", "return -"),
        "no density": ("velocity * density", "velocity"),
        "over one impedance": ("(impedance[1:] + impedance[:-1])", "(2 * impedance[:-1])"),
    },
    "wanted_change": {
        "sign": ("return ", "return -"),
        "a plain mean": ("np.sum(p * g) / np.sum(p)", "np.mean(g)"),
        "no normalisation": (" / np.sum(p)", ""),
        "amplitude for power": ("x**2", "abs(x)"),
        "the sign of x lost": ("* x", "* abs(x)"),
        "no guard for zero": (" + 1e-12", ""),
    },
    "weak": {
        "the sign of entropy": ("return ", "return -"),
        "no normalisation": (" / np.mean(x**2)", ""),
        "a sum": ("np.mean(r", "np.sum(r"),
        "amplitude for power": ("x**2", "abs(x)"),
        "bits": ("np.log", "np.log2"),
    },
    "geometric": {
        "sign": ("-np.mean", "np.mean"),
        "not divided by 1 + floor": (" / (1 + floor)", ""),
        "the floor before the scaling": ("x**2 / np.mean(x**2) + floor", "(x**2 + floor) / np.mean(x**2)"),
        "the floor as an amplitude": ("+ floor", "+ floor**2"),
        "a clip": ("(x**2 / np.mean(x**2) + floor) / (1 + floor)", "np.maximum(x**2 / np.mean(x**2), floor)"),
    },
    "weight": {
        "the inverse rms": ("width)\n", "width) ** 0.5\n"),
        "average, then square": ("(x**2, width)", "(abs(x), width) ** 2"),
        "a fixed width": ("x**2, width", "x**2, 10"),
        "width as a half-width": ("x**2, width", "x**2, 2 * width"),
        "off centre by one": ("x**2, width", "x**2, width, origin=1"),
        "the whole trace's power": ("uniform_filter1d(x**2, width)", "np.full(len(x), np.mean(x**2))"),
    },
    "pick": {
        "the index": ("return trials[", "return np.arange(len(trials))["),
        "the least": ("argmax", "argmin"),
        "no normalisation": (" / np.mean(x**2) ** 2", ""),
        "peak over rms": ("np.mean(x**4) / np.mean(x**2) ** 2", "abs(x).max() / x.std()"),
        "rms over mean size": ("np.mean(x**4) / np.mean(x**2) ** 2", "np.mean(x**2) / np.mean(abs(x)) ** 2"),
        "the last trial left out": ("in trials)", "in trials[:-1])"),
        "the first trial left out": ("    outputs =", "    trials = trials[1:]\n    outputs ="),
    },
    "primaries": {
        "sign": ("-f", "f"),
        "divided by f": ("-f * u[1:]", "-u[1:] / f"),
        "f above too": ("lfilter([1]", "lfilter([f]"),
        "off by one": ("u[1:]", "u"),
        "only the seafloor's multiples": ("u[1:]", "u[1:2]"),
        "only the first order": ("signal.lfilter([1], np.r_[1, -f * u[1:]], u)", "u + f * np.convolve(u, u)[: len(u)]"),
    },
    "ghost": {
        "no flip at the surface": ("1 - np", "1 + np"),
        "an advance": ("-2j", "2j"),
        "one way": ("2 * depth", "depth"),
        "only for 10 m": ("2 * depth", "20"),
        "a longer slant path": ("* np.cos", "/ np.cos"),
        "degrees": ("np.radians", ""),
    },
    "divided": {
        "no conjugate": ("np.conj(g)", "g"),
        "the wrong conjugate": ("spectrum * np.conj(g)", "np.conj(spectrum) * g"),
        "g squared": ("np.abs(g)", "g"),
        "the damping squared": ("+ damping", "+ damping**2"),
        "the damping as a floor": ("(np.abs(g) ** 2 + damping)", "np.maximum(np.abs(g) ** 2, damping)"),
    },
    "sharpness": {
        "sign": ("np.log(np.mean(p)) - np.mean(np.log(p))", "np.mean(np.log(p)) - np.log(np.mean(p))"),
        "sums": ("np.mean", "np.sum"),
        "p squared again": ("(p)", "(p**2)"),
        "decimal logarithms": ("np.log", "np.log10"),
        "medians": ("np.mean", "np.median"),
    },
    "step": {
        "the known samples change": ("~known", "known"),
        "no mask": ("~known * ", ""),
        "only for a missing end": ("~known", "(np.arange(len(x)) >= known.sum())"),
        "a plain mean": ("np.sum(p * np.log(p)) / np.sum(p)", "np.mean(np.log(p))"),
        "amplitude for power": (" ** 2", ""),
        "the forward transform": ("ifft", "fft"),
    },
    "gaps": {
        "only for a mean of 1": (" - mean * np.log(mean)", ""),
        "the sign of H": ("np.mean(1 / r) - 1 / mean", "1 / mean - np.mean(1 / r)"),
        "sums": ("np.mean", "np.sum"),
        "the median": ("mean = np.mean", "mean = np.median"),
        "the order": ("mean])", "mean])[::-1]"),
    },
    "newton_step": {
        "sign": ("d - G @ m", "G @ m - d"),
        "the step alone": ("multipliers + ", ""),
        "R without m": ("(G * m)", "G"),
        "R with the mean of m": ("(G * m)", "(G * m.mean())"),
        "R with m twice": ("(G * m)", "(G * m**2)"),
        "each ray by itself": ("(G * m) @ G.T", "np.diag(G**2 @ m)"),
        "hits for lengths": ("G.T @ multipliers", "(G.T > 0) @ multipliers"),
        "one model for all cells": ("G.T @ multipliers", "np.full(G.shape[1], multipliers.sum())"),
    },
    "update": {
        "sign": ("u + rate", "u - rate"),
        "no filter": ("low_pass", ""),
        "only the data filtered": ("low_pass(blurred - np.exp(u))", "(low_pass(blurred) - np.exp(u))"),
        "the field filtered, not the image": ("low_pass(blurred - np.exp(u))", "(blurred - np.exp(low_pass(u)))"),
        "the mean for the filter": ("low_pass", "np.mean"),
        "filtered in reverse": ("np.exp(u))", "np.exp(u))[::-1]"),
        "a fixed rate": ("rate *", "0.5 *"),
        "a relative misfit": ("blurred - np.exp(u)", "blurred / np.exp(u) - 1"),
    },
    "prediction_error_filter": {
        "sign": ("-c[1", "c[1"),
        "off by one": ("len(y) - 1 :", "len(y) :"),
        "no leading 1": ("np.r_[1, ", "np.r_["),
        "only the first lag": ("linalg.solve_toeplitz(c[:n], -c[1 : n + 1])", "-c[1] / c[0], np.zeros(n - 1)"),
        "wrapping round": ('np.correlate(y, y, "full")[len(y) - 1 :]', "np.fft.ifft(abs(np.fft.fft(y)) ** 2).real"),
        "the mean taken out": ("(y, y,", "(y - y.mean(), y - y.mean(),"),
    },
    "agreement": {
        "convolution": ("correlate", "convolve"),
        "no shift": ('"full"', '"valid"'),
        "only small shifts": ('"full"', '"same"'),
        "the largest, then its square": ('"full") ** 2)', '"full")) ** 2'),
        "one energy twice": ("np.sum(b**2)", "np.sum(a**2)"),
    },
    "completed": {
        "the diagonal twice": ("np.tril(half, -1)", "half"),
        "a conjugate": (".T", ".T.conj()"),
        "sign": ("half +", "half -"),
        "off by one": ("-1", "-2"),
        "turned, not transposed": (".T", "[::-1, ::-1]"),
    },
    "multiples": {
        "sign": ("-inverse", "inverse"),
        "term by term": ("@", "*"),
        "the order": ("primaries @ data", "data @ primaries"),
        "a transpose": ("@ data", "@ data.T"),
        "a correlation": ("@ data", "@ data.conj()"),
        "divided by F": ("-inverse_source", "-1 / inverse_source"),
    },
    "heave_of": {
        "sign": ("2 * seafloor - multiple", "multiple - 2 * seafloor"),
        "the water's time": ("2 * seafloor - multiple", "multiple - seafloor"),
        "only for a flat seafloor": ("2 * seafloor - multiple", "seafloor"),
        "the mean left in": (" - heave.mean()", ""),
        "the median": ("heave.mean()", "np.median(heave)"),
    },
    "amplitude_of": {
        "plain least squares": (" / power", ""),
        "the power as the weight": ("/ power", "* power"),
        "the inverse rms": ("/ power", "/ np.sqrt(power)"),
        "no weight in the lower sum": ("wave**2 / power", "wave**2"),
        "no square": ("wave**2", "abs(wave)"),
        "the sign lost": ("np.sum(trace * wave / power)", "abs(np.sum(trace * wave / power))"),
    },
}
# Right answers in another form than the instructors'.
VARIANTS = {
    "newton_step": ("return multipliers +", "multipliers +="),
    "update": ("return u + rate * low_pass(blurred - np.exp(u))", "u += rate * (blurred - low_pass(np.exp(u)))"),
}
SOLUTIONS = {
    name: (lab, code + "\n")
    for lab in LABS
    for code, name in re.findall(r"^(def (\w+).*(?:\n    .*)+)", solutions_of(lab), re.MULTILINE)
}


@cache
def shipped(lab):
    """The names that the notebook defines, without running its sliders, and the check that follows each exercise."""
    cells = [cell for cell in jupytext.read(notebook_of(lab)).cells if cell.cell_type == "code"]
    names, checks = {}, {}
    for before, cell in zip([None, *cells], cells, strict=False):
        if "check" in cell.metadata.get("tags", ()):
            checks[re.match(r"def (\w+)", before.source)[1]] = cell.source
        elif not cell.source.startswith("@sliders"):
            exec(cell.source, names)
    return names | {name: lambda *_, **__: None for name in vars(notebooks) if name.startswith("show_")}, checks


@pytest.fixture
def verdict(capsys):
    def run(function, code):
        names, checks = shipped(SOLUTIONS[function][0])
        with np.errstate(all="ignore"):
            exec(f"{code}\n{checks[function]}", dict(names))
        return capsys.readouterr().out

    return run


def changed(function, old, new):
    head, _, body = SOLUTIONS[function][1].partition("\n")
    assert old in body
    return f"{head}\n{body.replace(old, new)}"


@pytest.mark.parametrize("lab", LABS)
def test_every_exercise_has_a_solution_and_a_check(lab):
    exercises = re.findall(r'"exercise"\]\ndef (\w+)', notebook_of(lab).read_text(encoding="utf-8"))
    assert exercises
    assert exercises == list(shipped(lab)[1]) == [name for name, (own, _) in SOLUTIONS.items() if own == lab]


@pytest.mark.parametrize("function", SOLUTIONS)
def test_plausible_wrong_answers_are_refused(function, verdict):
    said = {slip: verdict(function, changed(function, *change)) for slip, change in SLIPS[function].items()}
    assert len(said) >= 3
    assert [slip for slip, words in said.items() if not words.startswith("Not right yet")] == []


@pytest.mark.parametrize("function", SOLUTIONS)
def test_a_missing_return_is_explained(function, verdict):
    assert "returns nothing" in verdict(function, changed(function, "return ", ""))


@pytest.mark.parametrize("function", VARIANTS)
def test_a_right_answer_may_change_its_argument_in_place(function, verdict):
    result = {"newton_step": "multipliers", "update": "u"}[function]
    assert verdict(function, changed(function, *VARIANTS[function]) + f"    return {result}").startswith("Right")


def test_the_function_that_is_not_written_is_named_even_if_it_is_an_earlier_one(verdict):
    assert verdict("rotated", "").startswith("Not written yet: rotated()")
    assert verdict("rotated", SOLUTIONS["rotated"][1]).startswith("Not written yet: kurtosis()")
