"""The terrain of a study in memory, with all that stands on it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from radioshed.engine.transmitter import Transmitter
from radioshed.errors import InputError, warn
from radioshed.propagation.lee.microcell import ENDS_AT_M
from radioshed.propagation.lee.parameters import LeeModel
from radioshed.propagation.radio import Radio
from radioshed.propagation.registry import load_model
from radioshed.study.model_file import as_model
from radioshed.study.placement import label
from radioshed.study.settings import Settings
from radioshed.study.site import Site
from radioshed.terrain.buildings import Footprints
from radioshed.terrain.dem import Dem, is_surface_model, load_surface
from radioshed.terrain.geodesy import Disc
from radioshed.terrain.grid import Box
from radioshed.terrain.mosaic import Mosaic
from radioshed.terrain.surface import Profiler, Surface


def _averaged(surface: Surface, cells: int) -> Surface:
    from scipy.ndimage import uniform_filter

    known = ~np.isnan(surface.heights_m)
    total_m = uniform_filter(np.nan_to_num(surface.heights_m), cells, mode="constant")
    weight = uniform_filter(known.astype(np.float32), cells, mode="constant")
    heights_m = np.divide(total_m, weight, out=np.full_like(total_m, np.nan), where=known)
    return replace(surface, heights_m=heights_m)


def margin_cells(settings: Settings) -> int:
    """Around the ground that paths cross, for interpolation and averaging."""
    return 4 + settings.terrain_average // 2


class Stage:
    def __init__(self, dem: Dem, mosaic: Mosaic, box: Box, settings: Settings) -> None:
        self.settings = settings
        self.surface = load_surface(dem, mosaic, box)
        self._buildings = None
        self._warned: set[str] = set()
        if settings.extras:
            from radioshed.study.land import read_buildings, with_land

            self.surface = with_land(self.surface, is_surface_model(dem, mosaic), settings)
            self._buildings = read_buildings(self.surface, settings)
        if settings.terrain_average > 1:
            self.surface = _averaged(self.surface, settings.terrain_average)

    def transmitter(self, site: Site) -> Transmitter:
        settings = self.settings
        choice = as_model(site.model or settings.model)
        model = load_model(choice, site.environment or settings.environment)
        height_m = self._height_m(site)
        radio = Radio.checked(site.frequency_mhz, height_m, settings.rx_height_m, settings.k_factor)
        self._warn_once([*model.warnings(radio), *self._mismatches(choice)])
        profiler = Profiler(self.surface, site.lat, site.lon)
        return Transmitter(profiler, model, radio, self._footprints(site), settings.smooth)

    def _warn_once(self, messages: Sequence[str]) -> None:
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warn(message)

    def _mismatches(self, model: str | LeeModel) -> list[str]:
        if isinstance(model, str) or model.fitted_with in (None, self.settings.extras):
            return []
        then, now = (
            ", ".join(e or ["terrain alone"]) for e in (model.fitted_with, self.settings.extras)
        )
        return [f"the model was calibrated with {then} and is used with {now}, so it may be off"]

    def _height_m(self, site: Site) -> float:
        if not site.height_above_sea:
            return site.height_m
        ground_m = float(self.surface.at(site.lon, site.lat))
        if site.height_m - ground_m < 0.01 or math.isnan(ground_m):
            raise InputError(
                f"{label(site)} is {site.height_m:g} m above sea level, but the DEM's ground there "
                f"is at {ground_m:.0f} m; give its height above ground instead"
            )
        return site.height_m - ground_m

    def _footprints(self, site: Site) -> Footprints | None:
        if self._buildings is None:
            return None
        import shapely

        rim = shapely.multipoints(np.column_stack(Disc(site.lat, site.lon, ENDS_AT_M).rim(16)))
        near = self._buildings.geometries[self._buildings.query(rim)]
        if not len(near):
            self._warn_once([f"no building lies within a mile of {label(site)}; it is a macrocell"])
            return None
        return Footprints(near, site.lat, site.lon)
