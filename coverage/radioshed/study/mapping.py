"""Sites and terrain to the layers of a map."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from radioshed.arrays import Flags, Floats
from radioshed.engine.polar import PolarView
from radioshed.engine.raster import LossRaster, loss_raster
from radioshed.errors import InputError, warn
from radioshed.network.interference import Interference
from radioshed.network.layers import LAYERS, SITE_RASTERS
from radioshed.network.serving import Serving
from radioshed.progress import Progress, silent
from radioshed.study.figures import Tally
from radioshed.study.gaps import Gaps
from radioshed.study.layer_values import TERMS, LayerValues
from radioshed.study.machine import cpu_count
from radioshed.study.plan import Plan, plan_map
from radioshed.study.result import CoverageMap
from radioshed.study.schedule import Pass
from radioshed.study.settings import Settings
from radioshed.study.site import Site, gain_toward_dbi
from radioshed.study.site_rasters import SiteRasters
from radioshed.terrain.dem import DemLike, as_dem
from radioshed.terrain.grid import Box

OUTSHONE_SHARE = 0.01
DEG_PER_RAD = 180 / math.pi
DIRECTIONS = ("azimuth_rad", "departure_slope")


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
    tally = Tally(plan.grid, settings)
    pool = ThreadPoolExecutor(settings.jobs or cpu_count())
    try:
        run = _Run(plan, sites, settings, pool, progress)
        run.serve()
        sums = run.interfere()
    finally:
        pool.shutdown(cancel_futures=True)
    run.gaps.report(plan.discs, plan.area, run.serving.server)
    values = LayerValues(run.serving, sums, sites, settings)
    return CoverageMap(
        layers={name: values.layer(name) for name in plan.layers if name in LAYERS},
        crs=plan.grid.crs,
        transform=plan.grid.transform,
        summary=tally.summary(run.serving, sites, run.rim_shares),
        sites=sites,
        settings=settings,
        dem=dem,
        _surface=plan.surface,
        _power_dbm=run.serving.power_dbm,
        _site_rasters=run.site_rasters,
    )


class _Run:
    """First who serves each pixel, then who disturbs that server."""

    def __init__(
        self,
        plan: Plan,
        sites: tuple[Site, ...],
        settings: Settings,
        pool: Executor,
        progress: Progress,
    ) -> None:
        self.plan, self.sites, self.settings = plan, sites, settings
        self.pool, self.progress, self.done = pool, progress, 0
        terms = [TERMS[name] for name in plan.layers if name in TERMS]
        self.serving = Serving(plan.grid.box.shape, len(sites), settings.threshold_dbm, terms)
        self.gaps = Gaps(plan.surface, plan.grid)
        self.rim_shares: dict[int, float] = {}
        self.site_rasters = SiteRasters() if SITE_RASTERS in plan.layers else None

    def serve(self) -> None:
        for one in self.plan.serving:
            raster = self._raster(one, lambda box: self.plan.wanted[box.slices], self.serving.terms)
            for number in one.numbers:  # They share the loss, and differ in power and antenna.
                list(self.pool.map(partial(self._add_server, number, raster), raster.box.strips()))
                self.rim_shares[number] = self._rim_share(number, one, raster)
                if self.site_rasters is not None and raster.box.pixels:
                    self.site_rasters.put(number, raster.box, self._power_dbm(number, raster, ...))
        self.serving.finish()
        if not self.serving.server.any():
            raise InputError(
                "no pixel of the map lies within a site's radius; check --radius, --resolution "
                "and --area"
            )

    def interfere(self) -> Interference:
        server, coupling = self.serving.server, self.plan.coupling
        sums = Interference.none(server if coupling else server[:0])
        if coupling is None:
            return sums
        for one in self.plan.interfering:
            shares = {number: coupling.of(number) for number in one.numbers}
            disturbed = np.any(list(shares.values()), axis=0)
            raster = self._raster(one, lambda box, flags=disturbed: flags[server[box.slices]])  # type: ignore[misc]
            for number in one.numbers:
                add = partial(self._add_interferer, sums, number, shares[number], raster)
                list(self.pool.map(add, raster.box.strips()))
        if (share := (sums.strongest > 1.001).sum() / np.count_nonzero(server)) > OUTSHONE_SHARE:
            warn(
                f"on {share:.0%} of the map the strongest site is past its radius, so it counts as "
                "an interferer and cannot serve; raise --radius to let it"
            )
        return sums

    def _raster(
        self, one: Pass, wanted: Callable[[Box], Flags], terms: Iterable[str] = ()
    ) -> LossRaster:
        def report(share: float) -> None:
            self.progress("Computing", (self.done + share) / passes)

        passes = len(self.plan.serving) + len(self.plan.interfering)
        report(0)
        tx = self.plan.transmitters[one.numbers[0]]
        if any(self.sites[number - 1].antenna for number in one.numbers):
            terms = [*terms, *DIRECTIONS]
        view = PolarView(self.plan.grid, wanted, one.disc, one.inner_m)
        raster = loss_raster(tx, view, self.pool, self.settings.exact, terms, report)
        self.gaps.note_blocked_paths(tx.profiler, raster)
        self.done += 1
        return raster

    def _power_dbm(self, number: int, raster: LossRaster, part: Any) -> Floats:
        site = self.sites[number - 1]
        power_dbm = (site.power_dbm + self.settings.rx_net_gain_db) - raster.loss_db[part]
        if site.antenna is None:
            return (power_dbm + site.peak_gain_dbi).astype(np.float32, copy=False)
        azimuth_rad, slope = (raster.terms[name][part] for name in DIRECTIONS)
        power_dbm += gain_toward_dbi(
            site, azimuth_rad * DEG_PER_RAD, np.arctan(slope) * DEG_PER_RAD
        )
        return power_dbm.astype(np.float32, copy=False)

    def _add_server(self, number: int, raster: LossRaster, strip: Box) -> None:
        part = strip.within(raster.box).slices
        terms = {name: raster.terms[name][part] for name in self.serving.terms}
        self.serving.add(number, strip, self._power_dbm(number, raster, part), terms)

    def _add_interferer(
        self, sums: Interference, number: int, shares: Floats, raster: LossRaster, strip: Box
    ) -> None:
        power_dbm = self._power_dbm(number, raster, strip.within(raster.box).slices)
        sums.add(self.serving, number, shares, strip, power_dbm)

    def _rim_share(self, number: int, one: Pass, raster: LossRaster) -> float:
        grid = self.plan.grid.crop(raster.box)
        inside_m = one.disc.radius_m - max(grid.cell_m(one.disc.lat, one.disc.lon))
        cols, rows = grid.to_pixels(*one.disc._replace(radius_m=max(inside_m, 0)).rim())
        on_map = grid.holds(cols, rows)
        power_dbm = self._power_dbm(
            number, raster, (rows[on_map].astype(int), cols[on_map].astype(int))
        )
        return float((power_dbm >= self.settings.threshold_dbm).sum() / len(cols))
