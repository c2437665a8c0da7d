"""Writing that loses nothing."""

from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from seisentropy.checks import InputError


class PendingFile:
    """A file that is written under another name, and takes its own only on `commit`.

    Until then an older file of that name stays whole. Devices and named pipes are written directly.
    """

    def __init__(self, path: Path) -> None:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        self.direct = path.exists() and not path.is_file()
        self.path = path if self.direct else path.resolve()
        self.draft = path if self.direct else self.path.with_name(f".{self.path.name}.part")
        try:
            self.stream: BinaryIO = self.draft.open("wb")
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
