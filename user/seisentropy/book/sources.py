"""The source files that a program runs, so that a change to a method rebuilds just its figures."""

import ast
from functools import cache
from pathlib import Path

import seisentropy

PACKAGE = Path(__file__).resolve().parent.parent


def file_of(module: str) -> Path:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def source_files(script: Path) -> list[Path]:
    """The script and all the files of this package that it imports, directly or not."""
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in found and path.is_file():
            found.add(path)
            waiting += map(file_of, _imports(path))
    return sorted(found)


@cache
def _imports(path: Path) -> list[str]:
    """Modules, and names that may be modules."""
    modules = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module == "seisentropy":
            modules += [f"seisentropy.{seisentropy._HOME.get(alias.name, alias.name)}" for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("seisentropy."):
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules
