"""Let the library's functions take m8r's file objects where they take arrays, and a file as `geometry`."""

import functools
import inspect
import os
from collections.abc import Callable
from typing import Any

from seisentropy.core.checks import InputError, require_unmasked
from seisentropy.io.whole_files import read_geometry


def _is_m8r_file(value: object) -> bool:
    return type(value).__module__ == "m8r" and hasattr(value, "tag")


def _read(file: Any) -> tuple[Any, float, float]:
    """The samples, d1 and o1. Where the file has a name, our own reader takes it, since it reads every format."""
    from seisentropy.io.whole_files import read_rsf

    if os.path.isfile(file.tag):
        values, axes = read_rsf(str(file.tag))
        return values, axes[0].d, axes[0].o
    if file.form != "native":
        raise InputError(f"m8r may misread {file.form} data from a stream; pass it a file's name")
    return file.read(), file.float("d1", 1.0), file.float("o1", 0.0)


def accepting_m8r(function: Callable[..., Any]) -> Callable[..., Any]:
    """If the first argument is such an object and `dt` is left out, its header gives `dt` and `t0`."""
    names = list(inspect.signature(function).parameters)
    takes_sampling = names[1:2] == ["dt"]
    takes_geometry = takes_sampling and "geometry" in names  # that of tomography is a word

    @functools.wraps(function)
    def wrapped(*values: Any, **named: Any) -> Any:
        for name, value in [*zip(names, values, strict=False), *named.items()]:
            require_unmasked(name, value)
        if takes_geometry and isinstance(
            path := getattr(named.get("geometry"), "tag", named.get("geometry")), str | os.PathLike
        ):
            named["geometry"] = read_geometry(path)
        if values and _is_m8r_file(values[0]):
            data, dt, t0 = _read(values[0])
            named = {"dt": dt, "t0": t0} | named if takes_sampling and len(values) == 1 else named
            values = (data, *values[1:])
        arrays = [_read(value)[0] if _is_m8r_file(value) else value for value in values]
        return function(*arrays, **{key: _read(v)[0] if _is_m8r_file(v) else v for key, v in named.items()})

    wrapped.__module__ = "seisentropy"  # where pickle will find it
    return wrapped
