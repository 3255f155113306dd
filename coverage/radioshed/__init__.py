"""Terrain-aware radio coverage. The names in ``__all__`` are the whole public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from radioshed.errors import InputError, RadioshedWarning

__version__ = "0.1.0"

if TYPE_CHECKING:
    from radioshed.antennas.files import read_antenna
    from radioshed.antennas.pattern import Antenna
    from radioshed.antennas.synthetic import omni_antenna, sector_antenna
    from radioshed.propagation.paths import Edge, PathLoss
    from radioshed.propagation.profile_loss import path_loss
    from radioshed.study.link import Link, link_budget
    from radioshed.study.mapping import coverage_map
    from radioshed.study.result import CoverageMap
    from radioshed.study.settings import Settings
    from radioshed.study.site import Site
    from radioshed.study.site_files import read_sites
    from radioshed.terrain.dem import Dem

__all__ = [
    "Antenna",
    "CoverageMap",
    "Dem",
    "Edge",
    "InputError",
    "Link",
    "PathLoss",
    "RadioshedWarning",
    "Settings",
    "Site",
    "coverage_map",
    "link_budget",
    "omni_antenna",
    "path_loss",
    "read_antenna",
    "read_sites",
    "sector_antenna",
]

# Imported on first use, so that `radioshed --help` loads neither numba nor GDAL.
_MODULES = {
    "Antenna": "antennas.pattern",
    "CoverageMap": "study.result",
    "Dem": "terrain.dem",
    "Edge": "propagation.paths",
    "Link": "study.link",
    "PathLoss": "propagation.paths",
    "Settings": "study.settings",
    "Site": "study.site",
    "coverage_map": "study.mapping",
    "link_budget": "study.link",
    "omni_antenna": "antennas.synthetic",
    "path_loss": "propagation.profile_loss",
    "read_antenna": "antennas.files",
    "read_sites": "study.site_files",
    "sector_antenna": "antennas.synthetic",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'radioshed' has no attribute {name!r}")
        return getattr(import_module(f"radioshed.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
