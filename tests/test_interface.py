import dataclasses
import doctest
import inspect
import pickle
import pydoc
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import seisentropy as se
from helpers import ROOT, pack, shell
from seisentropy.decon.settings import Settings, ShotSettings
from seisentropy.focusing.settings import FocusSettings
from seisentropy.imaging.tomography.tomogram import TomographySettings
from seisentropy.multiples.step import NoahSettings
from seisentropy.spectra.interpolation import InterpolationSettings

FUNCTIONS = [name for name in se.__all__ if not isinstance(getattr(se, name), type)]
SETTINGS = {
    "debubble": Settings,
    "debubble_shot": ShotSettings,
    "focus": FocusSettings,
    "tomography": TomographySettings,
    "remove_multiples": NoahSettings,
    "interpolate": InterpolationSettings,
}
DATA = se.record(se.reflectivity("hyperbolas", 16, 300), se.airgun_signature(0.004), 0.02)
ENDS = np.array([(0, a, 50, b) for a in range(5, 100, 15) for b in range(5, 100, 15)])
RESULTS = {
    "debubble": lambda: se.debubble(DATA, 0.004, trust=True),
    "line": lambda: se.debubble([DATA, DATA], 0.004, span=1),
    "demultiple": lambda: se.remove_multiples(se.layered_response([60], [0.4], 300)[0], 0.004),
    "focus": lambda: se.focus(DATA, 0.004, "phase"),
    "extend": lambda: se.extend(DATA[0, :80], 0, 20),
    "unmix": lambda: se.unmix([DATA, DATA[::-1, ::-1]]),
    "interpolate": lambda: se.interpolate(DATA, factor=2),
    "enhance": lambda: se.enhance(1 + DATA**2, se.crosswell_discs(DATA.shape, 0.1)),
    "tomography": lambda: se.tomography(
        np.c_[ENDS, np.hypot(50, ENDS[:, 1] - ENDS[:, 3]) / (2000 + ENDS[:, 1] + ENDS[:, 3])]
    ),
    "shot": lambda: se.marine_shot(
        se.sediments(0.3, 1, 0.004), 100 + 25 * np.arange(8), 250, 0.004, se.airgun_signature(0.004)
    ),
    "layers": lambda: se.sediments(0.3, 1, 0.004),
    "wavelet": lambda: se.airgun_signature(0.004),
    "entropy": lambda: se.measure_entropy(DATA),
    "statistics": lambda: se.convex_statistics([1, 2, 9]),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_is_typed_and_described_and_the_example_runs(name):
    function = getattr(se, name)
    parameters, text = inspect.signature(function).parameters, inspect.getdoc(function)
    assert all(p.annotation is not p.empty for p in parameters.values())
    if name == "clean":  # its further keywords are the command's words, which the programs declare
        text = text.replace("**options", "options : Any")
    else:
        assert all(p.kind is not p.VAR_KEYWORD for p in parameters.values())
    assert re.findall(r"^(\w+) : ", text, re.MULTILINE) == list(parameters)
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert outcome.attempted > 1
    assert not outcome.failed


@pytest.mark.parametrize("name", [name for name in se.__all__ if hasattr(getattr(se, name), "plot")])
def test_each_field_of_a_result_is_described(name):
    result = getattr(se, name)
    described = re.findall(r"^(\w+) : ", inspect.getdoc(result), re.MULTILINE)
    assert described == [field.name for field in dataclasses.fields(result)]


@pytest.mark.parametrize("name", SETTINGS)
def test_the_keywords_are_the_settings_with_their_defaults(name):
    parameters = inspect.signature(getattr(se, name)).parameters
    for field in (field for field in dataclasses.fields(SETTINGS[name]) if not field.metadata.get("internal")):
        assert parameters[field.name].default == (
            inspect.Parameter.empty if field.default is dataclasses.MISSING else field.default
        )


def test_help_shows_the_parameters():
    assert "white: 'float' = 0.01" in pydoc.render_doc(se.debubble)


@pytest.mark.slow
def test_a_type_checker_sees_every_name_and_a_users_mistakes():
    lines = [f"reveal_type(se.{name})" for name in se.__all__]
    lines += ["se.debubble([1.0], 0.004, span='5')", "se.debubble([1.0], 0.004, spam=5)", "se.debuble"]
    Path("user.py").write_text("\n".join(["import seisentropy as se", *lines]))
    options = "--follow-imports=silent --ignore-missing-imports"
    said = shell(
        f"{sys.executable} -m mypy {options} user.py", check=False, MYPYPATH=str(ROOT / "user")
    ).stdout.decode()
    assert len(re.findall(r'Revealed type is "(?:def|Overload)', said)) == len(se.__all__)
    assert re.findall(r"error: .*\[(.+)\]$", said, re.MULTILINE) == ["arg-type", "call-arg", "attr-defined"]


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_briefly_and_draws_itself(name):
    result = RESULTS[name]()
    assert repr(result).startswith(f"{type(result).__name__}(")
    assert len(repr(result)) < 320
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    figure = result.plot(dt=0.004)
    assert figure.axes[0].has_data()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_an_extension_is_drawn_at_the_times_of_its_input():
    wave = np.sin(0.5 * np.arange(60))
    for frame in se.extend(wave, left=10, right=5).plot(wave, dt=0.1, t0=2).axes[:2]:
        times, values = frame.lines[0].get_data()
        np.testing.assert_allclose(times, 1 + 0.1 * np.arange(75))
        np.testing.assert_allclose(values[10:70], wave)


def test_the_input_is_drawn_beside_the_output_on_one_clip():
    before, after, wavelet = se.debubble(DATA, 0.004).plot(DATA, dt=0.004, t0=1).axes
    np.testing.assert_array_equal(before.images[0].get_array(), DATA.T)
    assert before.images[0].get_clim() == after.images[0].get_clim()
    assert after.get_ylim() == pytest.approx((2.198, 0.998))
    assert wavelet.lines[0].get_xdata()[0] == pytest.approx(-0.2)


def loaded(command, stdin=b""):
    said = shell(command, stdin, check=False, PYTHONPROFILEIMPORTTIME="1").stderr
    return set(re.findall(r"\| +([\w.]+)$", said, re.MULTILINE))


def test_importing_the_package_loads_no_numpy():
    assert "numpy" not in loaded(f"{sys.executable} -c 'import seisentropy'")


@pytest.mark.parametrize(
    "command",
    [
        "debubble white=5",
        "shot method=x",
        "noah method=x",
        "focus what=x",
        "interp form=x",
        "extend method=x",
        "enhance entropy=x",
        "unmix method=x",
        "tomo method=x",
        "plot kind=x",
        "report tpow=-1",
        "measure measure=x",
    ],
)
def test_a_manual_or_a_parameter_error_loads_no_large_library(command):
    assert "numpy" not in loaded(f"sfme{command} --help")
    modules = loaded(f"sfme{command}", pack([DATA, DATA]))
    assert "numpy" in modules
    assert not {name.partition(".")[0] for name in modules} & {"scipy", "matplotlib"}


def test_a_deconvolution_loads_only_what_it_runs():
    modules = loaded("sfmedebubble", pack(DATA))
    assert "scipy.fft._basic" in modules
    assert not [name for name in modules if name.startswith(("scipy.sparse.", "scipy.optimize", "numpy.f2py"))]


@pytest.mark.parametrize(
    "call",
    [
        lambda x: se.debubble(x, 0.004),
        lambda x: se.debubble([DATA, x], 0.004),
        lambda x: se.debubble(DATA, 0.004, signature=se.Waveform(x[3:4], 0)),
        lambda x: se.interpolate(x, factor=2),
        lambda x: se.unmix([x, DATA]),
        lambda x: se.tomography(x[:, 1:6]),
        lambda x: se.enhance(1 + DATA**2, se.crosswell_discs(DATA.shape, 0.1), prior=x),
        lambda x: se.write_rsf("x.rsf", x),
    ],
)
@pytest.mark.parametrize("hidden", [np.nan, 1e9])
def test_values_under_a_mask_are_never_used(call, hidden):
    values = DATA.copy()
    values[3, 5] = hidden
    with pytest.raises(se.InputError, match="is masked at sample"):
        call(np.ma.masked_where(values != DATA, values))


def test_a_mask_that_hides_nothing_changes_nothing():
    output = se.debubble(np.ma.masked_invalid(DATA), 0.004).output
    assert type(output) is np.ndarray
    assert np.array_equal(output, se.debubble(DATA, 0.004).output)
