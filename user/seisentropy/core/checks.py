"""The error that bad input raises, and the checks that all methods and programs share."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import fields
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # like map, but perhaps in parallel
_Settings = TypeVar("_Settings")


class InputError(ValueError):
    """Data or a parameter that cannot be used. The message names the cause."""


def require_range(name: str, value: float | None, low: float = -math.inf, high: float = math.inf) -> None:
    """Refuse a value outside [low, high]. None stands for a default and passes."""
    if value is None or (math.isfinite(value) and low <= value <= high):
        return
    if math.isfinite(high):
        allowed = f"from {low:g} to {high:g}" if math.isfinite(low) else f"{high:g} or less"
    else:
        allowed = f"{low:g} or more" if math.isfinite(low) else "a finite number"
    raise InputError(f"{name}={value:g} is out of range; it must be {allowed}")


def require_positive(name: str, value: float | None) -> None:
    if value is not None and not 0 < value < math.inf:
        raise InputError(f"{name}={value:g} is out of range; it must be above 0")


def require_choice(name: str, value: str | None, choices: Collection[str]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{name}={value} is not known; choose from {', '.join(choices)}")


def position(index: int, shape: tuple[int, ...]) -> str:
    """Where a flat index lies in an array, in words, counting from 1."""
    traces = shape[-2] if len(shape) > 1 else 1
    trace, sample = divmod(index, shape[-1] if shape else 1)
    gather, trace = divmod(trace, traces)
    places = [f"sample {sample + 1}", f"trace {trace + 1}", f"gather {gather + 1}"]
    return " of ".join(places[: max(1, len(shape))])


def require_finite(
    name: str,
    values: Array,
    offset: int = 0,
    shape: tuple[int, ...] | None = None,
    advice: str = "repair or zero that trace",
) -> None:
    """Refuse NaN and Inf by position. The values may be a block that starts `offset` samples into `shape`."""
    finite = np.isfinite(values)
    if not finite.all():
        index = int(finite.argmin())
        what = "NaN" if np.isnan(values.flat[index]) else "Inf"
        where = position(offset + index, shape or values.shape)
        raise InputError(f"{name} has {what} at {where} (counting from 1); {advice}")


def require_unmasked(name: str, values: object) -> None:
    """No method heeds a mask, so each would use the values under it."""
    if isinstance(values, list | tuple):
        for part in values:
            require_unmasked(name, part)
    elif isinstance(values, np.ndarray) and np.any(mask := getattr(values, "mask", False)):
        where = position(int(np.argmax(mask)), values.shape)
        raise InputError(
            f"{name} is masked at {where} (counting from 1); leave those values out, or fill them, as .filled(0) does"
        )


def numeric_array(name: str, values: ArrayLike) -> Array:
    """The values as a finite array of real or complex floats. Single precision stays single."""
    require_unmasked(name, values)
    array = np.atleast_1d(np.asarray(values))
    if array.dtype.kind not in "fiubc":
        raise InputError(f"{name} is not numeric")
    if array.size == 0:
        raise InputError(f"{name} has no samples")
    require_finite(name, array)
    if array.dtype in (np.float32, np.complex64):
        return array
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def real_array(name: str, values: ArrayLike) -> Array:
    array = numeric_array(name, values)
    if array.dtype.kind == "c":
        raise InputError(f"{name} is complex; this method needs real numbers")
    return array


def real_gather(name: str, values: ArrayLike) -> Array:
    """One trace or one gather, as an array of traces by samples."""
    array = real_array(name, values)
    if array.ndim > 2:
        raise InputError(f"{name} has {array.ndim} axes; pass one gather (traces by samples) at a time")
    return np.atleast_2d(array)


def settings_from(kind: type[_Settings], arguments: Mapping[str, Any]) -> _Settings:
    """A dataclass of settings, from the function's arguments that have the names of its fields."""
    return kind(**{field.name: arguments[field.name] for field in fields(cast(Any, kind)) if field.name in arguments})
