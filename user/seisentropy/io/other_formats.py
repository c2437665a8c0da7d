"""Formats that are not read. Each is named for what it is, with a way to convert it."""

import re
import shlex
import struct
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from seisentropy.io import text

_BY_FIRST_BYTES = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b": "a spreadsheet or an archive; unpack it, or save it as text",
    rb"\x55\x3a\x01\x00|\x3a\x55\x00\x01": "SEG-2, which is not read; convert it to SEG-Y or SU first",
    rb"(?=[^\0]*\bn1=)(?=[^\0]*\bin=)[^\0]*(?:\x0c\x0c\x04|\Z)": "RSF already, and needs no import",
}
# A tape label, or a file number and then a format code in decimal digits: 8058, 8036, 0015 and the like.
_SEG_D = re.compile(rb".{4}SD\d\.\d|..[\x80\x00\x90][\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80].{6}", re.DOTALL)
_MALA_TYPES = {".rd3": "<i2", ".rd7": "<i4"}
_DT1_HEADER_BYTES, _DZT_BLOCK_BYTES = 128, 1024


def known_at_once(path: Path, start: bytes) -> str | None:
    """What the file is and what to do, if nothing that we read could begin or be named so."""
    if dtype := _MALA_TYPES.get(path.suffix.lower()):
        kind = f"MALÅ radar data ({path.suffix[1:].upper()})"
        samples, window = (_value_beside(path, ".rad", key) for key in ("SAMPLES", "TIMEWINDOW"))
        if not samples or samples < 1:
            return f"{kind}, which is not read; put its .rad file beside it, to be told how to convert it"
        return _Radargram(kind, dtype, 0, int(samples), window).advice(path)
    return next((kind for pattern, kind in _BY_FIRST_BYTES.items() if re.match(pattern, start)), None)


def known_otherwise(path: Path, start: bytes) -> str | None:
    """The same for a file that has proved not to be SEG-Y or SU, whose headers could pass these weaker tests."""
    start = start.ljust(_DT1_HEADER_BYTES, b"\0")
    if radargram := _dzt(start) or _dt1(path, start):
        return radargram.advice(path)
    is_recorded = start[4:6] == b"SD" or start[10:16].hex().isdecimal()  # the date and the time, in decimal digits
    if (_SEG_D.match(start) and is_recorded and any(start[10:16])) or path.suffix.lower() in (".segd", ".sgd"):
        command = shlex.join(["segdread", f"tape={path}", "use_stdio=1"])
        return f"SEG-D, which is not read; Seismic Unix converts it: {command} > {shlex.quote(path.stem + '.su')}"
    return None


@dataclass(frozen=True)
class _Radargram:
    """Rows of numbers from byte `first` on, each with one trace's samples among other words."""

    kind: str
    dtype: str
    first: int
    samples: int
    window: float | None  # ns
    words_before: int = 0
    words_after: int = 0

    def advice(self, path: Path) -> str:
        width, item = self.words_before + self.samples + self.words_after, np.dtype(self.dtype)
        count = max(0, path.stat().st_size - self.first) // (width * item.itemsize) * width
        rows = f'numpy.fromfile(sys.argv[1], "{self.dtype}", {count}, offset={self.first}).reshape(-1, {width})'
        zero = 2.0 ** (8 * item.itemsize - 1) if item.kind == "u" else 0.0
        traces = f"{rows}[:, {self.words_before}:{self.words_before + self.samples}] - {zero}"
        array = f"{path.name}.npy"
        convert = [sys.executable, "-c", f"import sys, numpy; numpy.save(sys.argv[2], {traces})", str(path), array]
        sampling = [f"d1={self.window / self.samples:.7g}", "unit1=ns", "label1=Time"] if self.window else []
        load = f"{shlex.join(['sfmeimport', f'file={array}', *sampling])} > {shlex.quote(path.stem + '.rsf')}"
        which = " first channel" if self.words_after else " traces"
        unknown = "" if self.window else ", though with no sample interval, which d1= and unit1=ns give"
        return f"{self.kind}, which is not read. This converts its{which}{unknown}: {shlex.join(convert)} && {load}"


def _dzt(start: bytes) -> _Radargram | None:
    blocks, samples, bits, window, channels = struct.unpack_from("<2xHHH18xf22xH", start)
    if not (blocks and samples and bits in (8, 16, 32) and 0 < window < 1e6 and 1 <= channels <= 8):
        return None
    first = _DZT_BLOCK_BYTES * (blocks if blocks < _DZT_BLOCK_BYTES else channels)
    dtype = "<i4" if bits == 32 else f"<u{bits // 8}"
    return _Radargram("GSSI radar data (DZT)", dtype, first, samples, window, words_after=(channels - 1) * samples)


def _dt1(path: Path, start: bytes) -> _Radargram | None:
    number, _, samples, _, _, size = struct.unpack_from("<6f", start)
    if not (number.is_integer() and samples.is_integer() and 0 <= number < 2**24 and 1 <= samples < 2**24):
        return None
    dtype, size = ("<f4", 4) if size == 4 else ("<i2", 2)
    if path.suffix.lower() != ".dt1" and path.stat().st_size % (_DT1_HEADER_BYTES + size * samples):
        return None
    kind, window = "Sensors & Software radar data (DT1)", _value_beside(path, ".hd", "TOTAL TIME WINDOW")
    return _Radargram(kind, dtype, 0, int(samples), window, words_before=_DT1_HEADER_BYTES // size)


def _value_beside(path: Path, suffix: str, key: str) -> float | None:
    """From the text header that goes with the file."""
    for header in filter(Path.is_file, map(path.with_suffix, (suffix, suffix.upper()))):
        with header.open("rb") as file:
            lines = text.decode_lines(file.read(2**16))
        for match in filter(None, (re.match(rf"\s*{key}\s*[:=]\s*(\d{{1,9}}(?:\.\d+)?)", line) for line in lines)):
            return float(match[1])
    return None
