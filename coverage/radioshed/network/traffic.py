"""Trunking by Erlang B: Saunders and Aragón-Zavala 2007, section 1.9."""

import math
from collections.abc import Sequence
from dataclasses import replace

from radioshed.network.summary import Summary


def channels_needed(offered_erl: float, blocking: float) -> int:
    """The fewest channels that block no more than this share of the calls."""
    if offered_erl <= 0:
        return 0
    # The recurrence on 1/B overflows nowhere. No channel carries more than an erlang, which bounds
    # the answer from below, and an error made 10 sqrt(A) steps before that shrinks by e^50.
    channels = max(0, int(offered_erl * (1 - blocking) - 10 * math.sqrt(offered_erl)))
    inverse = 1.0
    while inverse * blocking < 1:
        channels += 1
        inverse = 1 + inverse * channels / offered_erl
    return channels


def with_traffic(
    summary: Summary, pools: Sequence[int], each_erl: float, blocking: float
) -> Summary:
    """`pools` gives, for each site, the one whose channels carry its calls. They count from 0."""
    offered_erl = [0.0] * len(pools)
    for site, pool in zip(summary.sites, pools, strict=True):
        offered_erl[pool] += (site.people_served or 0.0) * each_erl
    channels = [channels_needed(erl, blocking) for erl in offered_erl]
    return replace(
        summary,
        sites=tuple(
            replace(site, offered_erl=erl, channels_needed=count)
            for site, erl, count in zip(summary.sites, offered_erl, channels, strict=True)
        ),
        offered_erl=sum(offered_erl),
        channels_needed=sum(channels),
        blocking=blocking,
    )
