"""Read RSF."""

import codecs
import os
import re
import tempfile
import threading
import zlib
from io import BufferedIOBase
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError
from seisentropy.core.findings import warn
from seisentropy.core.samples import BLOCK_SAMPLES, Samples
from seisentropy.io import text
from seisentropy.io.arrays import Screen
from seisentropy.io.files import is_regular, path_of

# The text of an RSF header: its keys, its axes and the format of its samples.

END_OF_HEADER = b"\x0c\x0c\x04"
SAMPLE_TYPES = {
    "float": "f4",
    "complex": "c8",
    "double": "f8",
    "int": "i4",
    "short": "i2",
    "long": "i8",
    "char": "i1",
    "uchar": "u1",
    "byte": "u1",
}
_OUR_CHECKSUM = re.compile(r"seisentropy-\S+\t\S+\tcrc32:([0-9a-f]{8})")
_BYTE_ORDERS = {"native": "=", "xdr": ">", "ascii": "="}


class Header:
    """The last value of a key wins, and an empty value unsets it."""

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
        size = [*self.sizes(), *[1] * MOST_AXES][number - 1]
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
            raise InputError(
                f"in {self.name}, data_format={text.shorten(name)} is not known; "
                f"join one of {', '.join(_BYTE_ORDERS)} by _ to one of {', '.join(SAMPLE_TYPES)}"
            )
        return np.dtype(_BYTE_ORDERS[form or "native"] + SAMPLE_TYPES[kind]), form == "ascii"


def read_header(stream: BufferedIOBase, name: str) -> tuple[Header, bytes | None]:
    """The header and, if samples follow it in the stream, those of them that were read with it."""
    raw, end = bytearray(), -1
    while end < 0 and (chunk := stream.read1(2**16)):
        start = max(0, len(raw) - 2)
        raw += chunk
        end = raw.find(END_OF_HEADER, start)
        stop = len(raw) if end < 0 else end
        if raw.find(0, start, stop) >= 0 and text.is_binary(bytes(raw[: stop - stop % 4])):
            raise InputError(f"{name} is binary, not an RSF header; sfmeimport reads SEG-Y, SU and .npy files")
        if stop > text.MOST_TEXT_BYTES:
            raise InputError(f"the header of {name} is longer than the limit of {text.MOST_TEXT_BYTES >> 20} MiB")
    if not raw.strip():
        raise InputError(f"{name} is empty; if it comes from another program, that one may have failed")
    stored, packed = (bytes(raw), None) if end < 0 else (bytes(raw[:end]), bytes(raw[end + len(END_OF_HEADER) :]))
    return Header(text.decode_lines(stored), name, stored), packed


# Read an RSF file or stream, a block or a gather at a time.

# Samples from a byte stream, binary or written as text. Memory grows only as data really arrives.

CHUNK_BYTES = 2**23


