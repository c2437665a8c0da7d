"""Starts a program: `python -m seisentropy.programs sfmeshot key=value ...`, and every installed `sfme…` command.

Importing `Mme<name>.py` loads numpy, and by then it is too late for what `running/startup.py` settles.
So the commands come through here, and importing the package or a program changes nothing in the process.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from seisentropy.running.startup import prepare_imports

SOURCES = {f"sf{source.stem[1:]}": source for source in sorted(Path(__file__).parent.glob("Mme*.py"))}


def start(program: str) -> None:
    prepare_imports(program, SOURCES[program])
    import_module(f"seisentropy.{SOURCES[program].stem}").main()


def __getattr__(program: str) -> Callable[[], None]:
    """The entry points that pyproject.toml names."""
    if program not in SOURCES:
        raise AttributeError(f"module {__name__!r} has no attribute {program!r}")
    return partial(start, program)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in SOURCES:
        sys.exit(f"seisentropy.programs: the first word must be one of {', '.join(SOURCES)}")
    start(sys.argv.pop(1))
