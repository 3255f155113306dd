"""A computed map."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from affine import Affine
from numpy.typing import NDArray
from rasterio.crs import CRS

from radioshed.study.settings import Settings
from radioshed.study.site import Site
from radioshed.terrain.dem import Dem
from radioshed.terrain.surface import Surface


@dataclass(frozen=True, eq=False)
class CoverageMap:
    """Layers by name, on one grid. Nodata is NaN; in `server`, which counts from 1, it is 0."""

    layers: dict[str, NDArray[Any]] = field(repr=False)
    crs: CRS
    transform: Affine
    sites: tuple[Site, ...] = field(repr=False)
    settings: Settings
    dem: Dem
    _surface: Surface = field(repr=False)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write each layer with its QGIS style, the site list and a preview; all or none."""
        from radioshed.outputs.study_folder import save_map

        return save_map(self, self._surface, Path(folder).expanduser())
