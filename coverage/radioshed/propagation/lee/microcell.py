"""Lee's microcell model: Lee and Lee 2015, section 4.2.1."""

import numpy as np

from radioshed.arrays import Floats
from radioshed.propagation.lee.baseline import MILE_M
from radioshed.units import FOOT_M

WHOLLY_WITHIN_M = 1000.0
ENDS_AT_M = MILE_M
# Equation 4.2.1.2.6 at its corners. As printed it steps up at 1 ft and down at 600 ft; here it
# starts from 0, and stays level from 600 ft until the next piece has caught up.
BLOCKAGE_FT = (1.0, 10.0, 25.0, 600.0, 882.0, 2900.0)
BLOCKAGE_DB = (0.0, 1.0, 1.2, 18.453, 18.453, 20.0)


def blockage_loss_db(blockage_m: Floats) -> Floats:
    """From the length of the path that lies inside buildings."""
    decades = np.log10(np.maximum(blockage_m / FOOT_M, 1))
    return np.interp(decades, np.log10(BLOCKAGE_FT), BLOCKAGE_DB).astype(np.float32)


def microcell_share(distance_m: Floats) -> Floats:
    """The macrocell model takes over gradually, so the map has no ring."""
    return np.clip(
        np.log(ENDS_AT_M / distance_m) / float(np.log(ENDS_AT_M / WHOLLY_WITHIN_M)), 0, 1
    )
