from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from helpers import ROOT, pack, refusal, shell
from seisentropy import Axis
from seisentropy.plotting.figures import Panel, Style, draw
from seisentropy.running.manual import Manual

TIME, OFFSET = Axis(250, 1, 0.004, "Time", "s"), Axis(4, 100, 25, "Offset", "m")
TONE = np.sin(2 * np.pi * 30 * TIME.values) * np.ones((4, 1))


def style_of(**changes):
    """The defaults of sfmeplot, with these changes."""
    read = {"float": float, "int": int, "string": str, "bool": "y".__eq__}
    entries = Manual.of(ROOT / "user/seisentropy/Mmeplot.py").entries
    defaults = {entry.name: read[entry.kind](entry.default) if entry.default else None for entry in entries}
    return Style(**defaults | {"marks": (), "survey": {}} | changes)


def test_images_share_one_clip_and_take_their_axes_from_the_header():
    left, right = draw(
        [Panel(TONE, TIME, OFFSET), Panel(10 * TONE, TIME, OFFSET)], style_of(kind="image", pclip=100)
    ).axes
    assert left.images[0].get_clim() == right.images[0].get_clim() == pytest.approx((-10, 10), rel=0.01)
    assert left.images[0].get_extent() == pytest.approx([87.5, 187.5, 1.998, 0.998])
    assert (left.get_xlabel(), left.get_ylabel()) == ("Offset (m)", "Time (s)")


def test_spectra_peak_at_the_frequency_and_keep_their_ratio():
    frame = draw([Panel(TONE, TIME, OFFSET), Panel(TONE / 10, TIME, OFFSET)], style_of(kind="spectrum")).axes[0]
    peaks = [line.get_xydata()[line.get_ydata().argmax()] for line in frame.lines]
    np.testing.assert_allclose(peaks, [[30, 0], [30, -20]], atol=1e-6)
    assert frame.get_xlabel() == "Frequency (Hz)"


def test_wiggles_stand_at_their_offsets_inside_the_window():
    frame = draw([Panel(TONE, TIME, OFFSET)], style_of(kind="wiggle", min2=120, max1=1.5)).axes[0]
    assert [line.get_xdata().mean() for line in frame.lines] == pytest.approx([125, 150, 175], abs=0.5)
    assert frame.lines[0].get_ydata()[-1] == pytest.approx(1.5)


def test_users_text_stays_text():
    label = r"$\frac{ <b> & 100% $"
    Path("b.rsf").write_bytes(pack(TONE[0]))
    shell("sfmeplot b.rsf titles=_one,two file=a.svg", pack(TONE[0], label1=label))
    texts = set(ElementTree.parse("a.svg").getroot().itertext())
    assert {label, "_one"} <= texts


@pytest.mark.parametrize(("words", "magic"), [("file=a.PDF; cat a.PDF", b"%PDF"), ("kind=image", b"\x89PNG")])
def test_formats_and_silent_data(words, magic):
    assert shell(f"sfmeplot {words}", pack(0 * TONE)).stdout.startswith(magic)


def test_refusals():
    assert "choose from png, pdf, svg" in refusal("sfmeplot file=a.bmp", pack(TONE))
    assert "from 1 to 1" in refusal("sfmeplot file=a.png gather=2", pack(TONE))
    assert not list(Path().iterdir())


def test_marks_and_shade_stand_where_they_are_asked_for():
    style = style_of(marks=(("True", 3.0), ("Picked", 3.25), ("True", 15000.0)), shade=(1, 2))
    (frame,) = draw([Panel(np.ones((1, 20)), Axis(20), Axis(1))], style).axes
    assert [line.get_xdata()[0] for line in frame.lines[1:]] == [3, 15000, 3.25]
    assert [text.get_text() for text in frame.get_legend().get_texts()] == ["True: 3, 15000", "Picked: 3.25"]
    assert frame.patches[0].get_window_extent().transformed(frame.transData.inverted()).intervalx == pytest.approx(
        [1, 2]
    )


def test_a_mark_may_come_from_a_file():
    Path("pick.rsf").write_bytes(pack([0.0125]))
    Path("x.rsf").write_bytes(pack(np.arange(20)))
    assert b"$p$: 0.0125" in shell("sfmeplot < x.rsf marks=pick.rsf 'marknames=$p$' format=svg").stdout
    for words, cause in [
        ("marks=x.rsf", "a mark needs one"),
        ("marks=a", "not a number"),
        ("marknames=a", "marks= only 0"),
        ("shade=1", "a start and an end"),
        ("marks=1 kind=image", "not with kind=image"),
    ]:
        assert cause in refusal(f"sfmeplot < x.rsf {words} file=x.png")
