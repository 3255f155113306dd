"""A layer as a cloud-optimised GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import rasterio
from numpy.typing import NDArray
from rasterio.io import MemoryFile

from radioshed.network.layers import Layer
from radioshed.terrain.grid import Grid


def write_geotiff(
    path: Path, values: NDArray[Any], grid: Grid, layer: Layer, tags: Mapping[str, str]
) -> None:
    # Built in memory, because GDAL does not report every failed write to a disk.
    with rasterio.Env(COG_TMP_COMPRESSION="NONE"), MemoryFile() as memory:
        with memory.open(
            driver="COG",
            height=grid.height,
            width=grid.width,
            count=1,
            dtype=values.dtype,
            crs=grid.crs,
            transform=grid.transform,
            nodata=layer.nodata,
            compress="DEFLATE",
            level=1,
            predictor="YES",
            bigtiff="IF_SAFER",
            resampling="NEAREST",  # A mean would invent classes, and means little in dB.
        ) as raster:
            raster.write(values[None])
            raster.set_band_description(1, layer.description)
            raster.set_band_unit(1, layer.unit)
            raster.update_tags(**tags)
        path.write_bytes(memory.getbuffer())
