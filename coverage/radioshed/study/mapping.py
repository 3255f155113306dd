"""Sites and terrain to the layers of a map."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from radioshed.arrays import Flags
from radioshed.engine.polar import PolarView
from radioshed.engine.raster import LossRaster, loss_raster
from radioshed.errors import InputError, warn
from radioshed.network.composite import Composite
from radioshed.progress import Progress, silent
from radioshed.study.gaps import Gaps
from radioshed.study.machine import cpu_count
from radioshed.study.plan import Plan, plan_map
from radioshed.study.result import CoverageMap
from radioshed.study.schedule import Pass
from radioshed.study.settings import Settings
from radioshed.study.site import Site, gain_toward_dbi
from radioshed.terrain.dem import DemLike, as_dem
from radioshed.terrain.grid import Box

OUTSHONE_SHARE = 0.01
DEG_PER_RAD = 180 / math.pi


def coverage_map(
    dem: DemLike,
    sites: Site | Iterable[Site],
    settings: Settings | None = None,
    *,
    progress: Progress = silent,
) -> CoverageMap:
    """Compute what `radioshed map` does. The result's `save` writes the files."""
    dem, settings = as_dem(dem), settings or Settings()
    sites = (sites,) if isinstance(sites, Site) else tuple(sites)
    plan = plan_map(dem, sites, settings, progress)
    run = _Run(plan, sites, settings, progress)
    pool = ThreadPoolExecutor(settings.jobs or cpu_count())
    try:
        for batch in plan.batches:
            run.composite.open_channels(batch.channels)
            for one in batch.passes:
                run.add(one, pool)
    finally:
        pool.shutdown(cancel_futures=True)

    if (share := run.composite.outshone_share()) > OUTSHONE_SHARE:
        warn(
            f"on {share:.0%} of the map the strongest site is past its radius, so it counts as an "
            "interferer and cannot serve; raise --radius to let it"
        )
    layers = run.composite.finish()
    if not layers["server"].any():
        raise InputError(
            "no pixel of the map lies within a site's radius; check --radius, --resolution, --area"
        )
    run.gaps.report(plan.discs, plan.area, layers["server"])
    chosen = {name: layers[name] for name in plan.layers}
    return CoverageMap(
        chosen, plan.grid.crs, plan.grid.transform, sites, settings, dem, plan.surface
    )


class _Run:
    def __init__(
        self, plan: Plan, sites: tuple[Site, ...], settings: Settings, progress: Progress
    ) -> None:
        self.plan, self.sites, self.settings, self.progress = plan, sites, settings, progress
        self.composite = Composite(plan.grid.box.shape, len(sites), "ci" in plan.layers)
        self.gaps = Gaps(plan.surface, plan.grid)
        self.passes = [one for batch in plan.batches for one in batch.passes]
        self.done = 0
        self.served = self._served() if any(one.inner_m for one in self.passes) else plan.wanted

    def _served(self) -> Flags:
        served = np.zeros_like(self.plan.wanted)
        for disc in self.plan.discs:
            PolarView(self.plan.grid, self.plan.wanted, disc).mark(served)
        return served

    def _report(self, share: float) -> None:
        self.progress("Computing", (self.done + share) / len(self.passes))

    def add(self, one: Pass, pool: Executor) -> None:
        self._report(0)
        tx = self.plan.transmitters[one.numbers[0]]
        wanted = self.served if one.inner_m else self.plan.wanted
        raster = loss_raster(
            tx,
            PolarView(self.plan.grid, wanted, one.disc, one.inner_m),
            pool,
            exact=self.settings.exact,
            directions=any(self.sites[number - 1].antenna for number in one.numbers),
            report=self._report,
        )
        self.gaps.note_blocked_paths(tx.profiler, raster)
        list(pool.map(lambda strip: self._fold(one, raster, strip), raster.box.strips()))
        self.done += 1

    def _fold(self, one: Pass, raster: LossRaster, strip: Box) -> None:
        """Sectors of a mast share its loss, and differ only in power and antenna."""
        part = strip.within(raster.box).slices
        directions = None
        if raster.azimuth_rad is not None and raster.departure_slope is not None:
            elevation_rad = np.arctan(raster.departure_slope[part])
            directions = raster.azimuth_rad[part] * DEG_PER_RAD, elevation_rad * DEG_PER_RAD
        for number in one.numbers:
            site = self.sites[number - 1]
            power_dbm = -raster.loss_db[part]
            power_dbm += site.power_dbm + self.settings.rx_gain_dbi
            power_dbm += gain_toward_dbi(site, *directions) if directions else site.peak_gain_dbi
            self.composite.add(number, not one.inner_m, strip, power_dbm)
