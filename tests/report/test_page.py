import html
import re
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from browser import needs_browser, opened
from helpers import pack, refusal, shell
from seisentropy import airgun_signature, record, reflectivity
from seisentropy.core.findings import UNSOUND, Finding, as_json
from seisentropy.io.rsf.reader import Reader
from seisentropy.report import diagnostics
from seisentropy.report.charts import Chart, Curve, Scale
from seisentropy.report.inputs import MOST_COLUMNS, Sources, read_wavelets

HOSTILE = "<img src=x onerror=alert(1)>{{7*7}}$\\x{$"
ALL = "after=clean.rsf wavelet=w.rsf halves=h.rsf trust=t.rsf log=log.txt findings=import.json,shot.json"


def save(name, values, **keys):
    Path(name).write_bytes(pack(values, **keys))


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL)).split())


def made_page():
    """Four good shots with a dead channel, and one of noise."""
    line = record(reflectivity("sparse", 80, 600), airgun_signature(0.004), 0.02).reshape(5, 16, 600)
    line[1], line[2:, 6] = np.random.default_rng(0).standard_normal((16, 600)), 0
    save("raw.rsf", line, label2=HOSTILE, label3=HOSTILE, o3=101)
    Path("<b>&.segy").write_bytes(f"C 1 </pre>{HOSTILE}".ljust(3200).encode("cp037"))
    Path("log.txt").write_text(f"$ echo {HOSTILE}\n")
    Path("import.json").write_bytes(as_json([Finding("odd", HOSTILE, step="import")]))
    shell("sfmeshot < raw.rsf span=0 tpow=0 wavelet=w.rsf halves=h.rsf trust=t.rsf findings=shot.json > clean.rsf")
    assert not shell(f"sfmereport < raw.rsf {ALL} 'segy=<b>&.segy' file=page.html").stderr
    return Path("page.html").read_text(encoding="utf-8")


def test_the_page_names_the_doubtful_gather_and_keeps_the_users_text_as_text():
    page = made_page()
    words = text_of(page)
    assert "Usable, with care." in words
    assert "in doubt on 1 of 5 gathers: 2." in words
    assert "as in spiking deconvolution 2 " in words
    assert "7 dead 3 to 5" in words
    assert re.findall(r"Gather (\d) \(\S+ \S+ \S+ (\d+)\)", words) == [(n, f"10{n}") for n in "1235"]
    assert "Quality control of <b>&.segy" in words
    assert words.count(HOSTILE) == 7 + 4  # and once on each gather's axis
    assert "<img src=x" not in page


def test_a_gather_that_a_warning_calls_unsound_gets_no_good_badge():
    save("raw.rsf", np.random.default_rng(0).standard_normal((2, 4, 50)))
    save("t.rsf", np.ones(2))
    Path("f.json").write_bytes(as_json([Finding("collapsed", "in any words", UNSOUND, (1,))]))
    page = shell("sfmereport < raw.rsf after=raw.rsf trust=t.rsf findings=f.json").stdout.decode()
    assert re.findall(r'class="badge (\w+)"', page.partition("<h2>")[2]) == ["good", "poor"]


@needs_browser
@pytest.mark.slow
def test_in_a_browser_the_pictures_flip_in_place_and_nothing_is_fetched():
    made_page()
    visible = (
        "[...document.querySelector('#gather1').querySelectorAll('img')].filter(i => i.offsetWidth)"
        ".map(i => [i.alt.split(': ').pop(), i.src.length, i.offsetLeft, i.offsetTop, i.offsetWidth, i.offsetHeight])"
    )
    with opened("page.html") as page:
        shown = page.value(visible)
        page.click("label[for=After-gather1]")
        shown += page.value(visible)
        page.call("Input.dispatchKeyEvent", type="keyDown", key="ArrowRight", windowsVirtualKeyCode=39)
        shown += page.value(visible)
        assert [picture[0] for picture in shown] == ["Before", "After", "Spiking"]
        assert len({picture[1] for picture in shown}) == 3
        assert len({tuple(picture[2:]) for picture in shown}) == 1
        assert page.value("[...document.images].map(i => i.naturalWidth > 200)") == [True] * 17
        assert page.value("document.getElementById('segy-text').textContent") == f"C 1 </pre>{HOSTILE}"
        page.call("Emulation.setDeviceMetricsOverride", width=360, height=740, deviceScaleFactor=2, mobile=True)
        assert page.value("document.documentElement.scrollWidth") <= 360
        labels = "[...document.querySelectorAll('.frame span')].map(s => parseFloat(getComputedStyle(s).fontSize))"
        assert min(page.value(labels)) >= 14
        urls = [e["params"]["request"]["url"] for e in page.events if e.get("method") == "Network.requestWillBeSent"]
        assert [url for url in urls if not url.startswith("data:")] == [Path("page.html").resolve().as_uri()]
        assert not [event for event in page.events if event.get("method") == "Log.entryAdded"]


