"""Where the samples of an RSF file go."""

import errno
import hashlib
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

from seisentropy.checks import InputError
from seisentropy.io import text
from seisentropy.io.files import same_file

_OWNER = "user.seisentropy.header"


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
    """`<datapath><name>@`, where the name is the header's path from the current folder.

    Headers of one name in two folders must not share their samples. So the name gets a hash of the
    header's folder if that is not in or below the current one, or if another header has the plain name.
    """
    header = header.parent.resolve() / header.name
    here = Path.cwd()
    if os.path.isdir(datapath) and not datapath.endswith(("/", os.sep)):
        datapath += "/"
    if datapath == "./":
        return f"./{header.name}@" if header.parent == here else f"{header}@"
    folder = hashlib.sha256(os.fsencode(header.parent)).hexdigest()[:8]
    if header.parent == here:
        start = f"{datapath}{header.name}"
    elif header.is_relative_to(here) and os.path.isdir(os.path.dirname(datapath) or "."):
        start = os.path.abspath(f"{datapath}{header.relative_to(here)}")
        Path(start).parent.mkdir(parents=True, exist_ok=True)
    else:
        return os.path.abspath(f"{datapath}{header.name}.{folder}@")
    plain, own = f"{start}@", f"{start}.{folder}@"
    return own if os.path.exists(own) or _belongs_to_another(Path(plain), header) else plain


def mark_owner(samples: Path, header: Path) -> None:
    """Note in an extended attribute which header these samples have.

    Its path is relative, to survive copying. The number of its folder in the file system survives renaming.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            mark = f"{header.resolve().parent.stat().st_ino} {os.path.relpath(header.resolve(), samples.parent)}"
            os.setxattr(samples, _OWNER, os.fsencode(mark))


def _belongs_to_another(samples: Path, header: Path) -> bool:
    """Where the system keeps no marks, any samples may be another's. An owner whose folder is gone may have moved."""
    if sys.platform != "linux":
        return samples.exists()
    try:
        folder, _, path = os.fsdecode(os.getxattr(samples, _OWNER)).partition(" ")
        owner = samples.resolve().parent / path
        if not owner.parent.exists():
            return folder != str(header.parent.stat().st_ino)
        return owner.exists() and not same_file(owner, header)
    except OSError as error:
        return error.errno == errno.ENOTSUP and samples.exists()
