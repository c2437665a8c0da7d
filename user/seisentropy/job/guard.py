"""Clean up after a job that is killed outright, which cannot do so itself.

A second, small process waits for the job's end of a pipe to close. It then stops the programs that were running and
removes the scratch folder and the results' drafts.
This file is that process's script, so it imports nothing of the package.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

GRACE_SECONDS = 5.0  # for which a program that is stopping may still write in the folder


@contextmanager
def guarded(folder: os.PathLike[str], drafts: Iterable[os.PathLike[str]]) -> Iterator[Callable[[Iterable[int]], None]]:
    """Gives a function that tells the guard which processes are running now."""
    command = [sys.executable, "-IS", __file__, *map(os.fspath, (folder, *drafts))]
    quiet = subprocess.DEVNULL
    # In a session of its own, it outlives a kill of the whole group.
    with subprocess.Popen(
        command, 0, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
    ) as guard:

        def watch(processes: Iterable[int]) -> None:
            assert guard.stdin is not None
            with suppress(OSError):
                guard.stdin.write(" ".join(map(str, processes)).encode() + b"\n")

        try:
            yield watch
        finally:
            guard.kill()


def _clean_up(folder: str, *drafts: str) -> None:
    for process in ["", *sys.stdin][-1].split():
        with suppress(OSError):
            os.kill(int(process), signal.SIGTERM)
    for draft in drafts:
        with suppress(OSError):
            os.unlink(draft)
    deadline = time.monotonic() + GRACE_SECONDS
    while os.path.exists(folder) and time.monotonic() < deadline:
        time.sleep(0.1)
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _clean_up(*sys.argv[1:])
