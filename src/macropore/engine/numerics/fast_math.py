"""exp and log in plain arithmetic, so that loops which call them can be vectorised.

The relative error is below 1e-10. The system's own functions are calls, which stop the compiler
from doing several cells at once and take five times as long.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from macropore.engine.numerics.compiler import inline_kernel

LN2 = math.log(2)
MANTISSA_BITS = 52
ONE_BITS = 0x3FF0000000000000
SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _reinterpret(source: Any, target: Any) -> Any:
    def cast(typing_context: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), build

    return intrinsic(cast)


_bits_of = _reinterpret(types.float64, types.int64)
_float_of = _reinterpret(types.int64, types.float64)


@inline_kernel
def exp(x: float) -> float:
    """e^x = 2^k · e^r with |r| ≤ ln 2 / 2. The argument is limited to ±700."""
    x = -700.0 if x < -700 else 700.0 if x > 700 else x  # so written that a NaN stays one
    k = np.floor(x * (1 / LN2) + 0.5)
    r = x - k * LN2
    r2 = r * r
    even = 1 + r2 * (1 / 2 + r2 * (1 / 24 + r2 * (1 / 720 + r2 * (1 / 40320))))
    odd = 1 + r2 * (1 / 6 + r2 * (1 / 120 + r2 * (1 / 5040 + r2 * (1 / 362880))))
    return (even + r * odd) * _float_of(ONE_BITS + (np.int64(np.int32(k)) << MANTISSA_BITS))


@inline_kernel
def log(x: float) -> float:
    """ln x = k·ln 2 + 2·artanh s, for x > 0, with s = (m − 1)/(m + 1) and m = x/2^k near 1."""
    offset = _bits_of(x) - SQRT_HALF_BITS
    k = np.int32(np.int32(offset >> 32) >> (MANTISSA_BITS - 32))
    m = _float_of((offset & ((1 << MANTISSA_BITS) - 1)) + SQRT_HALF_BITS)
    s = (m - 1) / (m + 1)
    s2 = s * s
    series = 2 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7 + s2 * (2 / 9 + s2 * (2 / 11)))))
    return k * LN2 + s * series if x >= 0 else math.nan  # the bits of a NaN would give 710


@inline_kernel
def power(x: float, exponent: float) -> float:
    return exp(exponent * log(x))
