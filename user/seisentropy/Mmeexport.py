#!/usr/bin/env python3
"""Write RSF as .npy or SEG-Y.

A .npy file keeps the type of the samples, complex too, with axis 1 last. With template=, the file
has the headers, layout and float format of the template, and the traces are back in its order.
Data that was transposed or reversed since import is refused, and a changed d1 or o1 is written to
the headers. Without a template, SEG-Y gets IEEE floats, and headers from geometry= or else from the
axes. A warning names what they cannot hold.

    sfmeexport < clean.rsf file=clean.segy template=line.segy
"""

import math
from pathlib import Path

from numpy.lib import format as npy_format

from seisentropy.core.checks import InputError, require_choice
from seisentropy.core.executor import with_progress
from seisentropy.core.samples import BLOCK_SAMPLES
from seisentropy.io.segy.headers import write_notes
from seisentropy.io.segy.writing import export_segy
from seisentropy.running import rsf

_FORMATS = {".npy": "npy", ".sgy": "segy", ".segy": "segy"}


@rsf.program
def main() -> None:
    par = rsf.Par()
    file = par.string("file")  # the file to write
    template = par.string("template")  # the SEG-Y or SU file that the data came from
    kind = par.string("format")  # [npy|segy] default from the ending of file=, or segy with a template
    key = par.string("key")  # the key= of sfmeimport, for data whose header no longer records it
    note = par.string("note")  # text for free lines of the SEG-Y text header; a semicolon starts a new line
    force = par.bool("force", False)  # [y/n] take a template whose trace numbers, coordinates or sampling differ
    crop = par.bool("crop", False)  # [y/n] leave out the samples for which the template has no room
    require_choice("format", kind, ("npy", "segy"))
    if file is None:
        raise InputError("name the file to write with file=")
    kind = kind or _FORMATS.get(Path(file).suffix.lower(), "segy" if template else None)
    if kind is None:
        raise InputError(f"cannot tell the format from file={file}; end it in .npy, .sgy or .segy, or give format=")

    data = rsf.Input()
    places = rsf.Input("geometry")  # where each trace stands: geometry= of sfmeimport, or tfile= of sfsegyread
    headers = rsf.other_input(template) if template else None
    target = rsf.other_output(file)
    if kind == "npy":
        if headers or note or places:
            raise InputError("a .npy file has no headers to take from template=, geometry= or note=")
        layout = {"descr": data.dtype.str, "fortran_order": False, "shape": data.shape}
        npy_format.write_array_header_1_0(target.stream, layout)
        for block in with_progress(data.trace_blocks(), math.ceil(data.size / BLOCK_SAMPLES), "block"):
            target.stream.write(block.tobytes())
        return
    written = export_segy(rsf.line(data, places), target, headers, key, force, crop)
    if note:
        write_notes(target.draft, [line.strip() for line in note.split(";")], is_su=written == "SU")


if __name__ == "__main__":
    main()
