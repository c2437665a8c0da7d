"""When single precision is not enough."""

import numpy as np

from seisentropy.checks import Array

MOST_COLUMNS = 32  # a wider array is traces, not a table
TOLERANCE = 1e-5


def needs_double(table: Array) -> bool:
    """Whether a table has coordinates: large numbers close together, whose differences floats would spoil.

    A column's rounding is judged against its spread. Columns of like size, such as the x of two wells, count as one.
    """
    if table.dtype != np.float64 or table.ndim < 2 or table.shape[-1] > MOST_COLUMNS:
        return False
    columns = table.reshape(-1, table.shape[-1]).T
    lows, highs = columns.min(axis=1), columns.max(axis=1)
    for column, low, high in zip(columns, lows, highs, strict=True):
        with np.errstate(over="ignore", invalid="ignore"):
            error = np.abs(column.astype(np.float32) - column).max()
            alike = np.isclose(lows, low, rtol=0.01, atol=0) & np.isclose(highs, high, rtol=0.01, atol=0)
            spread = highs[alike].max(initial=high) - lows[alike].min(initial=low)
        if np.isfinite(error) and error > TOLERANCE * spread > 1e-12 * TOLERANCE * abs(high):
            return True
    return False
