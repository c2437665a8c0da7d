"""The labs are plain Markdown, which reads well anywhere. On the site each figure gets its caption and its code.

On the instructors' site, each lab and its answers link to one another.
"""

import ast
import json
import re
from pathlib import Path
from typing import Any

from sphinx.util.images import get_image_size

from seisentropy.book.drawing import FIGURE, Caption

WIDE = 1300  # pixels; in the column of text, the labels of a wider figure would be too small to read
ANSWERS = "\n```{toctree}\n:hidden:\n:caption: For instructors\n\n../book/answers\n```\n"


def _source(folder: Path, function: str) -> str:
    script, name = function.split("::")
    text = (folder / script).read_text(encoding="utf-8")
    node = next(node for node in ast.parse(text).body if getattr(node, "name", None) == name)
    return f"# {script}\n{ast.get_source_segment(text, node)}"


def _figure(folder: Path, told: Caption) -> str:
    name, caption = told.file, f"**{told.label}.** {told.text}"
    if not (folder / name).exists():
        return f"{caption} (This figure needs Madagascar, and was not built.)\n"
    steps = json.loads((folder / "Fig" / "recipes.json").read_text(encoding="utf-8"))[name]
    commands = "\n".join(command for command, _ in steps)
    # Sphinx links a picture to its own file only if it is given a size.
    options = f":alt: {json.dumps(told.description, ensure_ascii=False)}\n:width: 100%\n"
    options += ":figclass: wide\n" * (get_image_size(folder / name)[0] > WIDE)
    parts = [f":::{{figure}} {name}\n{options}\n{caption}\n:::"]
    parts.append(f"```{{code-block}} text\n:class: recipe\n{commands}\n```")
    if functions := dict.fromkeys(function for _, function in steps if function):
        code = "\n\n\n".join(_source(folder, function) for function in functions)
        parts.append(f"<details><summary>The Python in these steps</summary>\n\n```py\n{code}\n```\n\n</details>")
    return "\n\n".join(parts) + "\n"


def _linked_to_answers(text: str, lab: str) -> str:
    """Under the title, and again at the exercises."""
    links = f"[exercises](#answers-{lab}), and to the notebook's [sliders](#sliders-{lab}) and [code](#code-{lab})"
    box = f":::{{admonition}} For instructors\nThe answers to the {links}.\n:::\n"
    return re.sub(r"^(# Lab .*|## Exercises)\n", lambda heading: f"{heading[0]}\n{box}", text, flags=re.MULTILINE)


def _with_targets(answers: str) -> str:
    """Each lab's answers start with a link to its text, which names its folder."""
    sections = re.split(r"^(?=## )", answers, flags=re.MULTILINE)
    for number, section in enumerate(sections[1:], 1):
        lab = re.findall(r"\]\((\w+)/README\.md", section)[0]
        for part in ("sliders", "code"):
            section = section.replace(f"**The notebook's {part}.**", f"({part}-{lab})=\n**The notebook's {part}.**")
        sections[number] = f"(answers-{lab})=\n{section}"
    return "".join(sections)


def _rewrite(app: Any, page: str, source: list[str]) -> None:
    folder = Path(app.srcdir, page).parent
    if FIGURE.search(source[0]):
        for path in (*folder.glob("*.py"), folder / "Fig" / "recipes.json"):
            app.env.note_dependency(path)
        source[0] = FIGURE.sub(lambda match: _figure(folder, Caption.of(match)), source[0])
    if "instructors" not in app.tags:
        return
    if page == app.config.root_doc:
        source[0] += ANSWERS
    elif page == "book/answers":
        source[0] = _with_targets(source[0])
    elif re.fullmatch(r"book/\w+/README", page):
        source[0] = _linked_to_answers(source[0], folder.name)


def setup(app: Any) -> None:
    app.connect("source-read", _rewrite)
