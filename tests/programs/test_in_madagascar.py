"""Against a real Madagascar. These run when RSFROOT is set, with its env.sh sourced."""

import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import seisentropy as se
from helpers import ROOT, load, pack, refusal, shell, unpack
from profiles_at_sea import in_windows, profile_file, sparker
from segy_files import build
from seisentropy.running.manual import Manual
from surveys import words_of

pytestmark = pytest.mark.skipif("RSFROOT" not in os.environ, reason="RSFROOT is not set")
installed = pytest.mark.skipif(
    not Path(os.environ.get("RSFROOT", ""), "bin", "sfmedebubble").exists(),
    reason="user/seisentropy is not installed in this Madagascar",
)
LINE = "sfmesynth kind=sparse n1=600 n2=16 n3=4"
PICKS = [[0, z, 9, w, np.hypot(9, z - w) * (1 + 0.01 * z), 0.02] for z in range(6) for w in range(6)]
JOBS = {
    "sfmedebubble": (LINE, "wavelet filter history"),
    "sfmeshot scope=line": (LINE, "wavelet filter history"),
    "sfmemeasure window=0.4": (LINE, "gradient"),
    "sfmerepair": (f"{LINE} hum=1", "removed faults"),
    "sfmetie well=a.las checkshots=a.txt trace=2": (
        "sfmesynth what=stack n2=8 well=a.las checkshots=a.txt out=stdout > s.rsf; cat s.rsf",
        "synthetic wavelet impedance",
    ),
    "sfmeconvex sweep=x": ("sfmath n1=20 n2=2 output='x1+x2+1'", ""),
    "sfmenoah": ("sfmesynth what=marine n1=400 n2=3 n3=2", "multiples reflectivity filter seafloor_picks entropy"),
    "sfmeunmix": (f"{LINE} n3=2", "mixing scan"),
    "sfmeextend right=20": ("sfmesynth n1=60 n2=2 | sffft1", "spectrum perturbation"),
    "sfmeinterp factor=2": (LINE, ""),
    "sfmefocus window=1": (LINE, "pick scan"),
    "sfmetomo": ("sfmeimport file=picks.npy", "residuals coverage history"),
    "sfmeenhance kmax=0.1": ("sfspike n1=32 n2=16 k1=9 k2=7 d1=1 d2=1 | sfadd add=0.1", ""),
    "sfmesynth n2=3": ("true", "reflectivity wavelet primaries"),
    "sfmeimport file=picks.npy": ("true", ""),
}


@pytest.mark.parametrize("command", JOBS)
def test_every_output_satisfies_sfin_and_sfrm_and_m8r_gives_the_same(command):
    source, tags = JOBS[command]
    np.save("picks.npy", PICKS)
    Path("data").mkdir()
    names, where = ["out.rsf", *(f"{tag}.rsf" for tag in tags.split())], {"DATAPATH": f"{Path('data').absolute()}/"}
    job = f"{source} | {command} {' '.join(f'{tag}={tag}.rsf' for tag in tags.split())} > out.rsf"
    results = []
    for layer in ("builtin", "m8r"):
        assert "Exception" not in shell(job, SEISENTROPY_IO=layer, **where).stderr
        results.append([load(name)[0].tobytes() for name in names])
        report = shell(f"sfin check=0 {' '.join(names)}")
        assert not report.stderr
        assert report.stdout.decode().count("elements") == len(names)
        assert sorted(os.listdir("data")) == sorted(name + "@" for name in names)
        shell(f"sfrm {' '.join(names)}")
        assert not os.listdir("data")
    assert results[0] == results[1]


@pytest.mark.parametrize("layer", ["builtin", "m8r"])
def test_real_and_complex_data_in_the_middle_of_pipes(layer):
    wave = "sfmath n1={} o1=0 d1=1 type=complex output='exp(I*0.7*x1)'"
    extended = unpack(shell(f"{wave.format(40)} | sfmeextend right=10 | sfwindow f1=40", SEISENTROPY_IO=layer).stdout)[
        0
    ]
    np.testing.assert_allclose(extended, np.exp(0.7j * np.arange(40, 50)), atol=0.05)
    shell("sfspike n1=5 k1=2 | sfmeexport file=a.npy; sfspike n1=50 | sfmeplot file=a.png", SEISENTROPY_IO=layer)
    assert np.load("a.npy").tolist() == [0, 1, 0, 0, 0]


