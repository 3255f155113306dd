"""What the pattern readers share: lines of numbers, and cuts made from them."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from radioshed.antennas.pattern import AZIMUTHS_DEG, ELEVATIONS_DEG
from radioshed.arrays import Floats
from radioshed.errors import InputError, located
from radioshed.units import parse_number

DEEPEST_NULL_DB = 60.0  # A null written as 0 V or 999 dB would swallow its neighbours.
Points = Sequence[Sequence[float]]


def numbered_lines(text: str, comment: str = "") -> Iterator[tuple[int, str]]:
    """The lines that hold anything."""
    for number, line in enumerate(text.splitlines(), 1):
        content = (line.partition(comment)[0] if comment else line).strip().strip("\x1a")
        if content:
            yield number, content


def numbers(number: int, line: str, counts: tuple[int, ...]) -> list[float]:
    """The numbers on a line. Commas are decimal unless they are needed to part the values."""
    words = re.split(r",?[\s;]+", line.strip(",; \t"))
    if len(words) < min(counts):
        words = line.rstrip(",").split(",")
    with located(f"line {number}"):
        if len(words) not in counts:
            wanted = "one number" if max(counts) == 1 else f"{max(counts)} numbers"
            raise InputError(f"expected {wanted}, found {line[:40]!r}")
        return [parse_number(word.replace(",", ".")) for word in words]


def _sorted(points: Points, which: str) -> tuple[Floats, Floats]:
    if not points:
        raise InputError(f"the {which} cut has no values; the file may be cut short")
    angle_deg, loss_db = np.array(points, float).T
    if np.abs(angle_deg).max() > 360:
        raise InputError(f"the {which} cut has an angle beyond 360 degrees")
    order = np.argsort(angle_deg, kind="stable")
    return angle_deg[order], np.minimum(loss_db[order], loss_db.min() + DEEPEST_NULL_DB)


def horizontal_cut(points: Points) -> Floats:
    """From (clockwise angle, attenuation) pairs."""
    angle_deg, loss_db = _sorted(points, "horizontal")
    around_deg = np.unique(angle_deg % 360)
    gaps_deg = np.sort(np.diff(around_deg, append=around_deg[0] + 360))
    if len(gaps_deg) > 1 and gaps_deg[-1] > max(45, 3 * gaps_deg[-2]):
        raise InputError(
            f"the horizontal cut leaves out {gaps_deg[-1]:g} degrees of the circle; "
            "the file may be cut short"
        )
    return np.interp(AZIMUTHS_DEG, angle_deg, loss_db, period=360)


def vertical_cut(points: Points) -> Floats:
    """From (angle above the front horizon, attenuation) pairs. The back half is not used."""
    angle_deg, loss_db = _sorted(points, "vertical")
    angle_deg = (angle_deg + 180) % 360 - 180
    if np.abs(angle_deg).max() > 90:
        return np.interp(ELEVATIONS_DEG, angle_deg, loss_db, period=360)
    order = np.argsort(angle_deg, kind="stable")
    return np.interp(ELEVATIONS_DEG, angle_deg[order], loss_db[order])


def from_peak(cut_db: Floats) -> Floats:
    """A cut that misses the peak already holds the other cut's loss, which must not count twice."""
    result: Floats = cut_db - cut_db.min()
    return result
