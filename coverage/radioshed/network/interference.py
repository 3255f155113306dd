"""Interference, summed site by site once every pixel's server is known."""

import math
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Floats, Integers
from radioshed.jit import kernel
from radioshed.network.serving import Serving
from radioshed.terrain.grid import Box

NEPERS_PER_DB = math.log(10) / 10


class Interference(NamedTuple):
    """Powers are relative to the server's, which keeps their squares within float32."""

    total: Floats  # NaN where an interferer's path crosses unknown ground
    squares: Floats
    strongest: Floats
    strongest_site: Integers

    @classmethod
    def none(cls, server: Integers) -> "Interference":
        total, squares, strongest = np.zeros((3, *server.shape), np.float32)
        return cls(total, squares, strongest, np.zeros_like(server))

    def add(
        self, serving: Serving, number: int, coupling: Floats, box: Box, power_dbm: Floats
    ) -> None:
        """`coupling` is the share of this site's power that disturbs each server."""
        _fold(self, serving.power_dbm, serving.server, number, coupling, box, power_dbm)


@kernel
def _fold(
    sums: Interference,
    carrier_dbm: Floats,
    server: Integers,
    number: int,
    coupling: Floats,
    box: Box,
    power_dbm: Floats,
) -> None:
    for row in range(box.top, box.bottom):
        for col in range(box.left, box.right):
            dbm, share = power_dbm[row - box.top, col - box.left], coupling[server[row, col]]
            if share == 0 or dbm == -math.inf:
                continue
            ratio = share * math.exp(np.float32((dbm - carrier_dbm[row, col]) * NEPERS_PER_DB))
            sums.total[row, col] += ratio
            sums.squares[row, col] += ratio * ratio
            if ratio > sums.strongest[row, col]:
                sums.strongest[row, col], sums.strongest_site[row, col] = ratio, number
