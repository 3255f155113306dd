"""Planet patterns (.msi, .pln, .txt): attenuation, clockwise, and downward from the horizon."""

import re

from radioshed.antennas.cuts import from_peak, horizontal_cut, numbered_lines, numbers, vertical_cut
from radioshed.antennas.pattern import Antenna
from radioshed.errors import InputError, located
from radioshed.units import FREQUENCY, GAIN

_SECTION = re.compile(r"(HORIZONTAL|VERTICAL)[\s,;:]*(\d{1,6})?[\s,;]*", re.IGNORECASE)


def is_planet(text: str) -> bool:
    return any(_SECTION.fullmatch(line) for _, line in numbered_lines(text))


def _attenuation(points: list[list[float]], declared: int | None, which: str) -> list[list[float]]:
    # Some vendors close the circle with one more line than they declare.
    if len(points) - (declared or 360) not in (0, 1) and (declared or len(points) < 360):
        raise InputError(
            f"the {which} cut should have {declared or 360} values and has {len(points)}; "
            "the file may be cut short"
        )
    values = [value for _, value in points]
    if max(values, default=0) <= 0:  # written as gain relative to the peak
        return [[angle, -value] for angle, value in points]
    if min(values) < -1:
        raise InputError(f"the {which} cut mixes signs, so it is not attenuation from the peak")
    return points


def _frequency_mhz(text: str) -> float | None:
    try:
        return FREQUENCY.parse(text)
    except InputError:  # often a band; it serves only as a cross-check
        return None


def parse_planet(text: str, name: str) -> Antenna:
    header: dict[str, str] = {}
    cuts: dict[str, list[list[float]]] = {}
    declared: dict[str, int | None] = {}
    which = None
    for number, line in numbered_lines(text):
        if section := _SECTION.fullmatch(line):
            which = section[1].lower()
            if which in cuts:
                raise InputError(f"line {number}: a second {which} cut; keep one pattern to a file")
            cuts[which], declared[which] = [], int(section[2]) if section[2] else None
        elif which and not line[0].isalpha() and line[0] != "#":
            cuts[which].append(numbers(number, line, (2,)))
        else:
            key, _, value = re.sub(r"[\s:=;]+", " ", line, count=1).partition(" ")
            header.setdefault(key.upper(), value.strip())
    for which in ("horizontal", "vertical"):
        if which not in cuts:
            raise InputError(f"has no {which.upper()} section; the file may be cut short")
        cuts[which] = _attenuation(cuts[which], declared[which], which)

    gain_dbi = None
    if gain := header.get("GAIN"):
        with located("GAIN"):
            if unit_first := re.fullmatch(r"[(\[](\w+)[)\]]\s*(.*)", gain):
                gain = f"{unit_first[2]} {unit_first[1]}"
            gain_dbi = GAIN.parse(re.sub(r"(?i)db$", "", gain), "dbd", decimal_mark="either")
    return Antenna(
        header.get("NAME") or name,
        gain_dbi,
        from_peak(horizontal_cut(cuts["horizontal"])),
        from_peak(vertical_cut([(-angle, loss_db) for angle, loss_db in cuts["vertical"]])),
        _frequency_mhz(header.get("FREQUENCY", "")),
    )
