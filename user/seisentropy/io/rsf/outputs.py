"""Write RSF, so that nothing reads as a whole result until the run has succeeded.

A `Writer` writes one file or stream. `Outputs` holds all the files of a run. It keeps them from overwriting an input or
each other, and gives them their names together at the end. The samples of an RSF file lie apart from its header, in the
datapath, and `samples_name` chooses a name there that no other header has.
"""

import errno
import hashlib
import math
import os
import platform
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, require_finite
from seisentropy.core.samples import Output, as_stored
from seisentropy.io import text
from seisentropy.io.files import PendingFile, path_of, same_file, state_of, taking_turns
from seisentropy.io.rsf.reader import END_OF_HEADER, Header
from seisentropy.version import __version__

# Write an RSF file or stream so that it reads as whole only once it is.

MOST_VALUE_BYTES = 1000  # Madagascar reads header lines into a fixed buffer
_TYPE_NAMES = {"f": "float", "F": "complex", "d": "double"}


class Writer(Output):
    """Set keys and axes, `write` all the samples, then `finish`. The samples are float or complex,
    unless double precision is asked for.

    By default they follow the header in its stream, and the last byte waits for `finish`. If they are sent to a file of
    their own, the header waits instead.
    """

    def __init__(self, stream: BinaryIO, program: str, source: Header | None) -> None:
        self._stream, self._program = stream, program
        self._samples: PendingFile | None = None
        self.samples_name = "stdin"
        self._inherited = source or Header([], "")
        self._keys: dict[str, str] = {}
        self._sizes = source.sizes() if source else []
        self._dtype: np.dtype | None = None
        self._written = self._checksum = 0
        self._last_byte = b""
        self.through: Callable[[Array], Array] | None = None  # sees every block before it is written

    def send_samples_to(self, file: PendingFile, name: str) -> None:
        """`name` is what in= calls that file."""
        if text.quote(name) != f'"{name}"':
            raise InputError(f"an RSF header cannot name {name}; avoid double quotes and line ends")
        self._samples, self.samples_name = file, name

    def put(self, key: str, value: str | float) -> None:
        if isinstance(value, str):
            if len(value.encode(errors="replace")) > MOST_VALUE_BYTES:
                raise InputError(f"{key}= is longer than the limit of {MOST_VALUE_BYTES} bytes")
            self._keys[key] = text.quote(value)
        else:
            self._keys[key] = f"{value:.15g}"

    def set_axes(self, axes: Sequence[Axis]) -> None:
        """Replace all the axes. Those that the input had beyond these are reset."""
        if len(axes) > MOST_AXES:
            raise InputError(f"the result would have {len(axes)} axes, and RSF allows {MOST_AXES}")
        dropped = [Axis()] * (len(self._sizes) - len(axes))
        for number, axis in enumerate([*axes, *dropped], 1):
            for key in ("n", "o", "d", "label", "unit"):
                if (value := getattr(axis, key)) != "" or f"{key}{number}" in self._inherited.keys:
                    self.put(f"{key}{number}", value)
        self._sizes = [axis.n for axis in axes]

    def write(self, values: ArrayLike) -> None:
        array = as_stored(values, self.is_double)
        if self._dtype is None:
            self._dtype = array.dtype
            if self._samples is None:
                self._stream.write(self._header() + END_OF_HEADER)
        array = array.astype(self._dtype, copy=False)
        require_finite("the result, in single precision,", array, self._written, tuple(reversed(self._sizes)))
        array = self.through(array) if self.through else array
        raw = array.reshape(-1).view(np.uint8).data
        self._written += array.size
        if self._samples is not None:
            self._checksum = zlib.crc32(raw, self._checksum)
            self._samples.stream.write(raw)
        elif self._written < math.prod(self._sizes):
            self._stream.write(raw)
        else:
            self._stream.write(raw[:-1])
            self._last_byte = bytes(raw[-1:])

    def finish(self) -> None:
        """Write what was held back."""
        if self._written != math.prod(self._sizes):
            raise RuntimeError(f"wrote {self._written} samples where the header has {math.prod(self._sizes)}")
        self._stream.write(self._last_byte if self._samples is None else self._header())
        self._stream.flush()

    def header(self) -> Header:
        return Header(text.decode_lines(self._header()), "the result")

    def finish_empty(self) -> None:
        """The header with no samples, which is what sfomp asks for with --dryrun=y."""
        self._written = math.prod(self._sizes)
        self.finish()
        if self._samples is not None:
            self._samples.commit()

    def _header(self) -> bytes:
        # No date, so that a run repeats exactly. SCons sees only headers; the checksum shows it changed samples.
        history = f"seisentropy-{__version__}\t{self._program}"
        if self._samples is not None:
            history += f"\tcrc32:{self._checksum:08x}"
        dtype = np.dtype(np.float32) if self._dtype is None else self._dtype
        form = text.quote(f"native_{_TYPE_NAMES[dtype.char]}")
        keys = self._keys | {"data_format": form, "esize": str(dtype.itemsize), "in": f'"{self.samples_name}"'}
        lines = [*self._inherited.lines, history, "", *(f"\t{key}={value}" for key, value in keys.items()), "", ""]
        return "\n".join(lines).encode(errors="surrogateescape")


