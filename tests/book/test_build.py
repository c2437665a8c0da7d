"""SCons on a copy of the project with one small chapter."""

import shutil
from pathlib import Path

from helpers import ROOT, shell

CHAPTER = """
from seisentropy.book import End, Flow, Parameter, Result

Flow("data truth", None, f"mesynth n2=8 noise={Parameter('noise', 0.01)} reflectivity=${{TARGETS[1]}}")
Flow("clean", "data", "medebubble method=spiking | medebubble method=spiking")
Result("clean", "clean truth", "meplot ${SOURCES[1:2]} title='a | b'")
Result("truth", "meplot")
End()
"""


def test_only_what_changed_is_rebuilt_and_all_is_cleaned():
    shutil.copy(ROOT / "SConstruct", ".")
    shutil.copytree(ROOT / "user" / "seisentropy", "user/seisentropy")
    chapter = Path("book/lab")
    chapter.mkdir(parents=True)
    (chapter / "SConstruct").write_text(CHAPTER)

    def commands(words=""):
        return [line for line in shell(f"scons -Q -j2 {words}").stdout.decode().splitlines() if line.startswith("lab:")]

    assert len(commands()) == 4
    assert (chapter / "Fig" / "clean.png").read_bytes().startswith(b"\x89PNG")
    assert commands() == []
    with Path("user/seisentropy/decon/essay.py").open("a") as method:
        method.write("# changed\n")
    assert [line.split()[-1] for line in commands()] == ["clean.rsf"]
    assert [line.split()[-1] for line in commands("noise=0.2")] == ["data.rsf", "clean.rsf", "Fig/clean.png"]
    assert shell("scons -Q noise=-1", check=False).returncode != 0
    assert not (chapter / "data.rsf").exists()
    commands("-c")
    assert [path.name for path in chapter.iterdir()] == ["SConstruct"]


def test_a_key_number_that_has_gone_wrong_fails():
    for name in ("SConstruct", "lab.py", "expected.json"):
        shutil.copy(ROOT / "book" / "convex" / name, ".")
    assert b"FAIL" not in shell("scons -Q test").stdout
    done = shell("scons -Q test weight=0.5", check=False)
    assert done.returncode != 0
    assert b"gap in Figure 7.1: 1 (expected 0.889" in done.stdout
