"""What a program must settle before numpy is imported."""

import os
import sys

from seisentropy.running.memory import MIB, memory_cap

LEAST_CAP = 256 * MIB  # of address space. With less, OpenBLAS may spin for ever while it is loaded
WITHOUT_SCIPY = ("sfmeimport", "sfmeexport")


def prepare_imports(program: str) -> None:
    # The programs use one BLAS thread. Idle ones would each reserve memory, which a cap counts.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    if (cap := memory_cap()) is not None and cap < LEAST_CAP and program not in WITHOUT_SCIPY:
        sys.exit(
            f"{program}: the memory limit of {cap // MIB} MiB for each process (ulimit) is too low; "
            f"the libraries alone need {LEAST_CAP // MIB} MiB"
        )
