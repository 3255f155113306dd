"""NSMA patterns (.adf, TIA/EIA-804-B): gain, clockwise, and upward from the horizon."""

import math
import re
from dataclasses import dataclass, field

from radioshed.antennas.cuts import from_peak, horizontal_cut, numbered_lines, numbers, vertical_cut
from radioshed.antennas.pattern import Antenna
from radioshed.errors import InputError, located
from radioshed.units import DIPOLE_GAIN_DBI, FREQUENCY, parse_number

_RECORD = re.compile(r"([A-Za-z][A-Za-z0-9]{4,5})\s*:\s*,?(.*)")
_GAIN_OFFSET_DB = {"DBI": 0.0, "DBD": DIPOLE_GAIN_DBI}


@dataclass
class _Cut:
    plane: str
    frequency_mhz: float | None
    records: dict[str, str] = field(default_factory=dict)
    points: list[list[float]] = field(default_factory=list)

    @property
    def is_copolar(self) -> bool:
        return len({side.strip() for side in self.records.get("POLARI", "").split("/")}) == 1


def is_nsma(text: str) -> bool:
    return "PATCUT:" in text.upper()


def _records(text: str) -> tuple[dict[str, str], list[_Cut]]:
    header: dict[str, str] = {}
    cuts: list[_Cut] = []
    frequency_mhz = None
    for number, line in numbered_lines(text, comment="!"):
        record = _RECORD.fullmatch(line)
        if not record:
            if cuts and line[0] != "#":
                cuts[-1].points.append(numbers(number, line.replace(",", " "), (2, 3))[:2])
            continue
        key, value = record[1].upper(), record[2].strip(" ,\t")
        if key == "PATFRE":
            with located(f"line {number}"):
                frequency_mhz = FREQUENCY.parse(value) if value else None
        elif key == "PATCUT":
            cuts.append(_Cut(value.upper(), frequency_mhz))
        elif cuts and key != "ENDFIL":
            cuts[-1].records[key] = value.upper()
        else:
            header[key] = value
    return header, cuts


def _attenuation(cuts: list[_Cut], planes: tuple[str, str], unit: str) -> list[list[float]]:
    cut = next((cut for cut in cuts if cut.plane in planes and cut.is_copolar), None)
    if cut is None:
        raise InputError(f"has no co-polar cut named {' or '.join(planes)}")
    if unit == "LIN":
        return [[angle, -20 * math.log10(max(value, 1e-6))] for angle, value in cut.points]
    return [[angle, -value] for angle, value in cut.points]


def parse_nsma(text: str, name: str, frequency_mhz: float | None) -> Antenna:
    """Of a file with several frequencies, the nearest to the one given, or else the first."""
    header, cuts = _records(text)
    if "ENDFIL" not in header:
        last = cuts[-1] if cuts else _Cut("", None)
        if last.records.get("NUPOIN") != str(len(last.points)):
            raise InputError("ends inside a cut, with no ENDFIL record; the file may be cut short")
    gain_unit, _, cut_unit = header.get("GUNITS", "").upper().replace(" ", "").partition("/")
    if gain_unit not in _GAIN_OFFSET_DB or cut_unit not in ("", "DBR", "DBI", "DBD", "LIN"):
        raise InputError(f"GUNITS is {header.get('GUNITS', '')!r}; expected the like of DBI/DBR")
    with located("MDGAIN"):
        gain_dbi = parse_number(header.get("MDGAIN", ""), "either") + _GAIN_OFFSET_DB[gain_unit]

    measured_mhz = [cut.frequency_mhz for cut in cuts if cut.frequency_mhz]
    chosen_mhz = min(measured_mhz, key=lambda f: abs(f - (frequency_mhz or f)), default=None)
    cuts = [cut for cut in cuts if cut.frequency_mhz == chosen_mhz]
    return Antenna(
        header.get("MODNUM") or name,
        gain_dbi,
        from_peak(horizontal_cut(_attenuation(cuts, ("H", "AZ"), cut_unit))),
        from_peak(vertical_cut(_attenuation(cuts, ("V", "EL"), cut_unit))),
        chosen_mhz,
    )
