"""math.log of lanes, to single precision."""

import math

from radioshed.lanes.arithmetic import as_single, bits_of, from_bits
from radioshed.lanes.kinds import Lanes

_ROOT_HALF_BITS = 0x3F3504F3
_MANTISSA_BITS = 23


def log(x: Lanes) -> Lanes:
    """For positive, finite x: the series of 2 atanh, after taking out a power of two."""
    exponent = (bits_of(x) - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    near_one = from_bits(bits_of(x) - exponent * (1 << _MANTISSA_BITS))
    s = (near_one - 1.0) / (near_one + 1.0)
    s2 = s * s
    return as_single(exponent) * math.log(2) + s * (
        2.0 + s2 * (2 / 3 + s2 * (2 / 5 + s2 * (2 / 7)))
    )
