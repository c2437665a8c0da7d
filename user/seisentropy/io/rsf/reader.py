"""Read an RSF file or stream, a block or a gather at a time.

An RSF header is text of key=value words, which give the axes and the format of the samples. The key in= names the file
of samples. In a pipe it is "stdin", and the samples follow the header after the bytes 0C 0C 04. A `Reader` gives them
as `Samples`, whether they are binary or text. It refuses NaN and Inf by position, and checks at the end that the
samples are those that were written with the header. Memory grows only as data arrives, whatever a header claims.
"""

import codecs
import math
import os
import re
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from io import BufferedIOBase, BufferedReader
from itertools import islice, pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis, unit_factor
from seisentropy.core.checks import Array, InputError, require_finite
from seisentropy.core.findings import warn
from seisentropy.core.geometry.record import Geometry
from seisentropy.core.geometry.tables import as_geometry
from seisentropy.core.samples import BLOCK_SAMPLES, Samples
from seisentropy.io import text
from seisentropy.io.files import is_regular, path_of

# Another library's way to read: from a header, its stream and the file of its samples, a function for the next so many.
Reading: TypeAlias = Callable[["Header", BufferedIOBase, Path | None], Callable[[int], Array]]
END_OF_HEADER = b"\x0c\x0c\x04"
CHUNK_BYTES = 2**23  # read at once, so that a size which the header only claims takes no memory
SAMPLE_TYPES = {"float": "f4", "complex": "c8", "double": "f8", "int": "i4", "short": "i2", "long": "i8"}
SAMPLE_TYPES |= {"char": "i1", "uchar": "u1", "byte": "u1"}
_OUR_CHECKSUM = re.compile(r"seisentropy-\S+\t\S+\tcrc32:([0-9a-f]{8})")
_BYTE_ORDERS = {"native": "=", "xdr": ">", "ascii": "="}


class Header:
    """The text of a header, and its keys. The last value of a key wins, and an empty value unsets it."""

    def __init__(self, lines: list[str], name: str, raw: bytes = b"") -> None:
        self.name, self.raw = name, raw
        found = (pair for n, line in enumerate(lines, 1) for pair in text.pairs(line, f"line {n} of {name}"))
        self.keys = {key: value for key, value in dict(found).items() if value}
        # Madagascar stops at a lone double quote, even in a remark.
        self.lines = [line.replace('"', "'") if line.count('"') % 2 else line for line in lines]

    def steps(self) -> list[tuple[list[str], dict[str, str]]]:
        """The words of each history line, which name a program, and the keys that follow it."""
        starts = [index for index, line in enumerate(self.lines) if line.strip() and "=" not in line]
        spans = pairwise([*starts, len(self.lines)])
        return [(self.lines[a].split(), Header(self.lines[a + 1 : b], self.name).keys) for a, b in spans]

    def checksum(self) -> int | None:
        """The CRC-32 of the samples, if one of our programs wrote them and `in=` has not been changed since."""
        for index in reversed(range(len(self.lines))):
            if match := _OUR_CHECKSUM.fullmatch(self.lines[index]):
                keys = [key for line in self.lines[index:] for key, _ in text.pairs(line, self.name)]
                return int(match[1], 16) if keys.count("in") == 1 else None
        return None

    def number(self, key: str, default: float) -> float:
        return text.to_float(f"in {self.name}, {key}", self.keys[key]) if key in self.keys else default

    def sizes(self) -> list[int]:
        """n1, n2, … up to the last that is not 1."""
        if "n1" not in self.keys:
            raise InputError(f"{self.name} has no n1=; an RSF header needs it, with no spaces around the = sign")
        sizes = []
        for key in (f"n{i}" for i in range(1, MOST_AXES + 1)):
            sizes.append(text.to_int(f"in {self.name}, {key}", self.keys.get(key, "1")))
            if sizes[-1] < 1:
                raise InputError(f"in {self.name}, {key}={sizes[-1]} is out of range; it must be 1 or more")
        while len(sizes) > 1 and sizes[-1] == 1:
            sizes.pop()
        return sizes

    def axis(self, number: int) -> Axis:
        size = dict(enumerate(self.sizes(), 1)).get(number, 1)
        label, unit = (self.keys.get(f"{key}{number}", "") for key in ("label", "unit"))
        origin, step = self.number(f"o{number}", 0.0), self.number(f"d{number}", 1.0)
        return Axis(size, origin, step, label, unit).carrying(self.keys)

    def sample_format(self) -> tuple[np.dtype, bool]:
        """The type of the stored samples, and whether they are written as text."""
        name = self.keys.get("data_format", "ascii_float" if self.keys.get("esize") == "0" else "")
        if not name:
            raise InputError(f"{self.name} has no data_format=; add one, such as data_format=native_float")
        form, _, kind = name.lower().strip("'").rpartition("_")
        if kind not in SAMPLE_TYPES or (form or "native") not in _BYTE_ORDERS:
            remedy = f"join one of {', '.join(_BYTE_ORDERS)} by _ to one of {', '.join(SAMPLE_TYPES)}"
            raise InputError(f"in {self.name}, data_format={text.shorten(name)} is not known; {remedy}")
        return np.dtype(_BYTE_ORDERS[form or "native"] + SAMPLE_TYPES[kind]), form == "ascii"


