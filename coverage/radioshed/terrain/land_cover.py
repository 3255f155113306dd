"""Land-cover rasters, read onto the terrain's grid by nearest neighbour."""

import logging
from collections.abc import Sequence

import numpy as np
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT

from radioshed.arrays import Integers
from radioshed.errors import InputError, listing, located
from radioshed.terrain.files import RasterFile
from radioshed.terrain.grid import Grid
from radioshed.terrain.land_classes import RECOGNISABLE, TABLES, ClassTable
from radioshed.terrain.source import opened

log = logging.getLogger(__name__)

NO_CODE = 65535
CORINE_NO_DATA = (48, 990, 995, 999)
WARP_TOLERANCE_CELLS = 1e-4  # so that a cell's class does not depend on the window


def read_codes(files: Sequence[RasterFile], grid: Grid) -> Integers:
    """The first file that has a code for a cell gives it."""
    codes = np.full(grid.box.shape, NO_CODE, np.uint16)
    for file in files:
        with located(file.label), opened(file, "land cover") as raster:
            if not raster.crs:
                raise InputError("has no CRS; give it one with gdal_edit -a_srs")
            if raster.count != 1:
                raise InputError("is a picture, not class codes; give the single-band raster")
            place = {"crs": grid.crs, "transform": grid.transform}
            with WarpedVRT(
                raster,
                **place,
                height=grid.height,
                width=grid.width,
                resampling=Resampling.nearest,
                tolerance=WARP_TOLERANCE_CELLS,
                nodata=np.nan,
                dtype="float32",
            ) as warped:
                for strip in grid.box.strips(1 << 22):
                    values = warped.read(1, window=tuple((s.start, s.stop) for s in strip.slices))
                    known = (values >= 0) & (values < NO_CODE) & (codes[strip.slices] == NO_CODE)
                    if (values[known] % 1).any():
                        raise InputError("holds fractions, not class codes")
                    codes[strip.slices][known] = values[known]
    return codes


def codes_in(codes: Integers) -> set[int]:
    seen = np.zeros(NO_CODE + 1, bool)
    seen[codes] = True
    return set(np.flatnonzero(seen[:NO_CODE]).tolist())


def table_for(present: set[int], table: ClassTable | None) -> ClassTable:
    """The table that was given, or the one built-in table that fits. Code 0 may mean nothing."""
    present = present - {0, 255, *CORINE_NO_DATA}
    if table is not None:
        if unknown := present - table.keys():
            raise InputError(f"has codes that its table lacks: {listing(sorted(unknown), 20)}")
        return table
    fitting = [name for name in RECOGNISABLE if present <= TABLES[name].keys()]
    if len(fitting) != 1:
        raise InputError(
            f"its codes ({listing(sorted(present))}) do not show which product it is; give "
            f"--land-cover-table with one of {', '.join(TABLES)}, or with a table of your own"
        )
    log.info("Land cover read as %s", fitting[0])
    return TABLES[fitting[0]]
