"""The text of each lab agrees with its script, its answers and itself."""

import re
import runpy
from xml.etree import ElementTree

import pytest

from course import BOOK, LABS, answers_of, text_of
from helpers import ROOT, shell

mathml = runpy.run_path(str(ROOT / "docs" / "site" / "formulas.py"))["mathml"]
SECTIONS = [
    "Objectives",
    "The idea",
    "The method",
    "The experiment",
    "Try it yourself",
    "What to conclude",
    "Exercises",
]


@pytest.fixture(scope="module")
def tree():
    return shell(f"cd {ROOT} && scons -Qn --tree=derived,prune book").stdout.decode()


@pytest.mark.slow
@pytest.mark.parametrize("lab", LABS)
def test_a_lab_shows_all_its_figures(lab, tree):
    built, shown = set(re.findall(rf"book/{lab}/(Fig/[\w-]+\.png)", tree)), re.findall(r"Fig/[\w-]+\.png", text_of(lab))
    assert built == set(shown) or (built < set(shown) and f"{lab}: the experiment is skipped" in tree)


@pytest.mark.parametrize("lab", LABS)
def test_its_exercises_change_real_parameters_and_have_answers(lab):
    exercises = re.findall(rf"^\d\. `\./run {lab} (\w+)=", text_of(lab), re.MULTILINE)
    script = (BOOK / lab / "SConstruct").read_text(encoding="utf-8")
    assert 3 <= len(exercises) == len(re.findall(r"^\d\. ", answers_of(lab), re.MULTILINE))
    assert set(exercises) <= set(re.findall(r'(?:Parameter|InputFile)\("(\w+)"', script))


@pytest.mark.parametrize("lab", LABS)
def test_its_commands_keep_clear_of_what_scons_builds(lab):
    blocks = re.findall(r"```sh\n(.*)", text_of(lab))
    assert blocks == [f"mkdir -p practice/{lab} && cd practice/{lab}"]


@pytest.mark.parametrize("lab", LABS)
def test_its_figures_and_equations_are_numbered_in_order(lab):
    text = text_of(lab)
    assert [title for title in re.findall(r"^## (.*)", text, re.MULTILINE) if title in SECTIONS] == SECTIONS
    figures = list(map(int, re.findall(r"\.png\)\n\n\*Figure (\d+)\. ", text)))
    assert figures == list(range(1, text.count("![") + 1))
    tags = [int(re.search(r"\\tag\{(\d+)", x)[1]) for x in re.findall(r"\$\$(.*?)\$\$", text, re.DOTALL)]
    assert list(dict.fromkeys(tags)) == list(range(1, tags[-1] + 1))
    for word, count in (("Figure", len(figures)), ("[Ee]quation", tags[-1])):
        cited = re.findall(rf"{word}s?\s(\d+)\b(?!\.\d|\sof\sLab)", text.partition("## The idea")[2])
        assert all(int(number) <= count for number in cited)


@pytest.mark.parametrize(
    ("latex", "parts"),
    [
        (r"\tfrac12", ["1", "2"]),
        (r"\frac14 (B - A)", ["1", "4"]),
        (r"\frac{12}{x}", ["12", "x"]),
        (r"\frac1x", ["1", "x"]),
    ],
)
def test_a_command_takes_one_digit_as_in_tex(latex, parts):
    fraction = ElementTree.fromstring(mathml(latex)).find(".//{*}mfrac")
    assert ["".join(part.itertext()).strip() for part in fraction] == parts


def test_the_tests_that_the_papers_page_names_exist():
    named = re.findall(r"`(tests/\S+\.py)::(\w+)`", (BOOK / "papers.md").read_text(encoding="utf-8"))
    assert named
    for path, name in named:
        assert f"def {name}(" in (ROOT / path).read_text(encoding="utf-8")
