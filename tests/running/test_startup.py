"""The quick start belongs to the programs, however they are started, and never to an import."""

import shutil
import sys
from pathlib import Path

import pytest

from helpers import ROOT, refusal, shell, unpack

# As much of Madagascar's top SConstruct as a user's folder needs.
MADAGASCAR = """
env = Environment(tools=["install"])
env.AddMethod(lambda env, name, source, lang: [], "Doc")
env.AddMethod(lambda env, name, manuals: [], "RSF_Docmerge")
root, bindir, pkgdir = (Dir(name).abspath for name in (".", "bin", "lib/rsf"))
SConscript("user/seisentropy/SConstruct", exports="env root bindir pkgdir")
"""
AN_IMPORT = """
import os, numpy
before = dict(os.environ), dict(vars(numpy))
import seisentropy, seisentropy.programs, seisentropy.Mmesynth
added = [value for name, value in vars(numpy).items() if name not in before[1]]
print(dict(os.environ) == before[0], all(type(value) is type(os) for value in added))
"""


def test_an_import_changes_nothing_even_in_a_script_that_is_named_like_a_program():
    Path("sfmesynth").write_text(AN_IMPORT)
    assert shell(f"unset OPENBLAS_NUM_THREADS; {sys.executable} sfmesynth --help").stdout == b"True True\n"


@pytest.mark.parametrize("installer", ["pip", "none", "Madagascar"])
def test_a_program_prints_its_manual_before_numpy_and_names_a_cap_that_is_too_low(installer):
    program = {
        "pip": "sfmesynth",
        "none": f"{sys.executable} -m seisentropy.programs sfmesynth",
        "Madagascar": "PYTHONPATH=lib bin/sfmesynth",
    }[installer]
    if installer == "Madagascar":
        shutil.copytree(ROOT / "user" / "seisentropy", "user/seisentropy")
        Path("SConstruct").write_text(MADAGASCAR)
        shell("scons -Q bin lib")
    done = shell(f"{program} --help", PYTHONPROFILEIMPORTTIME="1")
    assert b"SYNOPSIS" in done.stdout
    assert "numpy" not in done.stderr
    assert refusal(f"ulimit -v 184320; {program} n2=2").startswith("sfmesynth: the memory limit of 180 MiB")
    assert unpack(shell(f"{program} what=reflectivity n1=50 n2=2").stdout)[0].shape == (2, 50)


@pytest.mark.parametrize("start", ["-m seisentropy.Mmesynth", "-c 'from seisentropy.Mmesynth import main; main()'"])
def test_a_program_also_runs_from_its_own_module(start):
    assert shell(f"{sys.executable} {start} n2=2").stdout == shell("sfmesynth n2=2").stdout


@pytest.mark.parametrize("words", ["", "sfmenothing"])
def test_a_name_that_is_no_program_is_refused(words):
    assert "must be one of sfmeconvex, " in refusal(f"{sys.executable} -m seisentropy.programs {words}")
