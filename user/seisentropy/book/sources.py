"""The source files that a program runs, so that a change to a method rebuilds just its figures."""

import ast
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent


def source_files(module: str) -> list[Path]:
    """The module's file and all the files of this package that it imports, directly or not."""
    found: dict[Path, None] = {}
    waiting = [module]
    while waiting:
        path = _file_of(waiting.pop())
        if path is not None and path not in found:
            found[path] = None
            waiting += _imports(path)
    return sorted(found)


def _file_of(module: str) -> Path | None:
    top, *parts = module.split(".")
    path = PACKAGE.joinpath(*parts).with_suffix(".py")
    return path if top == "seisentropy" and parts and path.is_file() else None


@cache
def _imports(path: Path) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return names
