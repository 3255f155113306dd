"""What stands on a study's terrain: land cover, water and buildings."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from radioshed import units
from radioshed.arrays import Flags, Integers
from radioshed.errors import InputError, located, require_choice, require_range, warn
from radioshed.study.map_grid import inside_area
from radioshed.study.settings import Settings
from radioshed.tables import vectors
from radioshed.tables.columns import Field, Schema
from radioshed.tables.reader import Hints, TableReader, Values
from radioshed.terrain.files import find_rasters
from radioshed.terrain.land_classes import (
    KINDS,
    NO_CLASS,
    TABLES,
    WATER,
    ClassTable,
    LandClass,
    class_arrays,
)
from radioshed.terrain.land_cover import NO_CODE, codes_in, read_codes, table_for
from radioshed.terrain.surface import Land, Surface

log = logging.getLogger(__name__)

WATER_TOLERANCE_M = 0.2  # Lee and Lee 2015, 3.1.6.1
MAX_CLASSES = 250
UNCOVERED_SHARE = 0.01
CLASS_SCHEMA = Schema(
    {
        "code": Field("code value", "id class", units.NUMBER),
        "name": Field("name classname", "label description"),
        "kind": Field("kind", "type", clean=str.lower),
        "height_m": Field("height clutterheight", "", units.HEIGHT),
        "slope_db_per_decade": Field("slope slopedbperdecade extraslope", "", units.SLOPE),
        "offset_db": Field("offset clutterloss", "loss", units.LOSS),
    },
    required=("code",),
)


def _land_class(values: Values) -> tuple[int, LandClass]:
    code = values.pop("code")
    if code % 1 or not 0 <= code < NO_CODE:
        raise InputError(f"the code must be a whole number from 0 to {NO_CODE - 1}, not {code:g}")
    land = LandClass(**{"name": f"class {code:.0f}", **values})
    require_choice("kind", land.kind, KINDS)
    require_range("the height", land.height_m, 0, 500, "m")
    require_range("the slope, which is added to the model's,", land.slope_db_per_decade, -30, 30)
    require_range("the offset", land.offset_db, -60, 60, "dB")
    return int(code), land


def _class_table(name: str) -> ClassTable:
    if name.lower() in TABLES:
        return TABLES[name.lower()]
    if not Path(name).suffix:
        require_choice("land-cover table", name, [*TABLES, "FILE.csv"])
    rows = [row for row in TableReader(Path(name), CLASS_SCHEMA, Hints()).read(_land_class) if row]
    if len(dict(rows)) < len(rows) or len(rows) > MAX_CLASSES:
        raise InputError(f"{name}: give each code once, and at most {MAX_CLASSES} of them")
    return dict(rows)


def _classified(surface: Surface, settings: Settings) -> tuple[Integers, list[LandClass]]:
    given = (
        None if settings.land_cover_table is None else _class_table(str(settings.land_cover_table))
    )
    codes = read_codes(find_rasters([str(settings.land_cover)], "land cover"), surface.grid)
    with located(settings.land_cover):
        if not (present := codes_in(codes)) - ({0} - set(given or ())):
            raise InputError("does not cover the study; check the file and its CRS")
        table = table_for(present, given)
    classes = list(dict.fromkeys([NO_CLASS, *table.values()]))
    lookup = np.zeros(NO_CODE + 1, np.uint8)
    lookup[list(table)] = [classes.index(land) for land in table.values()]
    indices = lookup[codes]
    known = ~np.isnan(surface.heights_m)
    if (share := ((indices == 0) & known).sum() / known.sum()) > UNCOVERED_SHARE:
        warn(f"the land cover leaves out {share:.0%} of the terrain, which is taken as bare")
    return indices, classes


def _water(surface: Surface, settings: Settings) -> Flags:
    wet = np.zeros(surface.heights_m.shape, bool)
    if settings.water is not None:
        wet |= inside_area(surface.grid, vectors.read_area(Path(settings.water)))
    if settings.water_elevation_m is not None:
        wet |= np.abs(surface.heights_m - settings.water_elevation_m) <= WATER_TOLERANCE_M
    log.info("%.1f%% of the terrain read is marked as water", 100 * wet.mean())
    return wet


def _adds_heights(is_surface_model: bool | None) -> bool:
    if is_surface_model:
        log.info("The DEM is a surface model, so the heights of land cover are not added to it")
    elif is_surface_model is None:
        warn(
            "the heights of land cover are added to the DEM. If it already holds trees and roofs, "
            "as SRTM and Copernicus do, give --dem-kind surface; if not, --dem-kind bare"
        )
    return not is_surface_model


def with_land(surface: Surface, is_surface_model: bool | None, settings: Settings) -> Surface:
    has_water = settings.water is not None or settings.water_elevation_m is not None
    if settings.land_cover is None and not has_water:
        return surface
    indices: Integers = np.zeros(surface.heights_m.shape, np.uint8)
    classes = [NO_CLASS]
    if settings.land_cover is not None:
        indices, classes = _classified(surface, settings)
    if has_water:
        classes += [WATER] * (WATER not in classes)
        indices[_water(surface, settings)] = classes.index(WATER)
    add_heights = any(land.height_m for land in classes) and _adds_heights(is_surface_model)
    arrays = class_arrays(classes, add_heights, settings.in_leaf)
    return replace(surface, land=Land(indices, arrays, tuple(land.name for land in classes)))


def read_buildings(surface: Surface, settings: Settings) -> Any | None:
    """A shapely tree of the footprints on the terrain, in longitude and latitude."""
    if settings.buildings is None:
        return None
    import shapely

    lons, lats = surface.grid.outline()
    bounds = lons.min(), lats.min(), lons.max(), lats.max()
    return shapely.STRtree(vectors.read_polygons(Path(settings.buildings), bounds))
