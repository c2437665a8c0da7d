"""Files on disk: what an open stream is called, where samples go, and writing that loses nothing."""

import hashlib
import os
import platform
import stat
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, BinaryIO

from seisentropy.checks import InputError
from seisentropy.io import text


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


def find_datapath(given: str | None) -> str:
    """Madagascar's order: datapath=, ./.datapath, $DATAPATH, ~/.datapath, then the current folder."""
    return (
        given
        or _datapath_in(Path(".datapath"))
        or os.environ.get("DATAPATH")
        or _datapath_in(Path(os.path.expanduser("~/.datapath")))
        or "./"
    )


def _datapath_in(path: Path) -> str | None:
    """A line is `datapath=…`, or `host datapath=…` for one machine only."""
    if not path.is_file():
        return None
    by_host = {}
    for number, line in enumerate(text.decode_lines(path.read_bytes()), 1):
        *host, setting = text.words(line, f"line {number} of {path}") or [""]
        if setting.startswith("datapath=") and not line.lstrip().startswith("#"):
            by_host[" ".join(host)] = text.unquote(setting.removeprefix("datapath="))
    if not by_host:
        raise InputError(f"{path} has no datapath=; add one or remove the file")
    return by_host.get(platform.node(), by_host.get(""))


def samples_name(header: Path, datapath: str) -> str:
    """`<datapath><name>@`, where the name is the header's path from the current folder."""
    header = header.parent.resolve() / header.name
    here = Path.cwd()
    if os.path.isdir(datapath) and not datapath.endswith(("/", os.sep)):
        datapath += "/"
    if header.parent == here:
        return f"{datapath}{header.name}@"
    if datapath == "./":
        return f"{header}@"
    if header.is_relative_to(here) and os.path.isdir(os.path.dirname(datapath) or "."):
        name = Path(f"{datapath}{header.relative_to(here)}@").absolute()
        name.parent.mkdir(parents=True, exist_ok=True)
        return str(name)
    # The plain name may belong to a header of the same name in another folder.
    name = Path(f"{datapath}{header.name}@").absolute()
    folder = hashlib.sha256(os.fsencode(header.parent)).hexdigest()[:8]
    return str(name.with_name(f"{name.name[:-1]}.{folder}@") if name.exists() else name)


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
