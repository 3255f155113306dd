"""The ground that the high-knoll method looks at: Lee and Lee 2015, section 3.2.4.3."""

from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit import kernel
from radioshed.propagation.ground_line import GroundLines
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import Geometry
from radioshed.propagation.samples import last_sample_before, ramp

# A dip this deep makes two crests two knolls. A threshold would draw streaks.
PARTING_DIP_M = 10.0
LEAST_DROP_M = 1.0


class Knolls(NamedTuple):
    first_m: Floats  # distance of the mast's horizon
    last_m: Floats  # of the mobile's, if that is another knoll
    rise_ratio: Floats  # the last peak's height over the mobile's slope, to that over the valley


@kernel
def _fill(paths: Paths, geo: Geometry, crest_m: Floats, lines: GroundLines, out: Knolls) -> None:
    distance_m = paths.distance_m
    for profile in range(len(paths.ground_m)):
        ground_m = paths.ground_m[profile]
        antenna_m = ground_m[0] + geo.tx_height_m
        for rx in range(paths.first_rx[profile], paths.first_rx[profile + 1]):
            x_m = paths.rx_distance_m[rx]
            out.first_m[rx], out.last_m[rx], out.rise_ratio[rx] = x_m, x_m, 1.0
            if not crest_m[rx] > 0:
                continue
            end = last_sample_before(distance_m, x_m)
            first = last_sample_before(distance_m, crest_m[rx] * (1 + 1e-6))  # It is a float32.
            low_m = valley_m = paths.rx_ground_m[rx] - geo.drop_per_m2 * x_m * x_m
            eye_m, steepest, last, peak_m, dip_m = low_m + geo.rx_height_m, -np.inf, end, 0.0, 0.0
            for index in range(end, min(first, end) - 1, -1):
                z_m = ground_m[index] - geo.drop_per_m2 * distance_m[index] ** 2
                low_m, dip_m = min(low_m, z_m), min(dip_m, ground_m[index])
                if z_m - eye_m > steepest * (x_m - distance_m[index]):
                    steepest = (z_m - eye_m) / (x_m - distance_m[index])
                    last, peak_m, valley_m, dip_m = index, z_m, low_m, ground_m[index]
            parted = ramp(min(ground_m[first], ground_m[last]) - dip_m, 0.0, PARTING_DIP_M)
            out.first_m[rx] = crest_m[rx]
            out.last_m[rx] = crest_m[rx] * (distance_m[last] / crest_m[rx]) ** parted
            slope_m = antenna_m - lines.effective_height_m[rx] + lines.slope[rx] * distance_m[last]
            out.rise_ratio[rx] = max((peak_m - slope_m) / max(peak_m - valley_m, LEAST_DROP_M), 1)


def knolls(paths: Paths, geo: Geometry, crest_m: Floats, at_mobile: GroundLines) -> Knolls:
    """A path with no crest has both knolls at its mobile."""
    out = Knolls(*np.empty((3, len(crest_m)), np.float32))
    _fill(paths, geo, crest_m, at_mobile, out)
    return out
