"""The files that one run writes, and where their samples go."""

import errno
import hashlib
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO

from seisentropy.core.checks import InputError
from seisentropy.io import text
from seisentropy.io.files import PendingFile, path_of, same_file, state_of, taking_turns
from seisentropy.io.rsf.header import Header
from seisentropy.io.rsf.writer import Writer

# Where the samples of an RSF file go.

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

    @property
    def drafts(self) -> list[Path]:
        return [file.draft for file in self._files if not file.direct]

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
        name = header and (samples or samples_name(header, self._datapath))
        if not (header and name) or not (samples or text.is_plain(name)):  # a name that in= could not hold
            return Writer(stream, self._program, source)
        file = self.file(Path(name))
        writer = Writer(stream, self._program, source, file, name)
        if samples is None and not file.direct:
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
            for file in self._files:
                file.finish()
            for file in reversed(self._files):  # samples before their headers
                file.commit()
            for writer in self._stream_writers:
                if writer.samples_name != "stdin":
                    writer.finish()
        # Last, so that the next program in a pipe finds the further outputs in place.
        for writer in self._stream_writers:
            if writer.samples_name == "stdin":
                writer.finish()
