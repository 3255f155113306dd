"""Running layers that sites are folded into one at a time."""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from radioshed.arrays import Flags, Floats, Integers
from radioshed.jit import kernel
from radioshed.network.layers import NO_SERVER
from radioshed.terrain.grid import Box

NEPERS_PER_DB = math.log(10) / 10
# A site's slot is the index of its channel's sum while that is open, and otherwise one of these.
ALONE = -1
CLOSED = -2


class Running(NamedTuple):
    best_dbm: Floats
    server: Integers
    unknown: Flags  # A site that might serve has a path over unknown ground.
    others_mw: Floats  # [open channel, row, col]: the power of all its sites but the best server
    beyond_dbm: Floats  # the strongest site that is past its own radius


@kernel
def _fold(
    layers: Running, slots: Integers, number: int, serves: bool, box: Box, power_dbm: Floats
) -> None:
    """The loser at each pixel joins its channel's sum: subtracting from a total loses digits."""
    for row in range(box.top, box.bottom):
        for col in range(box.left, box.right):
            loser_dbm, loser = power_dbm[row - box.top, col - box.left], number
            if loser_dbm == -math.inf:
                continue
            best_dbm, server = layers.best_dbm[row, col], layers.server[row, col]
            if not serves:
                if loser_dbm > layers.beyond_dbm[row, col]:
                    layers.beyond_dbm[row, col] = loser_dbm
            elif math.isnan(loser_dbm):
                layers.unknown[row, col] = True
            elif loser_dbm > best_dbm or (loser_dbm == best_dbm and number < server):
                layers.best_dbm[row, col], layers.server[row, col] = loser_dbm, number
                loser_dbm, loser = best_dbm, server
            if slots[loser] >= 0:
                layers.others_mw[slots[loser], row, col] += math.exp(loser_dbm * NEPERS_PER_DB)


class Composite:
    """Sites are numbered from 1. Channels are open a few at a time, which bounds memory."""

    def __init__(self, shape: tuple[int, int], sites: int, with_ci: bool) -> None:
        self._slots = np.full(sites + 1, ALONE, np.int64)
        ci_shape = shape if with_ci else (0, 0)
        self._interference_mw = np.zeros(ci_shape, np.float32)
        self._layers = Running(
            np.full(shape, -np.inf, np.float32),
            np.zeros(shape, np.uint16 if sites < 1 << 16 else np.uint32),
            np.zeros(shape, bool),
            np.zeros((0, *ci_shape), np.float32),
            np.full(ci_shape, -np.inf, np.float32),
        )

    def open_channels(self, channels: Sequence[Collection[int]]) -> None:
        """Close the open channels, whose sites must all be in, and start summing these."""
        layers = self._layers
        for slot, others_mw in enumerate(layers.others_mw):
            np.copyto(self._interference_mw, others_mw, where=(self._slots == slot)[layers.server])
        self._slots[self._slots >= 0] = CLOSED
        for slot, numbers in enumerate(channels):
            self._slots[list(numbers)] = slot
        others_mw = np.zeros((len(channels), *self._interference_mw.shape), np.float32)
        self._layers = layers._replace(others_mw=others_mw)

    def add(self, number: int, serves: bool, box: Box, power_dbm: Floats) -> None:
        """Fold in a site's power: -inf where it was not computed and NaN where it is unknown."""
        _fold(self._layers, self._slots, number, serves, box, power_dbm)

    def outshone_share(self) -> float:
        """Of the served pixels, those where a site past its radius is stronger than the server."""
        layers = self._layers
        if not layers.beyond_dbm.size:
            return 0.0
        served = layers.server != NO_SERVER
        return float((served & (layers.beyond_dbm > layers.best_dbm)).sum() / max(served.sum(), 1))

    def finish(self) -> dict[str, np.ndarray]:
        self.open_channels([])
        power_dbm, server = self._layers.best_dbm, self._layers.server
        server[self._layers.unknown] = NO_SERVER
        power_dbm[server == NO_SERVER] = np.nan
        if not self._interference_mw.size:
            return {"power": power_dbm, "server": server}
        ci_db = self._interference_mw
        ci_db[(ci_db == 0) | (self._slots == ALONE)[server]] = np.nan
        np.log10(ci_db, out=ci_db)
        ci_db *= -10
        ci_db += power_dbm
        return {"power": power_dbm, "ci": ci_db, "server": server}
