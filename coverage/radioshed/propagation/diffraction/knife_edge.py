"""A single knife edge. v is positive when the edge obstructs the path.

The formulas serve plain numbers and lanes alike.
"""

import math
from typing import NamedTuple

from radioshed.jit import inlined, kernel
from radioshed.lanes.arithmetic import where
from radioshed.propagation.radio import DB_PER_NEPER, Geometry

CLEAR_V = -0.78  # an edge further below the line than this costs nothing


class Wave(NamedTuple):
    length_m: float
    textbook: bool  # Lee's own curve for an edge, and sums of edges as they come
    flat_ground: bool = True  # An edge that costs less than flat ground would is of no interest.


@kernel
def knife_edge_loss_db(v: float) -> float:
    """J(v) of ITU-R P.526, within 0.2 dB of the Fresnel integral above CLEAR_V."""
    shifted = v - 0.1
    loss_db = 6.9 + DB_PER_NEPER * math.log(math.sqrt(shifted * shifted + 1.0) + shifted)
    return where(v <= CLEAR_V, 0.0, loss_db)


@inlined
def _lees_curve_db(v: float) -> float:
    """Lee, Mobile Cellular Telecommunications, equation 4.7-3, whose v has the other sign."""
    arc = 0.4 - math.sqrt(0.1184 - (0.38 - 0.1 * v) * (0.38 - 0.1 * v))
    shadow = where(v <= 1.0, 0.5, where(v <= 2.4, arc, 0.225 / v))
    field = where(v <= 0.0, min(0.5 - 0.62 * v, 1.0), shadow)
    return DB_PER_NEPER * (where((v > 0.0) & (v <= 1.0), 0.95 * v, 0.0) - math.log(field))


@kernel
def edge_loss_db(v: float, wave: Wave) -> float:
    return _lees_curve_db(v) if wave.textbook else knife_edge_loss_db(v)


@kernel
def clear_v(wave: Wave) -> float:
    return -1.0 if wave.textbook else CLEAR_V


@kernel
def fresnel_v(bend_rad: float, before_m: float, after_m: float, wavelength_m: float) -> float:
    """v of an edge that turns a ray by bend_rad, with these spans on either side."""
    return bend_rad * math.sqrt(2 * before_m * after_m / (wavelength_m * (before_m + after_m)))


@inlined
def flat_ground_v(distance_m: float, geo: Geometry, wave: Wave) -> float:
    """v at the point of flat ground that reaches furthest into the Fresnel zone, if it costs."""
    heights_m2 = geo.tx_height_m * geo.rx_height_m if wave.flat_ground else math.inf
    return max(-2 * math.sqrt(2 * heights_m2 / wave.length_m / distance_m), clear_v(wave))
