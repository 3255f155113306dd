"""Who serves each pixel: running layers that sites are folded into one at a time."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from radioshed.arrays import Flags, Floats, Integers
from radioshed.jit import inlined, kernel
from radioshed.lanes.arithmetic import where
from radioshed.network.layers import LEAST_TERMS, NO_CLASS, NO_SERVER
from radioshed.terrain.grid import Box


class Ranks(NamedTuple):
    power_dbm: Floats  # [rank, row, col]; a single site has no second rank
    site: Integers
    above: Integers  # how many sites reach the threshold
    unknown: Flags  # A site that might serve has a path over unknown ground.


@inlined
def _beats(dbm: float, number: int, held_dbm: float, holder: int) -> bool:
    return (dbm > held_dbm) | ((dbm == held_dbm) & (number < holder))


@kernel
def _fold(ranks: Ranks, number: int, threshold_dbm: float, box: Box, power_dbm: Floats) -> None:
    """Its loops have no branches, so that they vectorise."""
    cols, last = slice(box.left, box.right), len(ranks.site) - 1
    for row in range(box.top, box.bottom):
        dbm = power_dbm[row - box.top]
        unknown, above = ranks.unknown[row][cols], ranks.above[row][cols]
        best_dbm, best = ranks.power_dbm[0, row][cols], ranks.site[0, row][cols]
        next_dbm, runner_up = ranks.power_dbm[last, row][cols], ranks.site[last, row][cols]
        for col in range(len(dbm)):
            unknown[col] |= math.isnan(dbm[col])
            above[col] += (dbm[col] >= threshold_dbm) & (above[col] < NO_CLASS - 1)
        for col in range(len(dbm) if last else 0):
            wins = _beats(dbm[col], number, best_dbm[col], best[col])
            loser_dbm, loser = where(wins, best_dbm[col], dbm[col]), where(wins, best[col], number)
            wins = _beats(loser_dbm, loser, next_dbm[col], runner_up[col])
            next_dbm[col] = where(wins, loser_dbm, next_dbm[col])
            runner_up[col] = where(wins, loser, runner_up[col])
        for col in range(len(dbm)):
            wins = _beats(dbm[col], number, best_dbm[col], best[col])
            best_dbm[col], best[col] = (
                where(wins, dbm[col], best_dbm[col]),
                where(wins, number, best[col]),
            )


@kernel
def _add_up(
    power_dbm: Floats, server: Integers, threshold_dbm: float, weights: Floats, served: Floats
) -> float:
    mapped = 0.0
    for row in range(len(server)):
        for col in range(server.shape[1]):
            if server[row, col] != NO_SERVER:
                mapped += weights[row, col]
                if power_dbm[row, col] >= threshold_dbm:
                    served[server[row, col]] += weights[row, col]
    return mapped


class Serving:
    """Sites are numbered from 1, and the lower number wins a tie."""

    def __init__(
        self, shape: tuple[int, int], sites: int, threshold_dbm: float, terms: Collection[str]
    ) -> None:
        self._threshold_dbm = float(threshold_dbm)
        ranked = 1 + (sites > 1), *shape
        self.ranks = Ranks(
            np.full(ranked, -np.inf, np.float32),
            np.zeros(ranked, np.uint16 if sites < 1 << 16 else np.uint32),
            np.zeros(shape, np.uint8),
            np.zeros(shape, bool),
        )
        self.power_dbm, self.server = self.ranks.power_dbm[0], self.ranks.site[0]
        self.terms = {name: np.full(shape, np.nan, np.float32) for name in terms}

    def add(
        self,
        number: int,
        box: Box,
        power_dbm: Floats,
        terms: Mapping[str, Any],
        own_dbm: Floats | None = None,
    ) -> None:
        """Power is -inf where it was not computed. A term is kept where the site wins, or else,
        if it is one of LEAST_TERMS, where it is the least so far. `own_dbm` is the site's own
        power, if it is ranked by its group's."""
        own_dbm = power_dbm if own_dbm is None else own_dbm
        _fold(self.ranks, self.server.dtype.type(number), self._threshold_dbm, box, power_dbm)
        for name, kept in self.terms.items():
            held = kept[box.slices]
            if name in LEAST_TERMS:
                np.fmin(held, terms[name], out=held, where=own_dbm > -np.inf)
            else:
                np.copyto(held, terms[name], where=self.server[box.slices] == number)

    def finish(self) -> None:
        np.copyto(self.ranks.site, NO_SERVER, where=self.ranks.unknown)
        np.copyto(self.ranks.power_dbm, np.nan, where=self.ranks.site == NO_SERVER)
        for kept in self.terms.values():
            kept[self.ranks.unknown] = np.nan

    @property
    def second_server(self) -> Integers:
        return self.ranks.site[1] if len(self.ranks.site) > 1 else np.zeros_like(self.server)

    def totals(self, weights: Floats, count: int) -> tuple[float, Floats]:
        """Of the pixels that have a server, and of those that each site number covers."""
        served = np.zeros(count)
        return _add_up(self.power_dbm, self.server, self._threshold_dbm, weights, served), served

    def handoff(self, margin_db: float) -> Flags:
        """Covered pixels where the second server is within a margin of the first."""
        best_dbm, second_dbm = self.power_dbm, self.ranks.power_dbm[-1]
        if len(self.ranks.site) == 1:
            return np.zeros(best_dbm.shape, bool)
        return (best_dbm >= self._threshold_dbm) & (best_dbm - second_dbm <= margin_db)
