"""Samples from a byte stream, binary or written as text. Memory grows only as data really arrives."""

import codecs
from io import BufferedIOBase

import numpy as np

from seisentropy.checks import Array, InputError
from seisentropy.io import text

CHUNK_BYTES = 2**23


class BinarySamples:
    def __init__(self, stream: BufferedIOBase, dtype: np.dtype, start: bytes = b"") -> None:
        self.stream, self.dtype, self.unread = stream, dtype, start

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