def _read_header(stream: BufferedReader, name: str) -> tuple[Header, bool]:
    """The header, and whether samples follow it. The stream is left at their first byte."""
    raw = bytearray()
    while not raw.endswith(END_OF_HEADER) and len(raw) <= text.MOST_TEXT_BYTES and (ahead := stream.peek()):
        tail = raw[-2:]  # the end's three bytes may come in two pieces
        end = (tail + ahead).find(END_OF_HEADER)
        raw += stream.read(len(ahead) if end < 0 else end + len(END_OF_HEADER) - len(tail))
    stored = bytes(raw.removesuffix(END_OF_HEADER))
    if 0 in stored and text.is_binary(stored[: len(stored) // 4 * 4]):  # UTF-16 and UTF-32 have zeros too
        raise InputError(f"{name} is binary, not an RSF header; sfmeimport reads SEG-Y, SU and .npy files")
    if len(stored) > text.MOST_TEXT_BYTES:
        raise InputError(f"the header of {name} is longer than the limit of {text.MOST_TEXT_BYTES >> 20} MiB")
    if not raw.strip():
        raise InputError(f"{name} is empty; if it comes from another program, that one may have failed")
    return Header(text.decode_lines(stored), name, stored), raw.endswith(END_OF_HEADER)


def read_binary(stream: BufferedIOBase, dtype: np.dtype, count: int) -> Array:
    """The next samples, in this machine's byte order. Fewer come back only at the end of the stream."""
    raw = bytearray()
    while chunk := stream.read(min(count * dtype.itemsize - len(raw), CHUNK_BYTES)):
        raw += chunk
    return np.frombuffer(raw, dtype, len(raw) // dtype.itemsize).astype(dtype.newbyteorder("="), copy=False)


def _words_in(stream: BufferedIOBase, name: str) -> Iterator[bytes]:
    """The words of a text in any encoding."""
    start = stream.read(2**16)
    decoder = codecs.getincrementaldecoder(text.best_reading(start).encoding)(errors="replace")
    rest = decoder.decode(start).removeprefix("\ufeff").encode()  # what has not been split yet
    while chunk := stream.read(2**20):
        joined = rest + decoder.decode(chunk).encode()
        words = joined.rstrip(b"\x1a").split()
        rest = words.pop() if words and not joined[-1:].isspace() else b""
        if len(rest) > 1000:
            raise InputError(f"{name} is not text, though its data_format= says ascii")
        yield from words
    yield from rest.rstrip(b"\x1a").split()


def _read_text(source: Iterator[bytes], dtype: np.dtype, count: int, done: int, name: str) -> Array:
    """The next samples of a text, after `done` of them. A complex one is two numbers, and may end in i."""
    parts = 2 if dtype.kind == "c" else 1
    words = [word.removesuffix(b"i") if parts == 2 else word for word in islice(source, count * parts)]
    try:
        values = np.array([float(word) for word in words])
    except ValueError:  # the slower way knows more spellings, and names the word that is wrong
        texts = enumerate((word.decode(errors="replace") for word in words), done * parts + 1)
        values = np.array([text.to_float(f"in {name}, number {number}", word) for number, word in texts])
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        if (wrong := (values != np.round(values)) | (values < limits.min) | (values > limits.max)).any():
            raise InputError(f"{name} holds {values[wrong][0]:g}, which its data_format= cannot store")
    with np.errstate(over="ignore"):  # gives Inf, which is refused with its position
        return (values[: len(values) // 2 * 2].view(np.complex128) if parts == 2 else values).astype(dtype)


@dataclass
class Screen:
    """Refuses NaN and Inf in a file's samples by their position, or with `zero` replaces them."""

    name: str
    shape: tuple[int, ...]
    zero: bool = False
    done: int = 0  # samples that have passed in order
    zeroed: int = 0

    def __call__(self, block: Array, start: int) -> Array:
        """For a block that starts at this sample. One that is read again is not counted again."""
        if not self.zero:
            require_finite(self.name, block, start, self.shape, "mend that trace, or give nan=zero")
        if start == self.done:
            self.done += block.size
            self.zeroed += int(np.count_nonzero(~np.isfinite(block))) if self.zero else 0
            if self.done == math.prod(self.shape) and self.zeroed:
                warn("nan_zeroed", f"{self.zeroed} samples of {self.name} were NaN or Inf, and are now zero")
        return np.nan_to_num(block, posinf=0, neginf=0) if self.zero else block


class Reader(Samples):
    """An RSF file or stream. `paths` are the files that are being read."""

    def __init__(self, stream: BufferedReader, name: str, reading: Reading | None = None) -> None:
        self.name, self._lock = name, threading.Lock()
        self._streams: list[BufferedIOBase] = [stream]  # the last one has the samples
        self._position = 0  # of the next sample in that stream
        try:
            self._open(stream, reading)
        except BaseException:
            self.close()
            raise

    @classmethod
    def from_path(cls, path: str | os.PathLike[str], reading: Reading | None = None) -> "Reader":
        return cls(Path(path).open("rb"), os.fspath(path), reading)

    def _open(self, stream: BufferedReader, reading: Reading | None) -> None:
        own_path = path_of(stream)
        self.paths = [own_path] if own_path else []
        self.header, samples_follow = _read_header(stream, self.name)
        self.shape = tuple(reversed(self.header.sizes()))
        self.keys, self.screen = self.header.keys, Screen(self.name, self.shape)
        stored, as_text = self.header.sample_format()
        self.dtype = stored.newbyteorder("=")
        where = self.keys.get("in", "stdin")
        if where != "stdin":
            self.paths.append(self._locate(where, own_path))
            self._streams.append(stream := self.paths[-1].open("rb"))
        elif "in" not in self.keys and not samples_follow:
            raise InputError(f"{self.name} has no in=, which names the file of samples")
        elif not samples_follow:
            raise InputError(f"{self.name} is cut short: it says in=stdin, but no samples follow the header")
        if is_regular(stream):
            available = os.fstat(stream.fileno()).st_size - stream.tell()
            self._require(available // 2 + 1 if as_text else available // stored.itemsize, exactly=not as_text)
        self._next: Callable[[int], Array] = partial(read_binary, stream, stored)
        if reading is not None:
            self._next = reading(self.header, stream, None if where == "stdin" else self.paths[-1])
        elif as_text:
            words = _words_in(stream, self.name)
            self._next = lambda count: _read_text(words, stored, count, self._position, self.name)
        self._start = stream.tell() if is_regular(stream) and reading is None and not as_text else None  # for seeking
        self._stated_checksum, self._checksum = self.header.checksum() if stored.isnative else None, 0

    def _locate(self, where: str, own_path: Path | None) -> Path:
        """Madagascar reads in= from the current folder. Headers get moved and copied, so look beside them too."""
        if not os.path.exists(where) and os.path.exists(as_bytes := where.encode("cp1252", errors="replace")):
            where = os.fsdecode(as_bytes)  # a name in Latin-1, which the header's text has decoded
        given = Path(where)
        candidates = [given]
        if own_path:
            twin = own_path.with_name(own_path.name + "@")
            beside = own_path.parent / given
            candidates = [beside, given] if given == Path(twin.name) else [given, beside]
            old_name = where.replace("\\", "/").rpartition("/")[2]
            candidates += [own_path.with_name(old_name), twin] if old_name.endswith("@") else [twin]
        found = next((path for path in candidates if os.path.exists(path) and not os.path.isdir(path)), None)
        if found is None:
            raise InputError(f"the samples of {self.name} are missing: there is no file {where}")
        if found not in candidates[:2]:
            warn("samples_moved", f"{where} is gone; reading the samples in {found}, beside the header")
        return found

    def _require(self, available: int, exactly: bool = True) -> None:
        if available < self.size:
            sizes = " by ".join(map(str, reversed(self.shape)))
            have = str(available) if exactly else f"at most {available}"
            raise InputError(f"{self.name} is cut short or its header is wrong: it has {have} samples of {sizes}")

    def axis(self, number: int) -> Axis:
        return self.header.axis(number)

    def read(self, count: int) -> Array:
        """The next samples, as a flat array of the stored type. NaN and Inf are refused."""
        return self.at(self._position, count)

    def _at(self, start: int, count: int) -> Array:
        with self._lock:
            if start != self._position:
                if self._start is None:
                    raise RuntimeError(f"{self.name} is read out of order, but was not kept")
                self._streams[-1].seek(self._start + start * self.dtype.itemsize)
            values, self._position = self._next(count), start + count
            if len(values) < count:
                self._require(start + len(values))
            is_new = start == self.screen.done
            if is_new and self._stated_checksum is not None:
                self._checksum = zlib.crc32(values.data, self._checksum)
            values = self.screen(values, start)
            if is_new and self._position == self.size:
                self._check_at_end()
            return values

    def _check_at_end(self) -> None:
        has_more = True
        with suppress(InputError):  # what follows need not be numbers
            has_more = len(self._next(1)) > 0
        if has_more:
            warn("rest_ignored", f"{self.name} has more samples than its header says; the rest is ignored")
        elif self._stated_checksum not in (None, self._checksum):
            cause = f"the samples in {self.paths[-1]} are not those that were written with {self.name}"
            remedy = "If you changed them yourself, delete crc32:... from the header"
            raise InputError(f"{cause}; another result of the same name may have replaced them. {remedy}")

    def keep(self, folder: str | Path | None) -> None:
        if self._start is None and not self._position:
            self._streams.append(copy := tempfile.TemporaryFile(dir=folder))  # noqa: SIM115
            for start in range(0, self.size, BLOCK_SAMPLES):
                copy.write(self.at(start, min(BLOCK_SAMPLES, self.size - start)).data)
            self._next, self._start = partial(read_binary, copy, self.dtype), 0

    def close(self) -> None:
        for stream in self._streams:
            stream.close()


def geometry_in(file: Samples) -> Geometry:
    """The geometry in a file that has the columns of a table on axis 1, and the data's traces on the other axes."""
    geometry = as_geometry(file.whole(), file.name, unit_factor("m", file.keys.get("unit", "")))
    if "longitude" not in file.keys:
        return geometry
    longitude, latitude = (text.to_float(key, file.keys.get(key, "0")) for key in ("longitude", "latitude"))
    return replace(geometry, centre=(longitude, latitude))
