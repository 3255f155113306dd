"""What the lie of the land adds to each antenna's height, as gains of 20 dB a decade."""

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit.elementwise import elementwise
from radioshed.propagation.ground_line import GroundLines
from radioshed.propagation.paths import Paths
from radioshed.propagation.radio import Geometry, log10

DEEP_SHADOW_DB = 20.0
# Deep shadow takes this share of what the site gains beyond the crest's height, up to a limit. If
# it took all, a spur that runs along the path from a summit would cast a wedge over the whole map.
WITHDRAWN_SHARE, MOST_BEYOND_DB = 2 / 3, 20.0


@elementwise()
def gain_db(height_m: Floats, own_m: float) -> Floats:
    """An antenna never counts as lower than it stands above its own ground."""
    return 20 * log10(np.maximum(height_m * (1 / own_m), 1))


@elementwise()
def shaded_db(clear_db: Floats, crest_db: Floats, diffraction_db: Floats) -> Floats:
    """Behind a crest, what counts is mostly the height that serves to reach the crest."""
    shadow = np.minimum(diffraction_db * (1 / DEEP_SHADOW_DB), 1)
    beyond_db = np.minimum(np.maximum(clear_db - crest_db, 0), MOST_BEYOND_DB)
    return clear_db - WITHDRAWN_SHARE * shadow * beyond_db


@elementwise(2)
def _above_mean_db(
    mean_m: Floats,
    foot_m: Floats,
    crest_db: Floats,
    diffraction_db: Floats,
    tx_m: float,
    rx_m: float,
) -> tuple[Floats, Floats]:
    site_db = shaded_db(gain_db(tx_m - mean_m, tx_m), crest_db, diffraction_db)
    return site_db, gain_db(rx_m + foot_m - mean_m, rx_m)


def hill_gains_db(
    paths: Paths, geo: Geometry, lines: GroundLines, diffraction_db: Floats
) -> tuple[Floats, Floats]:
    """Of the site and of the mobile, from their heights above the path's mean ground."""
    foot_m = (paths.rx_ground_m - paths.ground_m[0, 0]).astype(np.float32)
    terms = lines.mean_rise_m, foot_m, lines.crest_gain_db, diffraction_db
    return _above_mean_db(*terms, geo.tx_height_m, geo.rx_height_m)
