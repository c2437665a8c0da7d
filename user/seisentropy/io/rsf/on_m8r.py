"""SEISENTROPY_IO=m8r: samples are read and written by Madagascar's own Python module.

m8r misreads several valid files without a word, and writes in place. So our layer still reads
each header, to check m8r against it, and still commits the outputs from a scratch folder.
"""

import math
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from seisentropy.core.axes import MOST_AXES
from seisentropy.core.checks import Array, InputError
from seisentropy.io.files import scratch_in
from seisentropy.io.rsf.reader import Header, read_binary

_INSTEAD = "or unset SEISENTROPY_IO"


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

    def reading(self, header: Header, stream: BufferedIOBase, path: Path | None) -> Callable[[int], Array]:
        """A function that gives the next so many samples. `path` is their file, if they do not follow the header."""
        stored, as_text = header.sample_format()
        compiled = bool(self.module._swig_)
        if stored.str[1:] not in ("f4", "c8", "i4") or (not compiled and (as_text or not stored.isnative)):
            raise InputError(f"m8r would misread the data_format of {header.name}; convert it with sfdd, {_INSTEAD}")
        name = self._new_name()
        samples = name.with_suffix(".bin")
        if path is None:  # m8r reads short pipes without a word, so they go to a file whose size can be checked
            with samples.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        else:
            samples.symlink_to(path.absolute())
        sizes, overrides = header.sizes(), f'\nin="{samples}"\n'
        left = math.prod(sizes) if as_text else samples.stat().st_size // stored.itemsize
        if stored.kind == "c" and not as_text:  # only the compiled m8r knows complex numbers
            sizes[0] *= 2
            overrides += f'n1={sizes[0]} data_format="{"native" if stored.isnative else "xdr"}_float"\n'
        name.write_bytes(header.raw + overrides.encode())
        file: Any = None
        with suppress(TypeError, ValueError, OSError):
            file = self.module.Input(str(name))
        seen = file is not None and [file.int(f"n{axis}") or 1 for axis in range(1, MOST_AXES + 1)]
        if seen != sizes + [1] * (MOST_AXES - len(sizes)) or file.string("in") != str(samples):
            raise InputError(f"m8r would misread the header of {header.name}; rewrite it with sfput, {_INSTEAD}")

        def read(count: int) -> Array:
            nonlocal left
            values = np.empty(min(count, left), stored.newbyteorder("="))
            if values.size:
                file.read(values.view(file.datatype))
            left -= values.size
            return values

        return read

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
            stored = read_binary(stream, array.dtype, array.size)
        samples.unlink()
        shutil.rmtree(name.parent)
        return stored

    def close(self) -> None:
        self._cleanup.close()
