"""Where the samples of an RSF file go."""

import hashlib
import os
import platform
from pathlib import Path

from seisentropy.checks import InputError
from seisentropy.io import text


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
