"""The labs are plain Markdown, which reads well anywhere. On the site each figure gets its caption and its code."""

import ast
import json
import re
from pathlib import Path
from typing import Any

FIGURE = re.compile(r"!\[[^\]]*\]\((Fig/\S+)\)\n\n\*(Figure \d+\.)(.+?)\*\n", re.DOTALL)
ANSWERS = "\n```{toctree}\n:hidden:\n:caption: For instructors\n\n../book/answers\n```\n"


def _source(folder: Path, function: str) -> str:
    script, name = function.split("::")
    text = (folder / script).read_text(encoding="utf-8")
    node = next(node for node in ast.parse(text).body if getattr(node, "name", None) == name)
    return f"# {script}\n{ast.get_source_segment(text, node)}"


def _figure(folder: Path, match: re.Match[str]) -> str:
    name, number, caption = match.groups()
    caption = f"**{number}**{caption}"
    if not (folder / name).exists():
        return f"{caption} (This figure needs Madagascar, and was not built.)\n"
    steps = json.loads((folder / "Fig" / "recipes.json").read_text(encoding="utf-8"))[name]
    commands = "\n".join(command for command, _ in steps)
    parts = [f":::{{figure}} {name}\n:alt: {number}\n\n{caption}\n:::"]
    parts.append(f"```{{code-block}} text\n:class: recipe\n{commands}\n```")
    if functions := dict.fromkeys(function for _, function in steps if function):
        code = "\n\n\n".join(_source(folder, function) for function in functions)
        parts.append(f"<details><summary>The Python in these steps</summary>\n\n```py\n{code}\n```\n\n</details>")
    return "\n\n".join(parts) + "\n"


def _rewrite(app: Any, page: str, source: list[str]) -> None:
    folder = Path(app.srcdir, page).parent
    if FIGURE.search(source[0]):
        for path in (*folder.glob("*.py"), folder / "Fig" / "recipes.json"):
            app.env.note_dependency(path)
        source[0] = FIGURE.sub(lambda match: _figure(folder, match), source[0])
    if page == app.config.root_doc and "instructors" in app.tags:
        source[0] += ANSWERS


def setup(app: Any) -> None:
    app.connect("source-read", _rewrite)
