"""The near-grazing edge of a path that has line of sight."""

import math

from radioshed.arrays import Floats, Records
from radioshed.jit import inlined
from radioshed.propagation.diffraction.knife_edge import Wave
from radioshed.propagation.samples import last_sample_before

# Ground that could beat the best v squared by less than this is skipped. It is worth under
# 0.05 dB, and bounds the search on smooth ground, where many samples nearly tie.
TIE = 1.02


@inlined
def grazing_edge(
    ray: Records, distance_m: Floats, x_m: float, z_m: float, floor_v: float, wave: Wave
) -> tuple[float, int]:
    """v and sample of the ground deepest in the Fresnel zone; (floor_v, 0) if none exceeds that.

    Seen from the antenna, v^2 = (2 / wavelength) gap^2 / (1 / x_edge - 1 / x), where gap is the
    angle between the edge and the receiver. Only ground the antenna sees can win, and its gap
    grows toward the antenna, so each sample tells how far back the next contender must lie.
    """
    direct = z_m / x_m
    best = floor_v * floor_v * wave.length_m / 2
    found = 0
    sample = ray[len(distance_m) - 1].horizon
    while sample > 0:
        gap = direct - ray[sample].slope
        gap2, spread = gap * gap, 1 / distance_m[sample] - 1 / x_m
        if gap2 < best * spread:
            best, found = gap2 / spread, sample
            if best == 0:
                break
        contender_x_m = 1 / (1 / x_m + TIE * gap2 / best)
        sample = ray[min(last_sample_before(distance_m, contender_x_m), sample - 1)].horizon
    return -math.sqrt(2 * best / wave.length_m), found
