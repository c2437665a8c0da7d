"""What docs/site/ makes of the labs: Sphinx on a copy of their texts, with one small picture for all the figures."""

import html
import json
import re
import shutil

import numpy as np
import pytest
from matplotlib.image import imsave

from browser import needs_browser, opened
from course import BOOK, LABS, text_of
from helpers import ROOT, shell
from seisentropy.book.drawing import captions

pytestmark = pytest.mark.slow
# The equations that need scrolling, and the page itself if it does.
TOO_WIDE = """[document.documentElement, ...document.querySelectorAll(".equation > div")]
    .filter(x => x.scrollWidth > x.clientWidth + 1).map(x => x.parentElement?.title ?? "the page")"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    top = tmp_path_factory.mktemp("site")
    imsave(top / "wide.png", np.zeros((40, 1800)))
    for lab in LABS:
        (top / "book" / lab / "Fig").mkdir(parents=True)
        shutil.copy(BOOK / lab / "README.md", top / "book" / lab)
        files = captions(text_of(lab))
        (top / "book" / lab / "Fig" / "recipes.json").write_text(json.dumps({name: [] for name in files}))
        for name in files:
            shutil.copy(top / "wide.png", top / "book" / lab / name)
    shutil.copy(BOOK / "answers.md", top / "book")
    (top / "docs").mkdir()
    (top / "docs" / "index.md").write_text("# Labs\n")
    shell(f"cd {top} && python -m sphinx -Q -t instructors -c {ROOT / 'docs'} . html")
    return top / "html" / "book"


def resize(page, width):
    page.call("Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=width < 500)


def test_each_lab_links_to_its_own_answers_and_describes_its_figures(site):
    sections = (site / "answers.html").read_text(encoding="utf-8").split("<section ")[2:]
    for lab in LABS:
        page = (site / lab / "README.html").read_text(encoding="utf-8")
        (answers,) = (section for section in sections if f'href="{lab}/README.html#exercises"' in section)
        for part in ("answers", "sliders", "code"):
            assert page.count(f'href="../answers.html#{part}-{lab}"') == 2
            assert f'id="{part}-{lab}"' in answers
        described = [html.unescape(text) for text in re.findall(r'<img alt="(.*?)"', page)]
        assert described == [caption.description for caption in captions(text_of(lab)).values()]
        assert all(len(text.split()) > 3 for text in described)


@needs_browser
def test_the_equations_fit_a_phone_and_a_wide_figure_can_be_enlarged(site):
    with opened(site / "tomo" / "README.html") as page:
        width = "document.querySelector('{}').getBoundingClientRect().width".format
        assert page.value(width("figure img")) > 1.2 * page.value(width("figcaption"))
        resize(page, 390)
        page.value("document.querySelector('figure img').click()")
        assert page.value(width("dialog[open] img")) > 1000
        page.value("document.querySelector('dialog button').click()")
        assert page.value("document.querySelector('dialog[open]')") is None

        for lab in LABS:
            article = re.search("<article.*</article>", (site / lab / "README.html").read_text("utf-8"), re.DOTALL)[0]
            page.value(f"document.querySelector('article').outerHTML = {json.dumps(article)}")
            assert page.value(TOO_WIDE) == [], lab
