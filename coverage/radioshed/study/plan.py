"""All that a map needs before the long work starts. Bad input is refused here."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from radioshed.arrays import Flags
from radioshed.engine.transmitter import Transmitter
from radioshed.errors import InputError, warn
from radioshed.network.layers import LAYERS
from radioshed.progress import Progress
from radioshed.propagation.radio import EARTH_RADIUS_M
from radioshed.study.coupling import Coupling
from radioshed.study.machine import require_memory
from radioshed.study.map_grid import Area, has_ground, inside_area, map_grid
from radioshed.study.placement import label, mosaic_for, require_ground, require_on_dem
from radioshed.study.schedule import Pass, interfering_passes, service_disc, serving_passes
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
MAP_BYTES = 24
LAYER_BYTES = 5
INTERFERENCE_BYTES = 22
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
    serving: list[Pass]
    interfering: list[Pass]
    coupling: Coupling | None  # None if no layer needs it
    transmitters: dict[int, Transmitter]  # by site


def _interferes(layers: tuple[str, ...]) -> bool:
    return any(LAYERS[name].needs_interference for name in layers if name in LAYERS)


def _terrain_discs(discs: list[Disc], passes: list[Pass]) -> list[Disc]:
    """Wider where interferers' geodesics, which bow toward the pole, may leave the map."""
    rings = [one.disc for one in passes if one.inner_m]
    longest_m = max((ring.radius_m for ring in rings), default=0.0)
    lat = min(max(abs(disc.lat) for disc in discs) + 1, 89)
    bow_m = longest_m**2 * max(math.tan(math.radians(lat)), 1) / (4 * EARTH_RADIUS_M)
    return [disc._replace(radius_m=disc.radius_m + bow_m) for disc in discs]


def _check_memory(
    terrain: Grid, grid: Grid, passes: list[Pass], layers: tuple[str, ...], directions: bool
) -> None:
    widest = max((one.disc for one in passes), key=lambda disc: disc.radius_m)
    site_pixels = min(grid.box_of(widest).pixels, grid.box.pixels)
    map_bytes = MAP_BYTES + LAYER_BYTES * len(layers) + INTERFERENCE_BYTES * _interferes(layers)
    require_memory(
        terrain.box.pixels * TERRAIN_BYTES
        + grid.box.pixels * map_bytes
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
    serving = serving_passes(sites, settings)
    coupling = Coupling(sites, settings) if _interferes(layers) else None
    interfering = interfering_passes(serving, coupling, settings) if coupling else []
    if "ci" in layers and not interfering:
        warn("no two sites share a channel, so C/I is nodata everywhere")
    area = None
    if settings.area is not None:
        from radioshed.tables.vectors import read_area

        area = read_area(Path(settings.area))

    places = [(label(site), service_disc(site, settings)) for site in sites]
    discs = list(dict.fromkeys(disc for _, disc in places))
    needed = _terrain_discs(discs, interfering)
    sources = open_sources(dem, needed, progress)
    require_on_dem(dem, sources, places)
    mosaic = mosaic_for(sources, needed, settings)
    box = Box.union(mosaic.lattice.box_of(disc) for disc in needed).grown(margin_cells(settings))
    if not dem.missing_is_sea:
        box = mosaic.extent(box)
    terrain = mosaic.lattice.crop(box)
    grid = map_grid(terrain, discs, settings, area)
    _check_memory(terrain, grid, serving + interfering, layers, any(site.antenna for site in sites))

    stage = Stage(dem, mosaic, box, settings)
    surface = stage.surface
    require_ground(surface, places)
    transmitters: dict[int, Transmitter] = {}
    for one in serving:
        transmitters |= dict.fromkeys(one.numbers, stage.transmitter(sites[one.numbers[0] - 1]))
    width_m, height_m = grid.cell_m(sites[0].lat, sites[0].lon)
    log.info("Map of %d x %d pixels, %.1f x %.1f m", grid.width, grid.height, width_m, height_m)
    wanted = inside_area(grid, area) & has_ground(grid, surface)
    return Plan(
        layers, surface, grid, area, wanted, discs, serving, interfering, coupling, transmitters
    )
