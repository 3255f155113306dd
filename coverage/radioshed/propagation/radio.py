"""The radio constants of a path, and the formulas every model shares."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats
from radioshed.jit.elementwise import elementwise
from radioshed.propagation.limits import (
    check_frequency,
    check_height,
    check_k_factor,
    check_rx_height,
)

SPEED_OF_LIGHT_M_S = 299_792_458.0
EARTH_RADIUS_M = 6_371_000.0
DB_PER_NEPER = 20 / math.log(10)


class Radio(NamedTuple):
    """Heights are above ground."""

    frequency_mhz: float
    tx_height_m: float
    rx_height_m: float
    k_factor: float

    @classmethod
    def checked(
        cls, frequency_mhz: float, tx_height_m: float, rx_height_m: float, k_factor: float
    ) -> "Radio":
        check_frequency(frequency_mhz)
        check_height("the antenna's height above ground", tx_height_m)
        check_rx_height(rx_height_m)
        check_k_factor(k_factor)
        # All floats, so that the kernels compile once.
        return cls(float(frequency_mhz), float(tx_height_m), float(rx_height_m), float(k_factor))

    @property
    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT_M_S / (self.frequency_mhz * 1e6)

    @property
    def drop_per_m2(self) -> float:
        """Times distance squared, how far the effective earth falls below the site's horizontal."""
        return 1 / (2 * self.k_factor * EARTH_RADIUS_M)


class Geometry(NamedTuple):
    """What kernels need of a Radio."""

    tx_height_m: float
    rx_height_m: float
    drop_per_m2: float

    @classmethod
    def of(cls, radio: Radio) -> "Geometry":
        return cls(radio.tx_height_m, radio.rx_height_m, radio.drop_per_m2)


@elementwise()
def log10(values: Floats | float) -> Floats:
    """For the hot paths: without AVX-512, numpy does not vectorise its own."""
    return np.log(values) * (1 / math.log(10))


@elementwise()
def power(base: Floats, exponent: Floats | float) -> Floats:
    """Of a base from 0 up. Without AVX-512, numpy vectorises no power either."""
    return np.exp(np.log(base) * exponent)


@elementwise()
def free_space_loss_db(distance_m: Floats, wavelength_m: float) -> Floats:
    """Friis's loss between isotropic antennas; 0 in the near field, where it would be a gain."""
    return 20 * log10(np.maximum(distance_m * (4 * np.pi / wavelength_m), 1))
