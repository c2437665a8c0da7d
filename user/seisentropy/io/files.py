"""Files on disk: which one lies behind a stream, and writing that loses nothing.

A result is written as a hidden draft beside its place, and is renamed only when the run has succeeded. So a run that
fails leaves the older file whole. The draft's name tells which process made it, so the next run can remove the draft of
one that was killed.
"""

import os
import platform
import re
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, BinaryIO

from seisentropy.core.checks import InputError
from seisentropy.core.findings import warn

# Which file lies behind a stream or a name.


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


# Writing that loses nothing, whether a run fails or another one writes the same name at the same time.

_DRAFT_ENDING = r"([0-9a-f]{8})-(\d{1,9})-\w+\.part"  # the machine, the process, and a random part
TURN_SECONDS = 2.0  # renaming takes far less; a longer lock is someone else's, such as the user's own flock


class PendingFile:
    """A file that is written as a draft of this run's own, and takes its name only on `commit`.

    Until then an older file of that name stays whole. Devices and named pipes are written directly.
    """

    def __init__(self, path: Path) -> None:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        self.direct = path.exists() and not path.is_file()
        self.path = path if self.direct else path.resolve()
        self.draft = path if self.direct else _new_draft(self.path)
        try:
            self.stream: BinaryIO = self.draft.open("wb") if self.direct else self.draft.open("xb")
        except OSError as error:
            cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
            raise InputError(f"cannot write {path}: {cause}") from None

    def commit(self) -> None:
        self.stream.close()
        if not self.direct:
            self.draft.replace(self.path)

    def discard(self) -> None:
        with suppress(OSError):
            self.stream.close()
        if not self.direct:
            self.draft.unlink(missing_ok=True)


@contextmanager
def scratch_in(folder: str | Path) -> Iterator[Path]:
    """A hidden folder that is removed afterwards, or by the next run there if this one is killed."""
    scratch = _new_draft(Path(folder, "seisentropy"))
    scratch.mkdir(0o700)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _new_draft(path: Path) -> Path:
    """The name tells the machine and the process, so that drafts of killed runs can be known and removed."""
    start, machine = f".{path.name[:50]}.", f"{zlib.crc32(os.fsencode(platform.node())):08x}"
    earlier = re.compile(re.escape(start) + _DRAFT_ENDING)
    with suppress(OSError):
        for match in filter(None, map(earlier.fullmatch, os.listdir(path.parent))):
            draft = path.with_name(match[0])
            if match[1] == machine and _has_ended(int(match[2])):
                if draft.is_dir():
                    shutil.rmtree(draft, ignore_errors=True)
                else:
                    draft.unlink()
            elif match[1] != machine and draft.is_dir():
                warn("foreign_draft", f"{draft} is from a run on another machine; delete it if that has ended")
    return path.with_name(f"{start}{machine}-{os.getpid()}-{os.urandom(3).hex()}.part")


def _has_ended(process: int) -> bool:
    try:
        if os.name == "posix":  # elsewhere the signal 0 is no mere question
            os.kill(process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


@contextmanager
def taking_turns(files: Iterable[PendingFile]) -> Iterator[None]:
    """Keep other runs from committing in these files' folders, so that no header gets another run's samples."""
    with ExitStack() as locks:
        if sys.platform != "win32":
            import fcntl

            deadline = time.monotonic() + TURN_SECONDS
            for folder in sorted({file.path.parent for file in files if not file.direct}):
                with suppress(OSError):  # not every file system has locks
                    locks.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                    while time.monotonic() < deadline:
                        with suppress(BlockingIOError):
                            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                            break
                        time.sleep(0.005)
        yield
