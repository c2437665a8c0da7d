import numpy as np


def numbers(trust, before, after):
    """Nothing here needs the true reflectivity. Muted windows have a sharpness of 0, and are left out."""
    return {
        "median trust": np.median(trust),
        "lowest trust": trust.min(),
        "median sharpness before": np.median(before[before > 0]),
        "median sharpness after": np.median(after[before > 0]),
    }
