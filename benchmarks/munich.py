"""COST 231's routes in Munich, with their terrain and buildings set down in a UTM zone."""

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import rasterio
from affine import Affine
from pyproj import Transformer

from radioshed import Settings, Site, predict

CRS = "EPSG:32632"
ORIGIN_M = np.array([499_000, 5_333_000])  # by the zone's meridian, where its scale is true
MAST_M = np.array([1281.36, 1381.27])


def _lat_lon(local_m: np.ndarray) -> tuple[Any, Any]:
    return Transformer.from_crs(CRS, 4326).transform(*(local_m + ORIGIN_M).T)


class Munich:
    def __init__(self, data: Path, scratch: Path) -> None:
        folder = data / "measured/munich"
        self.dem, self.buildings = scratch / "munich.tif", scratch / "footprints.gpkg"
        with rasterio.open(folder / "altMunich30m.arc") as source:
            west_m, north_m = ORIGIN_M + np.array([source.bounds.left, source.bounds.top])
            cell_m = source.res[0]
            place = {"crs": CRS, "transform": Affine(cell_m, 0, west_m, 0, -cell_m, north_m)}
            with rasterio.open(self.dem, "w", **source.meta | place | {"driver": "GTiff"}) as out:
                out.write(source.read())
        footprints = geopandas.read_file(folder / "edificiosMunich.shp").translate(*ORIGIN_M)
        footprints.set_crs(CRS).to_file(self.buildings)

        routes = [np.loadtxt(file) for file in sorted(folder.glob("route*.dat"))]
        self.routes = np.repeat(np.arange(len(routes)), [len(rows) for rows in routes])
        rows = np.concatenate(routes)
        self.lats, self.lons = _lat_lon(rows[:, :2])
        self.loss_db, self.distance_m = -rows[:, 2], np.hypot(*(rows[:, :2] - MAST_M).T)
        lat, lon = _lat_lon(MAST_M)
        self.site = Site(lat=lat, lon=lon, height_m=13, frequency_mhz=947, power_dbm=0)

    def scores_db(self, **options: Any) -> tuple[float, float]:
        """RMS error untuned, and after removing a + b log d for each route."""
        settings = Settings(environment="urban", rx_height_m=1.5, **options)
        error_db = predict(self.dem, self.site, self.lats, self.lons, settings).loss_db
        error_db = error_db - self.loss_db
        tuned_db, decades = error_db.copy(), np.log10(self.distance_m)
        for own in (self.routes == route for route in set(self.routes)):
            tuned_db[own] -= np.polyval(np.polyfit(decades[own], error_db[own], 1), decades[own])
        return float(np.sqrt(np.mean(error_db**2))), float(np.sqrt(np.mean(tuned_db**2)))