@pytest.mark.parametrize("shape", [(40,), (3, 2), (2, 2, 9, 30)])
@pytest.mark.parametrize("size", [0, 1e-30, 1e30])
def test_before_and_after_alone_give_a_page_that_says_what_it_lacks(shape, size):
    save("a.rsf", size * np.random.default_rng(0).standard_normal(shape))
    done = shell("sfmereport < a.rsf after=a.rsf")
    words = text_of(done.stdout.decode())
    assert ("Not judged" if size else "every sample is zero") in words
    assert "Not known" in words
    assert not done.stderr


def test_a_misfire_among_4000_shots_is_seen_on_a_small_page():
    rng = np.random.default_rng(0)
    wavelets = np.tile(airgun_signature(0.004).samples.ravel(), (4000, 1, 1)) + 0.01 * rng.standard_normal(
        (4000, 1, 300)
    )
    wavelets[2717] = airgun_signature(0.004, volume=0.5).samples
    save("raw.rsf", rng.standard_normal((4000, 2, 50)))
    save("w.rsf", wavelets, o1=-0.2)
    save("t.rsf", rng.uniform(0.5, 1, 4000))
    Path("f.json").write_bytes(as_json(Finding("odd", f"{n} {'<' * 900}", gathers=(n,)) for n in range(4000)))
    page = shell("sfmereport < raw.rsf after=raw.rsf wavelet=w.rsf trust=t.rsf findings=f.json").stdout
    assert len(page) < 5e6
    assert "more messages would not fit" in page.decode()
    with closing(Reader.from_path("w.rsf")) as file, closing(Reader.from_path("raw.rsf")) as data:
        columns = read_wavelets(Sources(data, data, [], wavelet=file), []).columns
    np.testing.assert_allclose(columns[2717 * MOST_COLUMNS // 4000], wavelets[2717, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "after="),
        ("after=w.rsf", "must be alike"),
        ("after=a.rsf wavelet=w.rsf", "from the same run"),
        ("after=a.rsf trust=t.rsf", "outside 0 to 1"),
        ("after=a.rsf halves=w.rsf", "needs wavelet="),
        ("after=a.rsf multiples=w.rsf", "must be alike"),
        ("after=a.rsf primaries=a.rsf", "needs multiples="),
        ("after=a.rsf heave=t.rsf", "a delay for each trace"),
        ("after=a.rsf gathers=3", "gathers=3 is out of range"),
        ("after=a.rsf log=absent.txt", "absent.txt"),
        ("after=a.rsf findings=t.rsf", "t.rsf is not what findings= of a program writes"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(words, cause):
    for name, shape in (("a", (2, 4, 50)), ("w", (3, 50)), ("t", 2)):
        save(f"{name}.rsf", np.full(shape, 2.0))
    assert cause in refusal(f"sfmereport < a.rsf {words} file=page.html")
    assert not Path("page.html").exists()


def test_the_noise_level_is_that_of_the_noise_under_loud_events():
    rng = np.random.default_rng(0)
    noise, events = 0.5 * rng.standard_normal((64, 1000)), np.tile(5 * rng.standard_normal(1000), (64, 1))
    assert np.median(diagnostics.mean_power(noise)) == pytest.approx(0.25, rel=0.05)
    assert np.median(diagnostics.incoherent_power(noise)) == pytest.approx(0.25, rel=0.2)
    assert np.median(diagnostics.incoherent_power(noise + events)) == pytest.approx(0.25, rel=0.6)


def test_the_phase_and_its_spread_are_those_of_rotated_pulses():
    frequencies = np.fft.rfftfreq(256)
    pulse = np.exp(-(((frequencies - 0.2) / 0.05) ** 2) - 2j * np.pi * 40 * frequencies)
    wavelet, *halves = (np.fft.irfft(pulse * np.exp(1j * np.radians(angle))) for angle in (30, 10, 50))
    phase, spread = diagnostics.phase_of(wavelet, np.array(halves), 40)
    np.testing.assert_allclose([phase[~np.isnan(phase)], spread[~np.isnan(phase)] + 10], 30, atol=0.5)


@pytest.mark.parametrize("power", [0, 1, 2])
def test_the_gain_undoes_the_divergence(power):
    times = 0.2 + 0.004 * np.arange(800)
    assert (
        diagnostics.divergence_power(np.random.default_rng(0).standard_normal((20, 800)) / times**power, times) == power
    )


def test_a_scale_has_round_ticks_at_their_places_and_a_curve_keeps_a_lone_spike():
    assert Scale("", 1, -0.25).ticks == [(80, "0"), (40, "0.5"), (0, "1")]
    assert [text for _, text in Scale("", 0.5, 2.5, counts=True).ticks] == ["1", "2"]
    values = np.where(np.arange(50_001) == 12_500, 1.0, 0.0)
    path = Chart("", Scale("", 0, 50_000), Scale("", 1, 0)).path(Curve("", np.arange(50_001), values, "plain"))
    assert re.search("L250 -?0L", path)
    assert len(path) < 20_000
