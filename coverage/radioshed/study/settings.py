"""What a study asks for, apart from its sites and terrain."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from radioshed.errors import InputError, require_choice, require_range
from radioshed.network.layers import LAYERS
from radioshed.propagation.limits import check_height, check_k_factor
from radioshed.propagation.registry import check_environment, check_model

MAX_RADIUS_M = 1_000_000.0


def check_radius(radius_m: float, what: str = "the radius") -> None:
    require_range(what, radius_m / 1000, 0.01, MAX_RADIUS_M / 1000, "km")


@dataclass(frozen=True, kw_only=True)
class Settings:
    radius_m: float = 30_000.0  # how far a site serves
    interference_radius_m: float | None = None  # by default twice each site's radius
    rx_height_m: float = 1.5
    rx_gain_dbi: float = 0.0
    model: str = "lee"
    environment: str = "suburban"
    k_factor: float = 4 / 3  # math.inf is a flat earth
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
        check_model(self.model)
        check_environment(self.environment)
        check_k_factor(self.k_factor)
        if self.resolution_m is not None:
            require_range("the resolution", self.resolution_m, 0.1, 20_000, "m")
        if self.layers is not None:
            if isinstance(self.layers, str) or not self.layers:
                raise InputError(f"layers must be a list of some of {', '.join(LAYERS)}")
            for layer in self.layers:
                require_choice("layer", layer, LAYERS)
        if self.jobs is not None:
            require_range("the number of jobs", self.jobs, 1, 1024)
