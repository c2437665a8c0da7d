"""The labs, their notebooks and the instructors' solutions."""

import re

from helpers import ROOT

BOOK = ROOT / "book"
LABS = sorted(script.parent.name for script in BOOK.glob("*/SConstruct"))


def text_of(lab):
    return (BOOK / lab / "README.md").read_text(encoding="utf-8")


def notebook_of(lab):
    return BOOK / lab / f"{lab}_notebook.py"


def answers_of(lab):
    title = text_of(lab).partition("\n")[0]
    return (BOOK / "answers.md").read_text(encoding="utf-8").partition(f"\n#{title}\n")[2].partition("\n## ")[0]


def solutions_of(lab):
    return "\n".join(re.findall(r"```py\n(.*?)```", answers_of(lab), re.DOTALL))
