"""Sites and coverage polygons as GeoJSON and GeoPackage."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from radioshed.arrays import Floats
from radioshed.terrain.areas import PixelAreas
from radioshed.terrain.geodesy import wrapped
from radioshed.terrain.grid import Grid


def write_sites(path: Path, records: Sequence[Mapping[str, Any]]) -> None:
    """Without geopandas, which takes longer to load than a small map takes to compute."""
    features = [
        {
            "type": "Feature",
            "properties": record,
            "geometry": {"type": "Point", "coordinates": [wrapped(record["lon"]), record["lat"]]},
        }
        for record in records
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}, default=float))


def write_polygons(
    path: Path, power_dbm: Floats, grid: Grid, levels_dbm: Sequence[float], sites_path: Path
) -> None:
    """A GeoPackage of polygons and sites at `path`, and the polygons as GeoJSON beside it."""
    import geopandas
    import shapely
    from rasterio.features import shapes

    areas, rows = PixelAreas(grid), []
    for level_dbm in sorted(set(levels_dbm)):
        covered = power_dbm >= level_dbm
        outlines = shapes(covered.view(np.uint8), covered, transform=grid.transform)
        polygons = [shapely.geometry.shape(outline) for outline, _ in outlines]
        km2 = sum(areas.km2(strip)[covered[strip.slices]].sum() for strip in grid.box.strips())
        rows.append((float(level_dbm), float(km2), shapely.MultiPolygon(polygons)))
    columns = ["level_dbm", "area_km2", "geometry"]
    frame = geopandas.GeoDataFrame(rows, columns=columns, crs=grid.crs.to_wkt())
    frame.to_file(path, layer="coverage", VERSION="1.2")  # Older QGIS warns about later versions.
    geopandas.read_file(sites_path).to_crs(frame.crs).to_file(path, layer="sites")
    frame.to_file(path.with_suffix(".geojson"), RFC7946="YES")
