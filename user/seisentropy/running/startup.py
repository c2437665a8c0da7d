"""What a program must settle before numpy is imported. `programs.py` calls it, and the library never does."""

import os
import sys
from contextlib import suppress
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