@pytest.mark.parametrize("change", ["form=xdr", "form=ascii", "type=short", "type=int"])
def test_m8r_reads_a_format_rightly_or_refuses_it(change):
    command = f"sfmath n1=6 output=x1 | sfdd {change} | sfmeexport file=a.npy"
    shell(command)
    assert np.load("a.npy").tolist() == list(range(6))
    done = shell("rm a.npy; " + command, check=False, SEISENTROPY_IO="m8r")
    assert "m8r would misread" in done.stderr if done.returncode else np.load("a.npy").tolist() == list(range(6))


def test_m8r_is_not_trusted_with_a_header_that_it_cannot_parse_or_a_short_pipe():
    stream = pack(np.ones((2, 3)))
    assert "would misread the header" in refusal(
        "sfmeexport file=a.npy", b"\xef\xbb\xbf" + stream, SEISENTROPY_IO="m8r"
    )
    assert "cut short" in refusal("sfmeexport file=a.npy", stream[:-4], SEISENTROPY_IO="m8r")


@pytest.mark.parametrize("command", ["sfmeshot span=0", "sfmeinterp factor=2"])
def test_sfomp_gives_the_result_of_one_process(command):
    shell(
        f"{LINE} > a.rsf; {command} < a.rsf > one.rsf; sfomp split=3 {command} < a.rsf > two.rsf", OMP_NUM_THREADS="2"
    )
    assert np.array_equal(load("one.rsf")[0], load("two.rsf")[0])


@pytest.mark.parametrize("prefix", ["sf", pytest.param("", marks=installed)])
def test_flows_resolve_split_and_clean(prefix):
    Path("SConstruct").write_text(
        f"from rsf.proj import *\nFlow('a', None, '{prefix}{LINE[2:]}')\n"
        f"Flow('one w', 'a', '{prefix}medebubble span=0 wavelet=${{TARGETS[1]}}')\n"
        f"Flow('omp', 'a', '{prefix}medebubble span=0', split=[3, 'omp'])\n"
        f"Flow('jobs', 'a', '{prefix}medebubble span=0', split=[3, 4])\nEnd()\n"
    )
    Path("data").mkdir()
    scons, where = "scons -Q -j2", {"DATAPATH": f"{Path('data').absolute()}/", "OMP_NUM_THREADS": "2"}
    shell(scons, **where)
    assert list(Path().glob("jobs__*.rsf"))
    assert all(np.array_equal(load("one.rsf")[0], load(name)[0]) for name in ("omp.rsf", "jobs.rsf"))
    shell(scons + " -c", **where)
    assert not list(Path().rglob("*.rsf*"))


@installed
def test_sfdoc_shows_every_parameter_and_the_installed_programs_run():
    for source in (ROOT / "user" / "seisentropy").glob("M*.py"):
        manual = Manual.of(source)
        page = shell(f"sfdoc {manual.program} | col -b", PAGER="cat").stdout.decode()
        assert manual.summary in page
        assert [entry.name for entry in manual.entries if f"{entry.name}=" not in page] == []
    assert unpack(shell("$RSFROOT/bin/sfmesynth n2=5 | $RSFROOT/bin/sfmemeasure scope=trace").stdout)[0].shape == (5,)


@pytest.mark.parametrize("name", ["m8r.Filter('medebubble')", pytest.param("m8r.medebubble", marks=installed)])
def test_m8r_objects_and_filters_as_in_a_notebook(name):
    shell("sfmesynth kind=sparse n2=16 > a.rsf; sfdd form=xdr < a.rsf > x.rsf")
    Path("notebook.py").write_text(
        "import m8r, numpy, seisentropy\n"
        f"filtered = {name}(length=0.6)[m8r.File('a.rsf')]\n"
        "files = m8r.Input('a.rsf'), m8r.File('x.rsf')\n"
        "results = [seisentropy.debubble(file, length=0.6).output for file in files]\n"
        "numpy.save('results.npy', [m8r.Input(filtered).read(), *results])\n"
    )
    shell(f"{sys.executable} notebook.py")
    results = np.load("results.npy")
    np.testing.assert_allclose(results, [results[0]] * 3, atol=1e-3 * results.max())


