"""SEISENTROPY_IO=m8r: samples are read and written by Madagascar's own Python module.

m8r misreads several valid files without a word, and writes in place. So our layer still reads
each header, to check m8r against it, and still commits the outputs from a scratch folder.
"""

import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from seisentropy.core.axes import MOST_AXES
from seisentropy.core.checks import Array, InputError
from seisentropy.io.files import scratch_in
from seisentropy.io.rsf.reader import BinarySamples, Header

_INSTEAD = "convert it with sfdd, or unset SEISENTROPY_IO"


class M8r:
    """Call `close` at the end of the run."""

    def __init__(self, program: str, scratch: str) -> None:
        try:
            import m8r
        except ImportError:
            raise InputError("SEISENTROPY_IO=m8r needs Madagascar's m8r module; source its env.sh") from None
        self._cleanup = ExitStack()
        self.module, self.folder = m8r, self._cleanup.enter_context(scratch_in(scratch)).absolute()
        m8r.Par([program, f"datapath={self.folder}/", f"tmpdatapath={self.folder}/"])

    def _new_name(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.folder)) / "file.rsf"

    def samples(self, header: Header, stream: BufferedIOBase, path: Path | None, packed: bytes) -> "M8rSamples":
        """`path` is the file of samples, if they do not follow the header in its stream."""
        stored, as_text = header.sample_format()
        compiled = bool(self.module._swig_)
        if stored.str[1:] not in ("f4", "c8", "i4") or (not compiled and (as_text or not stored.isnative)):
            raise InputError(f"m8r would misread the data_format of {header.name}; {_INSTEAD}")
        name = self._new_name()
        if path is None:  # m8r reads short pipes without a word, so they go to a file whose size can be checked
            with name.with_suffix(".bin").open("wb") as copy:
                copy.write(packed)
                shutil.copyfileobj(stream, copy)
        else:
            name.with_suffix(".bin").symlink_to(path.absolute())
        sizes = header.sizes()
        overrides = f'\nin="{name.with_suffix(".bin")}"\n'
        if stored.kind == "c" and not as_text:  # only the compiled m8r knows complex numbers
            sizes[0] *= 2
            overrides += f'n1={sizes[0]} data_format="{"native" if stored.isnative else "xdr"}_float"\n'
        name.write_bytes(header.raw + overrides.encode())
        file = None
        with suppress(TypeError, ValueError, OSError):
            file = self.module.Input(str(name))
        seen = file is not None and [file.int(f"n{axis}") or 1 for axis in range(1, MOST_AXES + 1)]
        if seen != sizes + [1] * (MOST_AXES - len(sizes)) or file.string("in") != str(name.with_suffix(".bin")):  # type: ignore[union-attr]
            raise InputError(
                f"m8r would misread the header of {header.name}; rewrite it with sfput, or unset SEISENTROPY_IO"
            )
        available = (
            int(np.prod(header.sizes())) if as_text else name.with_suffix(".bin").stat().st_size // stored.itemsize
        )
        return M8rSamples(file, stored.newbyteorder("="), available)

    def written(self, array: Array) -> Array:
        """The samples as m8r stores them."""
        name, floats = self._new_name(), array.reshape(-1).view(np.float32)
        with mock.patch.dict(os.environ, DATAPATH=f"{name.parent}/"):
            file = self.module.Output(str(name))
        file.setformat("native_float")
        file.put("n1", floats.size)
        file.write(floats)
        file.close()
        file.file = None  # or its destructor closes it again
        samples = Path(Header(name.read_text(errors="replace").splitlines(), "m8r's output").keys["in"])
        with samples.open("rb") as stream:
            stored = BinarySamples(stream, array.dtype).read(array.size)
        samples.unlink()
        shutil.rmtree(name.parent)
        return stored

    def close(self) -> None:
        self._cleanup.close()


class M8rSamples:
    def __init__(self, file: Any, dtype: np.dtype, available: int) -> None:
        self.file, self.dtype, self.left = file, dtype, available

    def read(self, count: int) -> Array:
        values = np.empty(min(count, self.left), self.dtype)
        if values.size:
            self.file.read(values.view(self.file.datatype))
        self.left -= values.size
        return values
