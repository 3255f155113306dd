"""The `lee` model: Lee and Lee 2015, section 3.1.2, made stable on sampled terrain.

Valid from 150 to 2400 MHz.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats
from radioshed.propagation.diffraction.hull import SAMPLE
from radioshed.propagation.diffraction.knife_edge import flat_ground_v, knife_edge_loss_db
from radioshed.propagation.lee.edges import edges_used
from radioshed.propagation.lee.environments import ENVIRONMENTS, Line
from radioshed.propagation.lee.terrain import Geometry, TerrainTerms, terrain_terms
from radioshed.propagation.paths import Losses, PathLoss, Paths
from radioshed.propagation.radio import Radio, free_space_loss_db

# The standard conditions under which the lines were measured.
MILE_M = 1609.34
STANDARD_FREQUENCY_MHZ = 850.0
STANDARD_TX_HEIGHT_M = 30.48
STANDARD_RX_HEIGHT_M = 3.0
STANDARD_POWER_AND_GAINS_DBM = 50.3  # 40 dBm, 6 dBd at the base and 0 dBd at the mobile

VALID_MHZ = (150.0, 2400.0)


class Budget(NamedTuple):
    loss_db: Floats
    free_space_db: Floats
    baseline_db: Floats
    diffraction_db: Floats
    height_gain_db: Floats


@dataclass(frozen=True)
class Lee:
    line: Line
    diffraction_weight: float = 0.8
    height_gain_weight: float = 0.35

    def losses(self, paths: Paths, radio: Radio) -> Losses:
        terms = _terrain(paths, radio)
        return Losses(self._budget(paths, radio, terms).loss_db, terms.departure_slope)

    def explain(self, path: Paths, radio: Radio) -> PathLoss:
        terms = _terrain(path, radio)
        budget = self._budget(path, radio, terms)
        distance_m = float(path.rx_distance_m[0])
        edges, knife_edge_db, line_of_sight = edges_used(path, Geometry.of(radio))
        flat_v = flat_ground_v(distance_m, radio.tx_height_m, radio.rx_height_m, radio.wavelength_m)
        return PathLoss(
            distance_m=distance_m,
            **{name: float(values[0]) for name, values in budget._asdict().items()},
            knife_edge_db=knife_edge_db,
            flat_ground_db=knife_edge_loss_db(flat_v),
            effective_height_m=float(terms.effective_height_m[0]),
            line_of_sight=line_of_sight,
            departure_deg=math.degrees(math.atan(terms.departure_slope[0])),
            edges=edges,
            warnings=self.warnings(radio),
        )

    def warnings(self, radio: Radio) -> tuple[str, ...]:
        low, high = VALID_MHZ
        if low <= radio.frequency_mhz <= high:
            return ()
        side = f"below {low:g}" if radio.frequency_mhz < low else f"above {high:g}"
        return (
            f"the Lee model is valid from {low:g} to {high:g} MHz; "
            f"at a frequency {side} MHz its result is an extrapolation",
        )

    def _budget(self, paths: Paths, radio: Radio, terms: TerrainTerms) -> Budget:
        """The logarithms are here and not in the kernel, because numpy vectorises them."""
        distance_m = paths.rx_distance_m.astype(np.float32)
        one_mile_db = (
            STANDARD_POWER_AND_GAINS_DBM
            - self.line.one_mile_dbm
            + 20 * math.log10(radio.frequency_mhz / STANDARD_FREQUENCY_MHZ)
            - 20 * math.log10(radio.tx_height_m / STANDARD_TX_HEIGHT_M)
            - 10 * math.log10(radio.rx_height_m / STANDARD_RX_HEIGHT_M)
        )
        baseline_db = one_mile_db + self.line.slope_db_per_decade * np.log10(distance_m / MILE_M)
        height_ratio = np.maximum(terms.effective_height_m / radio.tx_height_m, 1)
        height_gain_db = 20 * self.height_gain_weight * np.log10(height_ratio)
        diffraction_db = self.diffraction_weight * terms.excess_db
        antenna_m = paths.ground_m[0, 0] + radio.tx_height_m
        rise_m = (paths.rx_ground_m + (radio.rx_height_m - antenna_m)).astype(np.float32)
        slant_m = np.sqrt(distance_m * distance_m + rise_m * rise_m)
        free_space_db = free_space_loss_db(slant_m, radio.wavelength_m)
        loss_db = np.maximum(baseline_db + diffraction_db - height_gain_db, free_space_db)
        return Budget(loss_db, free_space_db, baseline_db, diffraction_db, height_gain_db)


def _terrain(paths: Paths, radio: Radio) -> TerrainTerms:
    terms = TerrainTerms.unknown(len(paths.rx_distance_m))
    terrain_terms(paths, Geometry.of(radio), np.zeros(len(paths.distance_m), SAMPLE), terms)
    return terms


def build(environment: str) -> Lee:
    return Lee(ENVIRONMENTS[environment])
