"""Start a program: `python -m seisentropy.programs sfmeshot key=value ...`, and every installed `sfme…` command.

Importing `Mme<name>.py` loads numpy, and by then it is too late to limit its threads or to check its memory. So the
commands come through here, and importing the package or a program changes nothing in the process.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from seisentropy.core.deferred import Deferred
from seisentropy.core.process import MIB, memory_cap

LEAST_CAP = 256 * MIB  # of address space. With less, OpenBLAS may spin for ever while it is loaded
WITHOUT_SCIPY = ("sfmeimport", "sfmeexport")


def prepare_imports(program: str, source: Path) -> None:
    # The programs use one BLAS thread. Idle ones would each reserve memory, which a cap counts.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if (cap := memory_cap()) is not None and cap < LEAST_CAP and program not in WITHOUT_SCIPY:
        sys.exit(
            f"{program}: the memory limit of {cap // MIB} MiB for each process (ulimit) is too low; "
            f"the libraries alone need {LEAST_CAP // MIB} MiB"
        )
    if {"--help", "-h"} & set(sys.argv[1:]):
        _print_manual(source)
    import numpy

    # scipy touches every attribute of numpy, which would load these two for nothing: a fifth of the start-up.
    for name in ("f2py", "testing"):
        vars(numpy).setdefault(name, Deferred(f"numpy.{name}"))


def _print_manual(source: Path) -> NoReturn:
    """The source has all of it, so nothing else need be loaded."""
    from seisentropy.running.manual import Manual

    with suppress(BrokenPipeError):
        sys.stdout.buffer.write(Manual.of(source).page().encode())
        sys.stdout.flush()
    os._exit(0)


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
