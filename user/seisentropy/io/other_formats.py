"""Formats that are not read. Each is named for what it is, with a way to convert it."""

import re
import shlex
from collections.abc import Iterable
from pathlib import Path

_BY_FIRST_BYTES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b": "a spreadsheet or an archive; unpack it, or save it as text",
    rb"(?=[^\0]*\bn1=)(?=[^\0]*\bin=)[^\0]*(?:\x0c\x0c\x04|\Z)": "RSF already, and needs no import",
}
# A tape label, or a file number and then a format code in decimal digits: 8058, 8036, 0015 and the like.
_SEG_D = re.compile(rb".{4}SD\d\.\d|..[\x80\x00\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{6}", re.DOTALL)


def known_at_once(start: bytes) -> str | None:
    """What the file is and what to do, if nothing that we read could begin so."""
    return next((kind for pattern, kind in _BY_FIRST_BYTES.items() if re.match(pattern, start)), None)


def is_well_log(lines: Iterable[str]) -> bool:
    """A LAS file opens with a section, whose name starts with a tilde."""
    first = next((line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    return first.upper().startswith(("~V", "~W"))


def known_otherwise(path: Path, start: bytes) -> str | None:
    """The same for a file that has proved not to be SEG-Y or SU, whose headers could pass this weaker test."""
    is_recorded = start[4:6] == b"SD" or start[10:16].hex().isdecimal()  # the date and the time, in decimal digits
    if (_SEG_D.match(start) and is_recorded and any(start[10:16])) or path.suffix.lower() in (".segd", ".sgd"):
        command = shlex.join(["segdread", f"tape={path}", "use_stdio=1"])
        return f"SEG-D, which is not read; Seismic Unix converts it: {command} > {shlex.quote(path.stem + '.su')}"
    return None