# The files that one run writes, and where their samples go.

# Where the samples of an RSF file go.

_OWNER = "user.seisentropy.header"


def find_datapath(given: str | None) -> str:
    """Madagascar's order: datapath=, ./.datapath, $DATAPATH, ~/.datapath, then the current folder."""
    local = given or _datapath_in(Path(".datapath")) or os.environ.get("DATAPATH")
    return local or _datapath_in(Path(os.path.expanduser("~/.datapath"))) or "./"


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


# All the files that one run writes. They appear together when it succeeds, and not at all when it fails.


class Outputs:
    """Use it in a `with` block. No output may take the place of an input or of another output."""

    def __init__(self, program: str, datapath: str) -> None:
        self._program, self._datapath = program, datapath
        self._inputs: list[Path] = []
        self._states: dict[Path, object] = {}  # of the inputs, when they were opened
        self._claimed: list[Path] = []
        self._files: list[PendingFile] = []
        self._writers: list[Writer] = []
        self._stream_writers: list[Writer] = []
        self._in_datapath: list[tuple[Path, Writer, PendingFile]] = []  # each header, with its samples

    @property
    def has_further_outputs(self) -> bool:
        return bool(self._writers)

    def protect(self, *paths: Path, may_change: bool = False) -> None:
        """Name files that the run reads. It fails if one changes meanwhile, since it may have read some of each."""
        self._inputs += paths
        if not may_change:
            self._states = {path: state_of(path) for path in paths} | self._states
        self._check()

    def file(self, path: Path) -> PendingFile:
        self._claim(path)
        self._files.append(PendingFile(path))
        return self._files[-1]

    def rsf_file(self, path: Path, source: Header | None) -> Writer:
        header = self.file(path)
        self._writers.append(self._writer(header.stream, None if header.direct else path, source, None))
        return self._writers[-1]

    def rsf_stream(self, stream: BinaryIO, source: Header | None, samples: str | None) -> Writer:
        """RSF on standard output. `samples` is the user's out=, which a pipe ignores."""
        path = self.stream(stream)
        self._stream_writers.append(self._writer(stream, None if samples == "stdout" else path, source, samples))
        return self._stream_writers[-1]

    def stream(self, stream: BinaryIO) -> Path | None:
        """Claim the file, if any, that the shell has opened for this stream."""
        if stream.isatty():
            raise InputError("the output is binary; send it to a file with > or to a program with |")
        if path := path_of(stream):
            self._claim(path)
        return path

    def _writer(self, stream: BinaryIO, header: Path | None, source: Header | None, samples: str | None) -> Writer:
        """The samples stay in the stream if it is no file, or if in= could not hold their name in the datapath."""
        writer = Writer(stream, self._program, source)
        if header and samples:
            writer.send_samples_to(self.file(Path(samples)), samples)
        elif header and text.is_plain(name := samples_name(header, self._datapath)):
            writer.send_samples_to(file := self.file(Path(name)), name)
            if not file.direct:
                self._in_datapath.append((header, writer, file))
        return writer

    def _claim(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            return
        if any(same_file(path, other) for other in self._claimed):
            raise InputError(f"two outputs would both be written to {path}; give each its own name")
        self._claimed.append(path)
        self._check()

    def _check(self) -> None:
        for path in self._claimed:
            if any(same_file(path, source) for source in self._inputs):
                raise InputError(f"the output would overwrite {path}, which is an input; choose another name")

    def __enter__(self) -> "Outputs":
        return self

    def __exit__(self, kind: type[BaseException] | None, error: object, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                self._commit()
        finally:
            self.discard()

    def discard(self) -> None:
        """Remove the drafts that have not taken their names."""
        for file in self._files:
            file.discard()

    def require_same_inputs(self) -> None:
        for path, state in self._states.items():
            if state_of(path) not in (state, None):
                raise InputError(f"{path} was changed or replaced during the run, so no result was kept; run it again")

    def _commit(self) -> None:
        self.require_same_inputs()
        with taking_turns(self._files):
            for header, writer, samples in self._in_datapath:
                writer.samples_name = samples_name(header, self._datapath)  # another run may have taken it meanwhile
                samples.path = Path(writer.samples_name).resolve()
                mark_owner(samples.draft, header)
            for writer in self._writers:
                writer.finish()
            for file in self._files:  # all that can fail for want of space comes before any renaming
                file.stream.close()
            for file in reversed(self._files):  # samples before their headers
                file.commit()
            for writer in self._stream_writers:
                if writer.samples_name != "stdin":
                    writer.finish()
        # Last, so that the next program in a pipe finds the further outputs in place.
        for writer in self._stream_writers:
            if writer.samples_name == "stdin":
                writer.finish()
