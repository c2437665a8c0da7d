"""Units of time and length, as people spell them."""

FOOT = 0.3048  # metres


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


# How many of each make one second, or one metre.
SECONDS = _spellings(
    {"s sec second seconds": 1.0, "ms msec millisec milliseconds": 1e3, "us µs μs": 1e6, "ns": 1e9, "ps": 1e12}
)
FEET = _spellings({"ft feet foot": 1 / FOOT, "kft": 1e-3 / FOOT, "usft ftus": 3937 / 1200})
METRES = _spellings({"m meter meters metre metres": 1.0, "km": 1e-3, "cm": 100.0, "mm": 1e3}) | FEET


def factor(unit: str, wanted: str) -> float | None:
    """What turns a number in one unit into the other, if both are known and of one kind."""
    unit, wanted = unit.strip().lower(), wanted.strip().lower()
    return next((kind[wanted] / kind[unit] for kind in (SECONDS, METRES) if unit in kind and wanted in kind), None)
