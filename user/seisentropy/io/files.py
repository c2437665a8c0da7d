"""Which file lies behind a stream or a name."""

import os
import stat
from pathlib import Path
from typing import IO, Any


def is_regular(stream: IO[bytes] | Any) -> bool:
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (OSError, ValueError):
        return False


def path_of(stream: IO[bytes] | Any) -> Path | None:
    """The name of the regular file behind a redirected stream, if it can be found."""
    if not is_regular(stream):
        return None
    status = os.fstat(stream.fileno())

    def is_it(path: Path) -> bool:
        try:
            return os.path.samestat(path.lstat(), status)
        except OSError:
            return False

    known = Path(os.path.realpath(f"/proc/self/fd/{stream.fileno()}"))
    return known if is_it(known) else next(filter(is_it, Path.cwd().iterdir()), None)


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return first.resolve() == second.resolve()


def state_of(path: Path) -> tuple[int, int, int] | None:
    """What changes when a regular file is rewritten or replaced; or None if there is no such file."""
    if not path.is_file():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
