"""All that a map needs before the long work starts. Bad input is refused here."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from radioshed.arrays import Flags
from radioshed.engine.transmitter import Transmitter
from radioshed.errors import InputError
from radioshed.progress import Progress
from radioshed.propagation.radio import EARTH_RADIUS_M
from radioshed.study.machine import require_memory
from radioshed.study.map_grid import Area, has_ground, inside_area, map_grid
from radioshed.study.placement import label, mosaic_for, require_ground, require_on_dem
from radioshed.study.schedule import Batch, schedule, service_disc
from radioshed.study.settings import Settings
from radioshed.study.site import Site
from radioshed.study.stage import Stage, margin_cells
from radioshed.terrain.dem import Dem, open_sources
from radioshed.terrain.geodesy import Disc
from radioshed.terrain.grid import Box, Grid
from radioshed.terrain.surface import Surface

log = logging.getLogger(__name__)

# Bytes for each cell, with the temporary arrays of filling voids and of writing a file.
TERRAIN_BYTES = 12
MAP_BYTES = 18
CI_BYTES = 8
CHANNEL_BYTES = 4
SITE_BYTES = 6
DIRECTION_BYTES = 8


@dataclass(frozen=True)
class Plan:
    layers: tuple[str, ...]
    surface: Surface
    grid: Grid
    area: Area | None
    wanted: Flags  # pixels inside the area whose ground is known
    discs: list[Disc]
    batches: list[Batch]
    transmitters: dict[int, Transmitter]  # by the first site of each pass


def _terrain_discs(discs: list[Disc], batches: list[Batch]) -> list[Disc]:
    """Wider where interferers' geodesics, which bow toward the pole, may leave the map."""
    rings = [one.disc for batch in batches for one in batch.passes if one.inner_m]
    longest_m = max((ring.radius_m for ring in rings), default=0.0)
    lat = min(max(abs(disc.lat) for disc in discs) + 1, 89)
    bow_m = longest_m**2 * max(math.tan(math.radians(lat)), 1) / (4 * EARTH_RADIUS_M)
    return [disc._replace(radius_m=disc.radius_m + bow_m) for disc in discs]


def _check_memory(
    terrain: Grid, grid: Grid, batches: list[Batch], with_ci: bool, directions: bool
) -> None:
    widest = max((one.disc for b in batches for one in b.passes), key=lambda disc: disc.radius_m)
    site_pixels = min(grid.box_of(widest).pixels, grid.box.pixels)
    ci_bytes = CI_BYTES + CHANNEL_BYTES * len(batches[0].channels) if with_ci else 0
    require_memory(
        terrain.box.pixels * TERRAIN_BYTES
        + grid.box.pixels * (MAP_BYTES + ci_bytes)
        + site_pixels * (SITE_BYTES + DIRECTION_BYTES * directions),
        f"a map of {grid.width:,} x {grid.height:,} pixels on {terrain.width:,} x "
        f"{terrain.height:,} cells of terrain",
        "use a coarser --resolution or a smaller --radius",
    )


def plan_map(dem: Dem, sites: Sequence[Site], settings: Settings, progress: Progress) -> Plan:
    if not sites:
        raise InputError("there are no sites to map")
    usual = ("power", "ci", "server") if len(sites) > 1 else ("power",)
    layers = tuple(dict.fromkeys(settings.layers or usual))
    batches = schedule(sites, settings, "ci" in layers)
    area = None
    if settings.area is not None:
        from radioshed.tables.vectors import read_area

        area = read_area(Path(settings.area))

    places = [(label(site), service_disc(site, settings)) for site in sites]
    discs = list(dict.fromkeys(disc for _, disc in places))
    needed = _terrain_discs(discs, batches)
    sources = open_sources(dem, needed, progress)
    require_on_dem(dem, sources, places)
    mosaic = mosaic_for(sources, needed, settings)
    box = Box.union(mosaic.lattice.box_of(disc) for disc in needed).grown(margin_cells(settings))
    if not dem.missing_is_sea:
        box = mosaic.extent(box)
    terrain = mosaic.lattice.crop(box)
    grid = map_grid(terrain, discs, settings, area)
    _check_memory(terrain, grid, batches, "ci" in layers, any(site.antenna for site in sites))

    stage = Stage(dem, mosaic, box, settings)
    surface = stage.surface
    require_ground(surface, places)
    firsts = {one.numbers[0] for batch in batches for one in batch.passes}
    transmitters = {number: stage.transmitter(sites[number - 1]) for number in sorted(firsts)}
    width_m, height_m = grid.cell_m(sites[0].lat, sites[0].lon)
    log.info("Map of %d x %d pixels, %.3g x %.3g m", grid.width, grid.height, width_m, height_m)
    wanted = inside_area(grid, area) & has_ground(grid, surface)
    return Plan(layers, surface, grid, area, wanted, discs, batches, transmitters)
