"""The name of a cached raster: a digest of everything that affects it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radioshed.arrays import Flags
from radioshed.engine.transmitter import Transmitter
from radioshed.maps.layout.passes import Pass
from radioshed.propagation.registry import parameters_of
from radioshed.settings.settings import Settings
from radioshed.sites.site import Site, environment_of, model_of
from radioshed.terrain.grid import Grid

# Raise this with any change that alters a loss, so that stale rasters are not reused.
PHYSICS_REVISION = 3
_NO_EFFECT = ("shadowing_sigma_db", "fitted_mhz", "fitted_with")


def _place(grid: Grid) -> list[Any]:
    numbers = [f"{value:.13g}" for value in grid.transform[:6]]
    return [grid.crs.to_wkt(), *numbers, grid.height, grid.width]


def _model(site: Site, settings: Settings) -> dict[str, Any]:
    """Options at their defaults are left out, so that adding an option keeps old entries valid."""
    parameters = parameters_of(model_of(site, settings))
    usual = asdict(parameters_of(parameters.variant))
    changed = {k: v for k, v in asdict(parameters).items() if v != usual[k] and k not in _NO_EFFECT}
    return {
        "variant": parameters.variant,
        "study environment": environment_of(site, settings),
        **changed,
    }


def key_of(
    tx: Transmitter,
    site: Site,
    one: Pass,
    settings: Settings,
    grid: Grid,
    wanted: Flags,
    terms: Sequence[str],
) -> str:
    """Of the terrain's heights themselves: no file's name or date can tell that they changed."""
    surface = tx.profiler.surface
    arrays: list[NDArray[Any]] = [surface.heights_m, np.packbits(wanted)]
    if surface.land is not None:
        arrays += [surface.land.indices, *surface.land.classes]
    facts = [
        PHYSICS_REVISION,
        [float(value) for value in (*one.disc, one.inner_m, *tx.radio)],
        _model(site, settings),
        [settings.exact, settings.smooth, list(terms)],
        [_place(surface.grid), _place(grid)],
        surface.land and surface.land.names,
        tx.footprints and tx.footprints.digest(),
    ]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True, default=float).encode())
    for values in arrays:
        digest.update(np.ascontiguousarray(values).data)
    return digest.hexdigest()[:40]
