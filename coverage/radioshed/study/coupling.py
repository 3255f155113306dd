"""Which sites disturb which."""

from collections.abc import Sequence

import numpy as np

from radioshed.arrays import Floats
from radioshed.errors import warn
from radioshed.study.settings import Settings
from radioshed.study.site import Site, channel_of

ADJACENT_BANDWIDTHS = 1.5


class Coupling:
    def __init__(self, sites: Sequence[Site], settings: Settings) -> None:
        channels = [channel_of(site) for site in sites]
        numbers: dict[str | float, int] = {}
        self._channel = np.array([numbers.setdefault(key, len(numbers)) for key in channels])
        rejection_db = settings.adjacent_rejection_db
        self._leak = 0.0 if rejection_db is None else 10 ** (-rejection_db / 10)
        # Places on two scales, on each of which adjacent channels are at most 1 apart.
        step_mhz = ADJACENT_BANDWIDTHS * settings.bandwidth_hz / 1e6
        self._places = np.array(
            [
                [
                    float(key) if isinstance(key, str) and key.isdecimal() else np.nan
                    for key in channels
                ],
                [np.nan if isinstance(key, str) else key / step_mhz for key in channels],
            ]
        )
        named_mhz = {site.frequency_mhz for site in sites if site.channel is not None}
        if any(site.channel is None and site.frequency_mhz in named_mhz for site in sites):
            warn(
                "on one frequency, some sites have a channel and some have none; they are taken "
                "not to interfere with each other. Give every site a channel"
            )

    def of(self, number: int) -> Floats:
        """The share of a site's power that disturbs each server, by number; 0 is no server."""
        own = number - 1
        adjacent = (np.abs(self._places - self._places[:, own, None]) <= 1).any(axis=0)
        shares = np.where(self._channel == self._channel[own], 1.0, self._leak * adjacent)
        shares[own] = 0.0
        return np.append(0.0, shares)
