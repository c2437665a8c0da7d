"""Write an RSF file or stream so that it reads as whole only once it is."""

import math
import zlib
from collections.abc import Callable, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from seisentropy.core.axes import MOST_AXES, Axis
from seisentropy.core.checks import Array, InputError, require_finite
from seisentropy.core.samples import Output, as_stored
from seisentropy.io import text
from seisentropy.io.files import PendingFile
from seisentropy.io.rsf.header import END_OF_HEADER, Header
from seisentropy.version import __version__

MOST_VALUE_BYTES = 1000  # Madagascar reads header lines into a fixed buffer
_TYPE_NAMES = {"f": "float", "F": "complex", "d": "double"}


class Writer(Output):
    """Set keys and axes, `write` all the samples, then `finish`. The samples are float or complex,
    unless double precision is asked for.

    With `samples=None` they follow the header in its stream, and the last byte waits for `finish`.
    Otherwise they go to the pending file, which `in=` calls `samples_name`, and the header waits.
    """

    def __init__(
        self,
        stream: BinaryIO,
        program: str,
        source: Header | None = None,
        samples: PendingFile | None = None,
        samples_name: str = "stdin",
    ) -> None:
        self._stream, self._program, self._samples, self.samples_name = stream, program, samples, samples_name
        self._inherited = source or Header([], "")
        self._keys: dict[str, str] = {}
        self._sizes = source.sizes() if source else []
        self._dtype: np.dtype | None = None
        self._written = self._checksum = 0
        self._last_byte = b""
        self.through: Callable[[Array], Array] | None = None  # sees every block before it is written
        if text.quote(samples_name) != f'"{samples_name}"':
            raise InputError(f"an RSF header cannot name {samples_name}; avoid double quotes and line ends")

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
        keys = self._keys | {
            "data_format": f'"native_{_TYPE_NAMES[dtype.char]}"',
            "esize": str(dtype.itemsize),
            "in": f'"{self.samples_name}"',
        }
        lines = [*self._inherited.lines, history, "", *(f"\t{key}={value}" for key, value in keys.items()), "", ""]
        return "\n".join(lines).encode(errors="surrogateescape")
