"""The fields of a dataclass as the parameters of a function, so that each option is declared once."""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ParamSpec, TypeVar, cast, get_type_hints

from numpy.typing import ArrayLike

_Keywords = ParamSpec("_Keywords")
_Call = TypeVar("_Call")
_Result = TypeVar("_Result")
INTERNAL = {"internal": True}  # the metadata of a field that is no keyword
_HEADING = "Parameters\n----------\n"


@dataclass(frozen=True)
class WithData:
    """As the last base of a call, it puts the data before the settings."""

    data: ArrayLike


def taking_fields_of(
    call: Callable[_Keywords, _Call], *described_in: type
) -> Callable[[Callable[[_Call], _Result]], Callable[_Keywords, _Result]]:
    """Turn a function of one dataclass into a function of its fields, for callers, type checkers and help().

    The "Parameters" in the docstrings of `described_in` are added to the function's own.
    """

    def decorate(function: Callable[[_Call], _Result]) -> Callable[_Keywords, _Result]:
        internal = {field.name for field in fields(cast(Any, call)) if field.metadata == INTERNAL}
        parameters = [each for each in inspect.signature(call).parameters.values() if each.name not in internal]
        signature = inspect.signature(function).replace(parameters=parameters)

        @functools.wraps(function)
        def public(*values: _Keywords.args, **named: _Keywords.kwargs) -> _Result:
            try:
                signature.bind(*values, **named)
            except TypeError as error:  # or the message would name the dataclass
                raise TypeError(f"{function.__name__}() {error}") from None
            return function(call(*values, **named))

        described = "\n".join((inspect.getdoc(each) or "").partition(_HEADING)[2] for each in described_in)
        entries = {entry.partition(" ")[0]: entry for entry in re.split(r"\n(?=\w)", described)}
        described = "\n".join(entries[name] for name in signature.parameters if name in entries)
        public.__doc__ = (inspect.getdoc(function) or "").replace("\n\nReturns\n", f"\n{described}\n\nReturns\n")
        types = get_type_hints(call) | {"return": get_type_hints(function)["return"]}
        public.__annotations__ = {name: types[name] for name in [*signature.parameters, "return"]}
        vars(public)["__signature__"] = signature
        del vars(public)["__wrapped__"]  # tools would follow it to the function of one argument
        return public

    return decorate
