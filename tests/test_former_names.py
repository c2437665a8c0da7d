import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from helpers import ROOT, load, pack, refusal, shell, unpack
from seisentropy import remove_multiples
from seisentropy.running.manual import reference


def test_every_released_path_imports_and_loads_no_second_copy():
    for path in (ROOT / "tests" / "released_modules.txt").read_text().split():
        module = import_module(f"seisentropy.{path}")
        assert module is sys.modules[module.__name__]
        assert (
            Path(module.__file__)
            .with_suffix("")
            .as_posix()
            .removesuffix("/__init__")
            .endswith(module.__name__.replace(".", "/"))
        )


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("io.header", "Axis"),
        ("io.workers", "Workers"),
        ("imaging.rays", "straight_rays"),
        ("imaging.survey", "Grid"),
        ("imaging.tomography", "Tomogram"),
        ("imaging.enhancement", "enhance"),
        ("separation.mixtures", "unmix"),
        ("separation.multiples", "remove_multiples"),
        ("decon.result", "Deconvolution"),
        ("decon.interface", "debubble"),
        ("decon.blind", "debubble_shot"),
    ],
)
def test_a_released_path_leads_to_what_it_held(path, name):
    assert hasattr(import_module(f"seisentropy.{path}"), name)


@pytest.mark.parametrize("path", ["header", "decon.header", "io.nothing"])
def test_a_path_that_never_was_is_not_made_up(path):
    with pytest.raises(ModuleNotFoundError):
        import_module(f"seisentropy.{path}")


def test_a_users_program_on_the_released_paths():
    Path("Mtwice.py").write_text(
        '"""Double the samples."""\n'
        "from seisentropy.io import rsf\n"
        "from seisentropy.io.workers import Workers\n"
        "@rsf.program\n"
        "def main():\n"
        "    data, out, gain = rsf.Input(), rsf.Output(), rsf.Par().float('gain', 2)\n"
        "    for gather in Workers(1).map(abs, data.gathers(), 1):\n"
        "        out.write(gain * gather)\n"
        "main()\n"
    )
    assert unpack(shell(f"{sys.executable} Mtwice.py", pack(-np.ones(3))).stdout)[0].tolist() == [2, 2, 2]
    assert shell(f"{sys.executable} -m seisentropy.io.manual").stdout.decode() == reference()


def test_the_former_parameter_names_give_the_same_result():
    flow = "sfmesynth what=marine n1=200 n2=2 {}=0.12 {}=0.5 | sfmenoah {}=0.12 {}=picks.rsf"
    old = unpack(shell(flow.format("floor", "seafloor", "floor", "seafloor")).stdout)[0]
    assert load("picks.rsf")[0] == pytest.approx([0.12, 0.12])
    done = shell(flow.format("seafloor_time", "seafloor_coefficient", "seafloor_time", "seafloor_picks"))
    assert not done.stderr
    assert np.array_equal(unpack(done.stdout)[0], old)
    assert old[0].argmax() == 30
    assert "another name for seafloor_time=" in refusal("sfmesynth floor=0.1 seafloor_time=0.2")
    assert remove_multiples(old, 0.004, seafloor_time=0.12).output == pytest.approx(
        remove_multiples(old, 0.004, floor=0.12).output
    )
