"""How a program speaks on standard error, and how it ends."""

import errno
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from seisentropy.core.checks import InputError
from seisentropy.core.process import memory_cap, shortage
from seisentropy.io import text

# What a full disk's message advises. The one command has its own way to put the results elsewhere.
ELSEWHERE = "write elsewhere (datapath= moves the samples of RSF files)"


class Finished(Exception):
    """All that was wanted is written, as in a dry run."""


@contextmanager
def in_one_line(program: str, elsewhere: str = ELSEWHERE) -> Iterator[None]:
    """Warnings, errors and signals become one line each, with the right exit status."""
    warnings.showwarning = lambda message, *_, **__: tell(program, f"warning: {message}")
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _stop)
    try:
        yield
    except Finished:
        _exit(0)
    except BrokenPipeError:
        _exit(141)
    except KeyboardInterrupt as stop:
        tell(program, "stopped by a signal; no result was written")
        _exit(128 + (stop.args[0] if stop.args else signal.SIGINT))
    except Exception as error:
        if os.environ.get("SEISENTROPY_DEBUG"):
            raise
        tell(program, _cause(error).replace(ELSEWHERE, elsewhere))
        _exit(1)


def _cause(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    # Under a cap, a library that cannot be loaded or a thread that cannot start is the first sign.
    starved = memory_cap() and isinstance(error, ImportError | RuntimeError | SystemError)
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM or starved:
        return shortage()
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write the output ({error.strerror}), so no result was kept; free some space, or {ELSEWHERE}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"internal error ({type(error).__name__}: {error}); SEISENTROPY_DEBUG=1 shows where"


def tell(program: str, message: str) -> None:
    # On a terminal, first wipe the progress bar's line.
    sys.stderr.write(("\r\x1b[K" if sys.stderr.isatty() else "") + f"{program}: {text.one_line(message)}\n")
    sys.stderr.flush()


def _stop(number: int, frame: object) -> NoReturn:
    raise KeyboardInterrupt(number)


def _exit(status: int) -> NoReturn:
    """Leave without flushing half a result, and without waiting for workers."""
    os._exit(status)
