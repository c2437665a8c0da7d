"""SEG-Y's sample formats."""

import numpy as np

from seisentropy.checks import Array
from seisentropy.io.segy.headers import ORDERS, Order

IBM_FLOAT, INTEGER, FIXED_POINT, IEEE_FLOAT, IEEE_DOUBLE = 1, 2, 4, 5, 6
SONAR_FLOAT = 11  # unsigned shorts in revision 2, but little-endian IEEE floats to some sonar software
WORD_FORMATS = {IBM_FLOAT: "IBM floats", INTEGER: "integers", IEEE_FLOAT: "IEEE floats"}
FLOATS = (IBM_FLOAT, IEEE_FLOAT, IEEE_DOUBLE)
TYPES = {1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"}
TYPES |= {10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}
# An IBM float is ± a 24-bit fraction × 16^(exponent − 64). This is the worth of the fraction's last bit, by first byte.
_IBM_UNITS = np.outer([1, -1], 16.0 ** (np.arange(128) - 64) / 2**24).ravel()
RANDOM_STEP = (
    43  # between two random numbers of seven bits. A float's exponent changes by about 1 from sample to sample
)
LEAST_WORDS = 50  # fewer different samples say nothing of their format


def sample_bytes(code: int) -> int:
    return int(TYPES[code][1])


def decoded(raw: Array, code: int, order: Order) -> Array:
    """Rows of samples from rows of bytes, without rounding."""
    if sample_bytes(code) == 3:
        wide = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
        wide[..., :3] = raw.reshape(len(raw), -1, 3)[..., :: 1 if order == "big" else -1]
        return wide.view(f">{TYPES[code][0]}4")[..., 0] >> 8
    values = raw.view(np.dtype(TYPES[code]).newbyteorder(order))
    return (values & 0xFFFFFF) * _IBM_UNITS[values >> 24] if code == IBM_FLOAT else values


def encoded(values: Array, code: int, order: Order) -> Array:
    """In one of the `FLOATS`."""
    dtype = np.dtype(TYPES[code]).newbyteorder(order)
    if code != IBM_FLOAT:
        return values.astype(dtype)
    fraction, twos = np.frexp(np.abs(values.astype(np.float32)))
    sixteens = -(-twos // 4)
    digits = np.rint(np.ldexp(fraction, 24 + twos - 4 * sixteens)).astype(np.uint32)
    words = (values < 0).astype(np.uint32) << 31 | (sixteens + 64).astype(np.uint32) << 24 | digits
    return np.where(digits == 0, 0, words).astype(dtype)


def seem_swapped(samples: Array, code: int, order: Order) -> bool:
    """Whether rows of one sample's bytes are in the other order than this.

    In the wrong order, the byte that should be the most significant is the least, which is random or always zero.
    """
    is_zero = ~samples[:, 1:-1].any(axis=1) & ~(samples[:, [0, -1]] & 0x7F).any(axis=1)  # of either sign
    stated = samples[~is_zero][:, :: 1 if order == "big" else -1]
    if len(stated) < (8 if code in FLOATS else 4 * LEAST_WORDS):
        return False
    if code in FLOATS:
        return _exponent_steps(stated) > max(RANDOM_STEP / 2, 2 * _exponent_steps(stated[:, ::-1]))
    own, other = (np.abs(np.diff(decoded(stated.reshape(1, -1), code, each) * 1.0)).mean() for each in ORDERS)
    return bool(own > 8 * other and np.ptp(stated[:, -1]) > 0)  # counts may be padded with zero bits


def _exponent_steps(samples: Array) -> float:
    """The mean change of the seven leading bits of big-endian floats. Underflow counts as a random change."""
    exponents = (samples[:, 0] & 0x7F).astype(float)
    return float(np.abs(np.diff(exponents)).mean() + RANDOM_STEP * np.mean(exponents == 0))


def likely_format(words: Array) -> int | None:
    """Integers, or IBM or IEEE floats, if these 32-bit words show which. Counts seldom fill their first byte."""
    live = words[words & 0x7FFFFFFF != 0]
    if len(live) < LEAST_WORDS:
        return None
    small = np.isin(live >> 24, (0, 255)).mean()
    exponents = np.quantile(live >> 23 & 0xFF, [0.02, 0.98])
    return INTEGER if small > 0.9 else _likely_float_format(words) if 30 < exponents[0] <= exponents[1] < 225 else None


def _likely_float_format(words: Array) -> int | None:
    """IBM or IEEE, if these 32-bit words show which.

    The first hexadecimal digit of an IBM fraction follows Benford's law: 8 to 15 make a quarter of them, and 0 marks
    an unnormalised number. In IEEE floats its first bit belongs to the exponent, so they make half, and 0 is common.
    """
    different = np.unique(words[words & 0x7FFFFFFF != 0])
    shares = np.bincount(different >> 20 & 15, minlength=16) / max(1, len(different))
    if len(different) < 4 * LEAST_WORDS:
        return None
    if shares[0] == 0:  # by chance, in IEEE floats, once in 10⁷ for 200 of them
        return IBM_FLOAT if shares[1:].all() and np.ptp(different >> 31) else None
    # Samples of a narrow range, such as a sweep's, follow no such law, but the wrong reading makes them jump.
    ibm, ieee = (
        _roughness(decoded(words.astype(">u4").view(np.uint8), code, "big")) for code in (IBM_FLOAT, IEEE_FLOAT)
    )
    # IBM floats with one exponent for all start with 0 far more often than IEEE floats do.
    return IEEE_FLOAT if 0.02 < shares[0] < 0.3 and (shares[8:].sum() > 0.38 or ieee < 0.8 * min(ibm, 1)) else None


def _roughness(values: Array) -> float:
    """It is 2 for white noise."""
    with np.errstate(invalid="ignore"):
        values = values.astype(float)
        return float(np.sum(np.diff(values) ** 2) / np.sum((values - values.mean()) ** 2))
