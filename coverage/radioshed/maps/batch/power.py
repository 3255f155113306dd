"""From a mast's loss to the power received from each site on it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from radioshed.arrays import Floats
from radioshed.engine.loss_raster import LossRaster
from radioshed.settings.receiver import rx_net_gain_db
from radioshed.settings.settings import Settings
from radioshed.sites.site import Site, gain_toward_dbi


def powers_dbm(
    raster: LossRaster, sites: Iterable[Site], settings: Settings, part: Any = ...
) -> Iterator[Floats]:
    """-inf where the loss was not asked for."""
    loss_db, directions_deg = raster.loss_db[part], None
    for site in sites:
        level_dbm = site.power_dbm + rx_net_gain_db(settings, site.frequency_mhz)
        if site.antenna is None:
            yield np.float32(level_dbm + site.peak_gain_dbi) - loss_db
        else:
            directions_deg = directions_deg or raster.directions_deg(part)
            gain_dbi = gain_toward_dbi(site, *directions_deg).astype(np.float32, copy=False)
            yield np.float32(level_dbm) - loss_db + gain_dbi
