"""The order of a study's work: channels in batches, and within each, masts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from radioshed.errors import InputError, warn
from radioshed.study.settings import MAX_RADIUS_M, Settings
from radioshed.study.site import Site, channel_of
from radioshed.terrain.geodesy import Disc

OPEN_CHANNELS = 4  # each takes an array the size of the map


class Pass(NamedTuple):
    """One loss raster, and the sites (numbered from 1) that share it."""

    numbers: list[int]
    disc: Disc
    inner_m: float  # above 0 for the ring where the sites only interfere


class Batch(NamedTuple):
    channels: list[list[int]]
    passes: list[Pass]


def service_disc(site: Site, settings: Settings) -> Disc:
    return Disc(site.lat, site.lon, float(site.radius_m or settings.radius_m))


def _mast(site: Site) -> tuple[object, ...]:
    place = site.lat, site.lon, site.height_m, site.height_above_sea
    return place, site.frequency_mhz, site.model, site.environment, site.radius_m


def _shared_channels(sites: Sequence[Site]) -> list[list[int]]:
    channels = defaultdict(list)
    for number, site in enumerate(sites, 1):
        channels[channel_of(site)].append(number)
    named_mhz = {site.frequency_mhz for site in sites if site.channel is not None}
    if any(site.channel is None and site.frequency_mhz in named_mhz for site in sites):
        warn(
            "on one frequency, some sites have a channel and some have none; they are taken "
            "not to interfere with each other. Give every site a channel"
        )
    shared = [numbers for numbers in channels.values() if len(numbers) > 1]
    if not shared:
        warn("no two sites share a channel, so C/I is nodata everywhere")
    return shared


def schedule(sites: Sequence[Site], settings: Settings, with_ci: bool) -> list[Batch]:
    shared = _shared_channels(sites) if with_ci else []
    interfering = {number for channel in shared for number in channel}
    batches = []
    for start in range(0, max(len(shared), 1), OPEN_CHANNELS):
        channels = shared[start : start + OPEN_CHANNELS]
        members = {number for channel in channels for number in channel}
        if start == 0:
            members |= set(range(1, len(sites) + 1)) - interfering
        masts = defaultdict(list)
        for number in sorted(members):
            masts[_mast(sites[number - 1])].append(number)
        passes = []
        for numbers in masts.values():
            disc = service_disc(sites[numbers[0] - 1], settings)
            passes.append(Pass(numbers, disc, 0.0))
            outer_m = settings.interference_radius_m or min(2 * disc.radius_m, MAX_RADIUS_M)
            if interferers := [number for number in numbers if number in interfering]:
                if outer_m < disc.radius_m:
                    raise InputError(
                        f"the interference radius ({outer_m / 1000:g} km) is less than a site's "
                        f"radius ({disc.radius_m / 1000:g} km); raise it or leave it out"
                    )
                if outer_m > disc.radius_m:
                    passes.append(Pass(interferers, disc._replace(radius_m=outer_m), disc.radius_m))
        batches.append(Batch(channels, passes))
    return batches
