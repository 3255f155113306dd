"""SPLAT!'s site files: .qth, with the .lrp, .az and .el beside it."""

import logging
import re
from pathlib import Path

from radioshed import units
from radioshed.errors import InputError, located
from radioshed.study.site_fields import SITE_SCHEMA
from radioshed.tables.table import Cell
from radioshed.text import read_text, sibling

log = logging.getLogger(__name__)


def _lines(path: Path, encoding: str | None) -> list[str]:
    lines = (line.partition(";")[0].strip() for line in read_text(path, encoding).splitlines())
    return [line for line in lines if line]


def _parameters(path: Path) -> dict[str, Cell]:
    lines = _lines(path, None)
    if len(lines) < 8:
        raise InputError(f"has {len(lines)} values where an .lrp file has 8 or 9")
    with located("the fourth value"):
        values = {"frequency_mhz": SITE_SCHEMA.parse("frequency_mhz", lines[3])}
    if len(lines) > 8 and re.match(r"[-+.\d]", lines[8]) and not re.fullmatch(r"[0.]+", lines[8]):
        # SPLAT! reads watts as ERP, and dBm as EIRP.
        field = "eirp_dbm" if "dbm" in lines[8].lower() else "erp_dbm"
        with located("the ninth value"):
            values[field] = SITE_SCHEMA.parse(field, lines[8], "w")
    return values


def read_qth(path: Path, encoding: str | None) -> dict[str, Cell]:
    with located(path):
        lines = _lines(path, encoding)
        if len(lines) < 4:
            raise InputError("a .qth file needs four lines: name, latitude, longitude and height")
        with located("the longitude"):
            lon = units.parse_degrees(lines[2], "EW")
            if not re.search("[EW]", lines[2].upper()):
                lon = (180 - lon) % 360 - 180 if abs(lon) <= 360 else lon  # West is positive.
        values = {
            "name": SITE_SCHEMA.parse("name", lines[0]),
            "lat": SITE_SCHEMA.parse("lat", lines[1]),
            "lon": lon,
            "height_m": SITE_SCHEMA.parse("height_m", lines[3], "ft"),
        }
    used = [path]
    lrp = sibling(path, ".lrp") or path.with_name("splat.lrp")
    if lrp.is_file():
        with located(lrp):
            values |= _parameters(lrp)
        used.append(lrp)
    if pattern := sibling(path, ".az") or sibling(path, ".el"):
        values["antenna"] = pattern.name
        used += [other for suffix in (".az", ".el") if (other := sibling(path, suffix))]
    log.info("Read %s, at %.5f,%.5f", ", ".join(map(str, used)), values["lat"], lon)
    return values
