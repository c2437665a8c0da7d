"""SEG-Y and SU made byte by byte from the standard's tables, with none of the package's code."""

import struct
import warnings
from pathlib import Path

import numpy as np

from seisentropy.io.whole_files import read_segy

TRACE = {
    "fldr": (9, "i"),
    "tracf": (13, "i"),
    "ep": (17, "i"),
    "cdp": (21, "i"),
    "trid": (29, "h"),
    "offset": (37, "i"),
}
TRACE |= {"scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"), "gx": (81, "i"), "gy": (85, "i"), "counit": (89, "h")}
TRACE |= {"cdpx": (181, "i"), "cdpy": (185, "i"), "at221": (221, "i"), "at225": (225, "i")}
TRACE |= {"at233": (233, "h"), "at235": (235, "h")}
TRACE |= {"delay": (109, "h"), "ns": (115, "H"), "dt": (117, "H"), "gain": (121, "h"), "weight": (169, "h")}
TRACE |= {"d1": (181, "f"), "f1": (185, "f"), "iline": (189, "i"), "xline": (193, "i"), "scalar": (215, "h")}
TRACE |= {"gelev": (41, "i"), "selev": (45, "i"), "sdepth": (49, "i"), "swdep": (61, "i"), "scalel": (69, "h")}
TRACE |= {"correlated": (125, "h"), "sweep": (131, "h"), "mantissa": (205, "i"), "power": (209, "h")}
BINARY = {
    "fold": (3213, "H"),
    "auxiliary": (3215, "H"),
    "dt": (3217, "H"),
    "ns": (3221, "H"),
    "code": (3225, "H"),
    "sorting": (3229, "h"),
}
BINARY |= {"unit": (3255, "h"), "long_ns": (3269, "I"), "exact_dt": (3273, "d"), "order": (3297, "I")}
BINARY |= {"revision": (3501, "B"), "texts": (3505, "h"), "extras": (3507, "I"), "short_extras": (3507, "H")}
BINARY |= {"traces": (3513, "Q"), "first": (3521, "Q"), "trailers": (3529, "i")}
BINARY |= {"sweep": (3237, "h"), "correlated": (3249, "h"), "polarity": (3257, "h")}
EXTENSION = {"ns": (137, "I"), "dt": (145, "d"), "count": (157, "H"), "name": (233, "8s")}
EXTENSION |= {"gdepth": (41, "d"), "sdepth": (57, "d"), "sx": (97, "d"), "sy": (105, "d"), "gx": (113, "d")}
EXTENSION |= {"gy": (121, "d")}
PLAIN = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}


def header(size, table, values, order):
    raw = bytearray(size)
    for name, value in values.items():
        struct.pack_into(order + table[name][1], raw, table[name][0] - 1, value)
    return bytes(raw)


def samples(trace, code, order):
    """Format 1 takes whole numbers, and leaves them unnormalised: 16^6 × fraction."""
    if code == 1:
        return b"".join(struct.pack(order + "I", (0xC6 if x < 0 else 0x46) << 24 | abs(int(x))) for x in trace)
    if code in (7, 15):
        return b"".join(int(x).to_bytes(3, "big" if order == ">" else "little", signed=code == 7) for x in trace)
    return np.asarray(trace).astype(order + PLAIN[code]).tobytes()


def stanza(name):
    return f"(({name}))".encode().ljust(3200)


def build(traces, code=5, order=">", su=False, binary=None, before=b"", after=b"", extra=None, swap=False, **fields):
    """Each field is one value, or one for each trace. `extra` gives the bytes of a trace's further headers.

    With `swap`, the samples have the other byte order than the headers.
    """
    parts = []
    for number, trace in enumerate(traces):
        own = {name: np.broadcast_to(values, len(traces))[number].item() for name, values in fields.items()}
        parts += [header(240, TRACE, {"ns": len(trace) % 2**16, "dt": 4000} | own, order)]
        parts += [extra(number) if extra else b"", samples(trace, code, "<>"[order == "<"] if swap else order)]
    stated = {"dt": 4000, "ns": len(traces[0]), "code": code} | (binary or {})
    return (b"" if su else header(3600, BINARY, stated, order) + before) + b"".join(parts) + after


def with_text(raw, text):
    return text.ljust(3200).encode("cp037") + raw[3200:]


def read(raw, key=None, dt=None):
    """The gathers without axes of length 1, their axes, and the warnings."""
    Path("a.sgy").write_bytes(raw)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        values, axes = read_segy("a.sgy", key=key, d1=dt)
        values = values.squeeze()
    return values, axes, " | ".join(str(warning.message) for warning in caught)