@pytest.mark.slow
@pytest.mark.parametrize("chapter", sorted(path.parent.name for path in ROOT.glob("book/*/SConstruct")))
def test_each_chapter_builds_on_rsf_proj(chapter):
    for name in ("SConstruct", "lab.py", "figures.py", "expected.json"):
        shutil.copy(ROOT / "book" / chapter / name, ".")
    assert b"-m seisentropy.programs sfme" in shell("scons -Q -j2 . test").stdout  # rsf.proj prints its commands whole
    assert list(Path("Fig").glob("*.png"))
    assert shell("scons -Q").stdout.count(b"seisentropy") == 0
    shell("scons -Q -c")
    assert not list(Path().rglob("*.rsf*"))


@pytest.mark.parametrize("prefix", ["", "__"])
def test_sfomp_gives_further_outputs_whole(prefix):
    shell(f"{LINE} > a.rsf; sfmeshot span=0 < a.rsf wavelet=w1.rsf > one.rsf")
    shell(f"sfomp sfmeshot span=0 {prefix}wavelet=w2.rsf < a.rsf > two.rsf", OMP_NUM_THREADS="2")
    assert np.array_equal(load("one.rsf")[0], load("two.rsf")[0])
    assert np.array_equal(load("w1.rsf")[0], load("w2.rsf")[0])
    shell(f"sfomp sfmeshot {prefix}wavelet=w3.rsf < two.rsf | sfmeshot wavelet=w4.rsf > b.rsf", OMP_NUM_THREADS="2")
    assert load("w3.rsf")[0].shape == load("w4.rsf")[0].shape == load("w1.rsf")[0].shape


@pytest.mark.parametrize(("words", "threads"), [("factor3=2", "2"), ("factor3=2", "4"), ("factor=2 split=2", "2")])
def test_sfomp_fails_where_its_parts_would_not_add_up(words, threads):
    done = shell(f"{LINE} | sfomp sfmeinterp {words} > a.rsf", check=False, OMP_NUM_THREADS=threads)
    assert done.returncode != 0
    assert "could not be joined" in done.stderr


def test_a_flow_under_another_scons_finds_the_programs_as_the_manual_says():
    start = re.search(r"```text\n(.*?)```", (ROOT / "docs" / "madagascar.md").read_text(), re.DOTALL)[1]
    Path("bin").mkdir()
    Path("bin/sfelsewhere").symlink_to(Path(sys.executable).with_name("sfmesynth"))
    for text, works in (("from rsf.proj import *\n", False), (start, True)):
        Path("SConstruct").write_text(text + "Flow('a', None, 'sfelsewhere n2=2')\nEnd()\n")
        assert (shell("PATH=$PWD/bin:$PATH scons -Q", check=False).returncode == 0) == works


def test_segy_through_madagascars_programs():
    traces = np.random.default_rng(0).standard_normal((9, 20)).astype("f4")
    fields = {"fldr": np.repeat([4, 5, 6], 3), "delay": [0, 8, 4] * 3}
    Path("a.sgy").write_bytes(build(traces, **fields))
    job = "sfmeimport file=a.sgy | {} | sfmeexport template=a.sgy file=b.sgy 2> said"
    shell(job.format("sfscale dscale=2 | sftransp plane=23 | sftransp plane=23"))
    assert (Path("b.sgy").read_bytes(), Path("said").read_text()) == (build(2 * traces, **fields), "")
    for step in ("sftransp plane=23", "sfreverse which=2", "sfreverse which=4"):
        assert shell(job.format(step), check=False).returncode
        assert "it back" in Path("said").read_text()
    shell("sfmeexport file=c.sgy; sfsegyread tape=c.sgy tfile=t.rsf hfile=h bfile=b > c.rsf", pack(traces, o1=0.1))
    values, keys = load("c.rsf")
    assert (values.tolist(), keys["o1"], keys["d1"]) == (traces.tolist(), "0.1", "0.004")


