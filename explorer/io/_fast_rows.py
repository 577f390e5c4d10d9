"""The compiled reader of ordinary rows. It releases the GIL, and declines whatever is unusual or wrong."""

from fractions import Fraction
from functools import partial

import numba
import numpy as np

from quests_kernel._internal import compiled

REAL, INTEGER, TEXT = 0, 1, 2
_RANGE = 120  # of decimal exponents
# Each power of ten as the sum of two floats, which carries 106 bits.
_EXACT = [Fraction(10) ** exponent for exponent in range(-_RANGE, _RANGE + 1)]
_POWERS = np.array([(float(power), float(power - Fraction(float(power)))) for power in _EXACT])
_NEWLINE, _SPACE, _PLUS, _MINUS, _POINT, _ZERO, _QUOTE = b'\n +-.0"'
_FULL = 9 * 10**17  # one more digit could overflow
_D, _E = b"de"


@numba.njit(inline="always")
def _halves(value: float) -> tuple[float, float]:
    spread = value * 134217729.0  # 2**27 + 1
    high = spread - (spread - value)
    return high, value - high


@numba.njit(inline="always")
def _scaled(digits: int, exponent: int) -> float:
    """digits × 10**exponent, rounded as `float` would."""
    if digits < 2**53 and -22 <= exponent <= 0:
        return digits / _POWERS[_RANGE - exponent, 0]  # both are exact, so the quotient is correctly rounded
    value = float(digits)
    rest = float(digits - np.int64(value))
    power, power_rest = _POWERS[_RANGE + exponent, 0], _POWERS[_RANGE + exponent, 1]
    product = value * power
    (a, b), (c, d) = _halves(value), _halves(power)
    error = ((a * c - product) + a * d + b * c) + b * d  # Dekker's exact product
    return product + (error + (value * power_rest + rest * power))


@partial(compiled, fastmath=False)  # a fused multiply-add would spoil `_scaled`
def parse_rows(text: np.ndarray, plan: np.ndarray, capacity: int, integers: np.ndarray) -> int:
    """Fill `integers` from lines that end in a line feed; returns their number, or -1 to decline.

    `plan` has a row for each value of a line: its kind, the width of its column, the values before that column,
    and its place in it. A column fills `capacity` rows of `integers`; reals and text are stored as their bits.
    """
    reals = integers.view(np.float64)
    at, one = np.uint64(0), np.uint64(1)  # unsigned, which spares the check for a negative index
    row = field = 0
    while at < np.uint64(len(text)):
        while text[at] == _SPACE:
            at += one
        byte = text[at]
        if byte <= _SPACE:
            at += one
            if byte == _NEWLINE and field:
                if field != len(plan):
                    return -1
                row, field = row + 1, 0
            elif byte < 9 or 13 < byte < _SPACE:
                return -1
            continue
        if field == len(plan) or row == capacity:
            return -1
        kind = plan[field, 0]
        place = np.uint64(plan[field, 2] * capacity + row * plan[field, 1] + plan[field, 3])
        field += 1
        if kind == TEXT:
            word, shift = np.int64(0), 0
            while byte > _SPACE:
                if shift == 64 or byte == _QUOTE or byte > 127:
                    return -1
                word |= np.int64(byte) << shift
                shift += 8
                at += one
                byte = text[at]
            integers[place] = word
            continue
        negative = byte == _MINUS
        at += np.uint64(negative | (byte == _PLUS))
        start, digits, exponent = at, np.int64(0), np.int64(0)
        while _ZERO <= text[at] <= _ZERO + 9:
            if digits >= _FULL:
                return -1
            digits = digits * 10 + (np.int64(text[at]) - _ZERO)
            at += one
        pointed = text[at] == _POINT
        if pointed:
            at += one
            while _ZERO <= text[at] <= _ZERO + 9:
                if digits < _FULL:  # further digits are beyond what a float holds
                    digits, exponent = digits * 10 + (np.int64(text[at]) - _ZERO), exponent - 1
                at += one
        if at - start == np.uint64(pointed):
            return -1
        if kind == REAL and _D <= (text[at] | 32) <= _E:
            at += one
            sign = -1 if text[at] == _MINUS else 1
            at += np.uint64((text[at] == _MINUS) | (text[at] == _PLUS))
            stated, seen = np.int64(0), 0
            while _ZERO <= text[at] <= _ZERO + 9 and seen < 4:
                stated, seen = stated * 10 + (np.int64(text[at]) - _ZERO), seen + 1
                at += one
            if not seen:
                return -1
            exponent += sign * stated
        if text[at] > _SPACE or abs(exponent) > _RANGE or (kind == INTEGER and pointed):
            return -1
        if kind == INTEGER:
            integers[place] = -digits if negative else digits
        else:
            reals[place] = _scaled(digits, exponent) * (1 - 2 * negative)
    return row