class BinarySamples:
    def __init__(self, stream: BufferedIOBase, dtype: np.dtype, start: bytes = b"") -> None:
        self.stream, self.dtype, self.unread = stream, dtype, start

    def seek(self, byte: int) -> None:
        self.stream.seek(byte)
        self.unread = b""

    def read(self, count: int) -> Array:
        """Fewer than `count` samples come back only at the end of the stream."""
        wanted = count * self.dtype.itemsize
        raw, self.unread = bytearray(self.unread[:wanted]), self.unread[wanted:]
        while len(raw) < wanted and (chunk := self.stream.read(min(wanted - len(raw), CHUNK_BYTES))):
            raw += chunk
        values = np.frombuffer(raw, self.dtype, len(raw) // self.dtype.itemsize)
        return values.astype(self.dtype.newbyteorder("="), copy=False)


class TextSamples:
    """Numbers parted by white space. A complex sample is two of them, the second perhaps ending in i."""

    def __init__(self, stream: BufferedIOBase, dtype: np.dtype, name: str, start: bytes = b"") -> None:
        self.stream, self.dtype, self.name = stream, dtype, name
        self.words: list[bytes] = []
        self.taken = 0
        start += stream.read(2**16)
        self.decoder = codecs.getincrementaldecoder(text.best_reading(start).encoding)(errors="replace")
        self.rest = self.decoder.decode(start).removeprefix("\ufeff").encode()

    def read(self, count: int) -> Array:
        parts = 2 if self.dtype.kind == "c" else 1
        while len(self.words) < count * parts and self._refill():
            pass
        usable = min(count, len(self.words) // parts) * parts
        words, self.words = self.words[:usable], self.words[usable:]
        values = self._numbers([word.removesuffix(b"i") for word in words] if parts == 2 else words)
        self.taken += usable
        if self.dtype.kind in "iu":
            limits = np.iinfo(self.dtype)
            if (wrong := (values != np.round(values)) | (values < limits.min) | (values > limits.max)).any():
                raise InputError(f"{self.name} holds {values[wrong][0]:g}, which its data_format= cannot store")
        with np.errstate(over="ignore"):  # gives Inf, which is refused with its position
            return (values.view(np.complex128) if parts == 2 else values).astype(self.dtype)

    def _refill(self) -> bool:
        chunk = self.stream.read(2**20)
        joined = self.rest + self.decoder.decode(chunk).encode()
        found = joined.rstrip(b"\x1a").split()
        self.rest = found.pop() if chunk and found and not joined[-1:].isspace() else b""
        if len(self.rest) > 1000:
            raise InputError(f"{self.name} is not text, though its data_format= says ascii")
        self.words += found
        return bool(chunk)

    def _numbers(self, words: list[bytes]) -> Array:
        try:
            return np.array([float(word) for word in words])
        except ValueError:
            texts = enumerate((word.decode(errors="replace") for word in words), self.taken + 1)
            return np.array([text.to_float(f"in {self.name}, number {n}", word) for n, word in texts])


# Read an RSF file or stream, a block or a gather at a time.

if TYPE_CHECKING:
    from seisentropy.io.rsf.on_m8r import M8r, M8rSamples


class Reader(Samples):
    """An RSF file or stream. `paths` are the files that are being read."""

    def __init__(self, stream: BufferedIOBase, name: str, m8r: "M8r | None" = None) -> None:
        self.name, self._streams, self._lock = name, [stream], threading.Lock()
        self._position = self._checked = 0  # the next sample in the stream, and the first that has never been read
        try:
            self._open(stream, m8r)
        except BaseException:
            self.close()
            raise

    @classmethod
    def from_path(cls, path: str | os.PathLike[str], m8r: "M8r | None" = None) -> "Reader":
        return cls(Path(path).open("rb"), os.fspath(path), m8r)

    def _open(self, stream: BufferedIOBase, m8r: "M8r | None") -> None:
        own_path = path_of(stream)
        self.paths = [own_path] if own_path else []
        self.header, packed = read_header(stream, self.name)
        self.shape = tuple(reversed(self.header.sizes()))
        self.keys, self.screen = self.header.keys, Screen(self.name, self.shape)
        stored, as_text = self.header.sample_format()
        self.dtype = stored.newbyteorder("=")
        where = self.keys.get("in", "stdin" if packed is not None else None)
        if where is None:
            raise InputError(f"{self.name} has no in=, which names the file of samples")
        if where != "stdin":
            self.paths.append(self._locate(where, own_path))
            stream, packed = self.paths[-1].open("rb"), b""
            self._streams.append(stream)
        elif packed is None:
            raise InputError(f"{self.name} is cut short: it says in=stdin, but no samples follow the header")
        if is_regular(stream):
            available = os.fstat(stream.fileno()).st_size - stream.tell() + len(packed)
            self._require(available // 2 + 1 if as_text else available // stored.itemsize, exactly=not as_text)
        self._samples: BinarySamples | TextSamples | M8rSamples
        if m8r is not None:
            self._samples = m8r.samples(self.header, stream, None if where == "stdin" else self.paths[-1], packed)
        elif as_text:
            self._samples = TextSamples(stream, stored, self.name, packed)
        else:
            self._samples = BinarySamples(stream, stored, packed)
        can_rewind = is_regular(stream) and isinstance(self._samples, BinarySamples)
        self._start = stream.tell() - len(packed) if can_rewind else None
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
                if self._start is None or not isinstance(self._samples, BinarySamples):
                    raise RuntimeError(f"{self.name} is read out of order, but was not kept")
                self._samples.seek(self._start + start * self.dtype.itemsize)
            values, self._position = self._samples.read(count), start + count
            if len(values) < count:
                self._require(start + len(values))
            if start != self._checked:
                return self.screen.again(values, start)
            if self._stated_checksum is not None:
                self._checksum = zlib.crc32(values.data, self._checksum)
            values, self._checked = self.screen(values), start + count
            if self._checked == self.size:
                self._check_at_end()
            return values

    def _check_at_end(self) -> None:
        if self._has_more():
            warn("rest_ignored", f"{self.name} has more samples than its header says; the rest is ignored")
        elif self._stated_checksum not in (None, self._checksum):
            raise InputError(
                f"the samples in {self.paths[-1]} are not those that were written with {self.name}; another result of "
                "the same name may have replaced them. If you changed them yourself, delete crc32:... from the header"
            )

    def _has_more(self) -> bool:
        try:
            return len(self._samples.read(1)) > 0
        except InputError:
            return True

    def keep(self, folder: str | Path | None) -> None:
        if self._start is None and not self._position:
            copy = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            self._streams.append(copy)
            for start in range(0, self.size, BLOCK_SAMPLES):
                copy.write(self.at(start, min(BLOCK_SAMPLES, self.size - start)).data)
            self._samples, self._start = BinarySamples(copy, self.dtype), 0

    def close(self) -> None:
        for stream in self._streams:
            stream.close()
