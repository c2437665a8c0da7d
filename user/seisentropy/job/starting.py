"""Start a program of the job as a process of its own.

On Linux it is a fork, which has numpy and scipy loaded already. Loading them anew for each program would take as
long as a small line's whole work.
"""

import gc
import os
import signal
import subprocess
import sys
from collections.abc import Sequence

from seisentropy import programs

START = (sys.executable, "-P", "-m", "seisentropy.programs")


class _Fork:
    """As much of `subprocess.Popen` as a job needs."""

    def __init__(self, words: Sequence[str], streams: Sequence[int]) -> None:
        self.pid, self._status = os.fork(), list[int]()
        if self.pid == 0:
            status = 1
            try:
                _become(words, streams)
                status = 0
            except BaseException as error:
                sys.excepthook(type(error), error, error.__traceback__)
            finally:
                os._exit(status)  # it must never go on as the job

    def wait(self) -> int:
        self._status = self._status or [os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])]
        return self._status[0]

    def terminate(self) -> None:
        if not self._status:
            os.kill(self.pid, signal.SIGTERM)


Child = _Fork | subprocess.Popen[bytes]


def started(words: Sequence[str], source: int, target: int, messages: int) -> Child:
    """With these file descriptors as its standard input, output and error."""
    if sys.platform == "linux":
        return _Fork(words, (source, target, messages))
    return subprocess.Popen([*START, *words], stdin=source, stdout=target, stderr=messages)


def _become(words: Sequence[str], streams: Sequence[int]) -> None:
    gc.freeze()  # a file object of the job's, if it were collected here, would close a descriptor of the program's
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    # A pipe ends only when nobody holds it open.
    os.closerange(len(streams), max(map(int, os.listdir("/proc/self/fd"))) + 1)
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, encoding="utf-8", errors="backslashreplace", closefd=False)
    sys.argv = list(words)
    programs.start(words[0])