@pytest.mark.parametrize("missing", [(), ("fldr",), ("fldr", "offset")])
def test_a_line_from_sfsegyread_loses_its_multiples_shot_by_shot(missing):
    offsets, source = 100 + 12.5 * np.arange(64), se.airgun_signature(0.004, ghosts=False)
    shots = [se.marine_shot(se.sediments(0.5, 2.4, 0.004, seed=n), offsets, 600, 0.004, source) for n in range(3)]
    recorded, primaries = (np.vstack([getattr(shot, name) for shot in shots]) for name in ("recorded", "primaries"))
    guns = np.broadcast_to(2000 + 25.0 * np.arange(3)[:, None], (3, 64))
    words, _ = words_of(guns, guns - offsets, 140, (512_000, 6_100_000))
    Path("a.sgy").write_bytes(build(recorded, **{name: x for name, x in words.items() if name not in missing}))
    shell("sfsegyread tape=a.sgy tfile=t.rsf hfile=h bfile=b | sfmenoah geometry=t.rsf > p.rsf")
    shell("sfsegywrite < p.rsf tape=b.sgy tfile=t.rsf hfile=h bfile=b; sfmeimport file=b.sgy key=none > back.rsf")
    alone = np.vstack([se.remove_multiples(shot.recorded, 0.004, offset=offsets).output for shot in shots])
    before, after, best = (np.linalg.norm(x - primaries) for x in (recorded, load("back.rsf")[0], alone))
    assert after < 1.05 * best < before / 4


def test_the_delays_of_a_profile_from_sfsegyread_are_heeded():
    sea, delays = sparker(), np.where(np.arange(160) < 70, 4, 10)
    Path("a.sgy").write_bytes(profile_file(in_windows(sea.data, 10 * delays, 600), delay=delays))
    shell("sfsegyread tape=a.sgy tfile=t.rsf hfile=h bfile=b | sfmefocus what=heave geometry=t.rsf pick=p.rsf > a.rsf")
    assert sea.error(load("p.rsf")[0]) < 0.4


def test_the_empty_bins_of_sfintbin_are_no_traces():
    offsets, source = 100 + 12.5 * np.arange(64), se.airgun_signature(0.004, ghosts=False)
    shot = se.marine_shot(se.sediments(0.5, 2.4, 0.004, seed=0), offsets, 600, 0.004, source)
    guns, kept = np.broadcast_to([[2000.0], [2025.0]], (2, 64)), np.arange(128) % 50 != 20
    words = {
        name: np.broadcast_to(x, 128)[kept] for name, x in words_of(guns, guns - offsets, 0, (5e5, 6e6))[0].items()
    }
    Path("a.sgy").write_bytes(build(np.vstack([shot.recorded] * 2)[kept], **words))
    binned = "sfintbin head=t.rsf xk=tracf yk=fldr"
    shell("sfsegyread tape=a.sgy tfile=t.rsf hfile=h bfile=b > line.rsf")
    shell(f"{binned} < line.rsf > a.rsf; {binned} < t.rsf > g.rsf")
    assert np.array_equal(se.read_geometry("g.rsf").is_seismic.ravel(), kept)
    shell("sfmenoah < a.rsf geometry=g.rsf > p.rsf")
    before, after = (np.linalg.norm((load(x)[0] - shot.primaries).reshape(128, -1)[kept]) for x in ("a.rsf", "p.rsf"))
    assert after < before / 3


def test_sfsuwrites_default_byte_order_and_a_geometry_under_sfwindow():
    traces = np.random.default_rng(0).standard_normal((12, 50)).astype("f4")
    guns = np.broadcast_to(25.0 * np.arange(3)[:, None], (3, 4))
    Path("a.sgy").write_bytes(build(traces, **words_of(guns, guns - 100 - 12.5 * np.arange(4), 30, (5e5, 6e6))[0]))
    shell("sfsegyread tape=a.sgy tfile=t.rsf hfile=h bfile=b | sfsuwrite tape=a.su tfile=t.rsf")
    shell("sfmeimport file=a.su geometry=g.rsf > a.rsf; sfwindow f3=1 < g.rsf > later.rsf")
    assert np.array_equal(load("a.rsf")[0].reshape(12, 50), traces)
    np.testing.assert_allclose(se.read_geometry("later.rsf").offset, [-100 - 12.5 * np.arange(4)] * 2, atol=0.02)
