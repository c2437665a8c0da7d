"""Writing that loses nothing, whether a run fails or another one writes the same name at the same time."""

import os
import platform
import re
import shutil
import sys
import time
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from seisentropy.checks import InputError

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

    def finish(self) -> None:
        """Everything that can fail for want of space."""
        self.stream.close()

    def commit(self) -> None:
        self.finish()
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
                shutil.rmtree(draft, ignore_errors=True) if draft.is_dir() else draft.unlink()
            elif match[1] != machine and draft.is_dir():
                warnings.warn(f"{draft} is from a run on another machine; delete it if that has ended", stacklevel=2)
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
