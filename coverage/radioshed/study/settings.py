"""What a study asks for, apart from its sites and terrain."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from radioshed.errors import InputError, require_choice, require_range
from radioshed.network.layers import LAYERS
from radioshed.propagation.limits import check_height, check_k_factor
from radioshed.propagation.registry import check_environment
from radioshed.study.model_file import ModelLike, as_model

MAX_RADIUS_M = 1_000_000.0


def check_radius(radius_m: float, what: str = "the radius") -> None:
    require_range(what, radius_m / 1000, 0.01, MAX_RADIUS_M / 1000, "km")


@dataclass(frozen=True, kw_only=True)
class Settings:
    radius_m: float = 30_000.0  # how far a site serves
    interference_radius_m: float | None = None  # by default twice each site's radius
    rx_height_m: float = 1.5
    rx_gain_dbi: float = 0.0
    model: ModelLike = "lee"  # a name, a model file or a LeeModel
    environment: str = "suburban"
    k_factor: float = 4 / 3  # math.inf is a flat earth
    land_cover: str | os.PathLike[str] | None = None  # a raster, folder or pattern
    land_cover_table: str | os.PathLike[str] | None = None  # a name or a file; by default guessed
    in_leaf: bool = True
    water: str | os.PathLike[str] | None = None  # a file of polygons
    water_elevation_m: float | None = None  # Ground at this height is water.
    buildings: str | os.PathLike[str] | None = None  # a file of footprints
    terrain_average: int = 1  # cells across the running mean of the terrain
    smooth: bool = False  # a running mean of the signal along each ray
    resolution_m: float | None = None  # by default the DEM's own grid
    crs: str | None = None
    area: str | os.PathLike[str] | None = None  # a file of polygons to clip the map to
    layers: Sequence[str] | None = None  # by default power, and ci and server for several sites
    exact: bool = False  # a profile for each pixel, in place of the sweep
    jobs: int | None = None  # threads; by default one for each CPU

    def __post_init__(self) -> None:
        check_radius(self.radius_m)
        if self.interference_radius_m is not None:
            check_radius(self.interference_radius_m, "the interference radius")
        check_height("the receiver's height above ground", self.rx_height_m)
        require_range("the receiver's gain", self.rx_gain_dbi, -100, 70, "dBi")
        object.__setattr__(self, "model", as_model(self.model))
        check_environment(self.environment)
        check_k_factor(self.k_factor)
        if self.resolution_m is not None:
            require_range("the resolution", self.resolution_m, 0.1, 20_000, "m")
        if self.layers is not None:
            if isinstance(self.layers, str) or not self.layers:
                raise InputError(f"layers must be a list of some of {', '.join(LAYERS)}")
            for layer in self.layers:
                require_choice("layer", layer, LAYERS)
        if self.land_cover_table is not None and self.land_cover is None:
            raise InputError("--land-cover-table needs --land-cover")
        if self.water_elevation_m is not None:
            require_range("the water's elevation", self.water_elevation_m, -500, 7000, "m")
        if self.terrain_average not in range(1, 100, 2):
            raise InputError("--terrain-average must be an odd number of cells, such as 3 or 5")
        if self.jobs is not None:
            require_range("the number of jobs", self.jobs, 1, 1024)

    @property
    def extras(self) -> tuple[str, ...]:
        """What the study has besides terrain."""
        given = {
            "land cover": self.land_cover,
            "water": self.water_elevation_m if self.water is None else self.water,
            "buildings": self.buildings,
        }
        return tuple(name for name, value in given.items() if value is not None)
