"""What is on standard input: whether it is RSF at all, and whether it is only a part of the data.

A program that is given its files by name may have inherited any standard input: a shell loop's list, or the idle
pipe of a notebook or a batch system. So it looks without reading, and does not wait for a pipe that nobody feeds.

sfomp and sfmpi cut the input along one axis and run the program on each part. Then they run it on the whole with
--dryrun=y, for the header, and put the parts' samples under that header without counting them.
"""

import ctypes
import os
import re
import select
import socket
import stat
import sys
from contextlib import suppress
from pathlib import Path

from seisentropy.core.axes import MOST_AXES
from seisentropy.core.checks import InputError
from seisentropy.core.findings import warn
from seisentropy.io import text
from seisentropy.io.rsf.reader import Header

PEEKED_BYTES = 2**16
GRACE_SECONDS = 2.0  # for a parent that writes to its child's pipe
_RSF = re.compile(r"^\s*[nod]\d=|(?:^|\s)(?:in|data_format)=|\ssf\w+\t")
_MAKES_RSF = re.compile(rb"sf\w+|seisentropy\.(M\w+|programs)")


def holds_rsf() -> bool | None:
    """None where this system cannot look into a pipe."""
    mode = os.fstat(0).st_mode
    if stat.S_ISREG(mode):
        start = os.lseek(0, 0, os.SEEK_CUR)
        peeked = os.read(0, PEEKED_BYTES)
        os.lseek(0, start, os.SEEK_SET)
        return _is_rsf(peeked)
    if not (stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)):
        return False
    if sys.platform != "linux":
        return None
    while not select.select([0], [], [], GRACE_SECONDS)[0]:
        if not _is_being_fed() and not select.select([0], [], [], 0)[0]:
            warn("silent_input", "standard input is silent and is left out; stdin=y waits for it, stdin=n skips it")
            return False
    return _is_rsf(_peek(mode))


def _is_rsf(start: bytes) -> bool:
    return any(_RSF.search(line) for line in text.decode_lines(start))


def _peek(mode: int) -> bytes:
    if stat.S_ISSOCK(mode):
        with socket.socket(fileno=os.dup(0)) as connection:
            return connection.recv(PEEKED_BYTES, socket.MSG_PEEK)
    reading, writing = os.pipe()
    try:  # tee(2) copies from one pipe to another and consumes nothing
        count = ctypes.CDLL(None).tee(0, writing, ctypes.c_size_t(PEEKED_BYTES), 0)
        return os.read(reading, count) if count > 0 else b""
    finally:
        os.close(reading)
        os.close(writing)


def _is_being_fed() -> bool:
    """Whether the pipe is the output of an RSF program, or of any program if the pipe was made for this command."""
    pipe, inherited = os.readlink("/proc/self/fd/0"), False
    with suppress(OSError):
        inherited = os.readlink(f"/proc/{os.getppid()}/fd/0") == pipe
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.readlink(process / "fd/1") == pipe:
                words = (process / "cmdline").read_bytes().split(b"\0")[:3]
                if not inherited or any(_MAKES_RSF.fullmatch(os.path.basename(word)) for word in words):
                    return True
    return False


# Running under sfomp or sfmpi.

_SPLITTERS = {"sfomp", "sfmpi"}


def split_axis(header: Header) -> int | None:
    """The axis along which this input was cut from a larger one, if it is such a part."""
    # They first copy the whole, so a part has two of their history lines in a row. Their result has one.
    steps = header.steps()[-2:]
    if len(steps) < 2 or not all(_SPLITTERS & set(words) for words, _ in steps):
        return None
    keys = steps[-1][1]
    return next((number for number in range(1, MOST_AXES + 1) if f"n{number}" in keys and f"o{number}" in keys), None)


def require_joinable(part: Header, result: Header, number: int) -> None:
    """The parts add up to the whole only if the axis that was cut comes through, under whatever number."""
    cut = part.axis(number)
    axes = (result.axis(other) for other in range(1, MOST_AXES + 1))
    if not any((axis.n, axis.o, axis.d, axis.label) == (cut.n, cut.o, cut.d, cut.label) for axis in axes):
        raise InputError(
            f"the input was split along axis {number}, which this run changes, so the parts could not be joined; "
            "split another axis, or use nproc= instead"
        )
