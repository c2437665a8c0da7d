"""Madagascar's RSF: headers, samples, drafts and m8r."""

from typing import Any

from seisentropy.former_names import from_running


def __getattr__(name: str) -> Any:
    """Users' programs take `Par`, `Input`, `Output` and the rest from here."""
    return from_running(name)
