"""Reading sites from any kind of file."""

import logging
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from radioshed.errors import InputError, listing, located, require_choice
from radioshed.study.site import Site
from radioshed.study.site_builder import SiteBuilder
from radioshed.study.site_columns import Meaning, chosen_fields, has_position, match_columns
from radioshed.study.site_fields import FIELDS, parse_field
from radioshed.study.site_rows import RowReader
from radioshed.study.splat_sites import read_qth
from radioshed.tables import spreadsheets, vectors
from radioshed.tables.delimited import read_delimited
from radioshed.tables.table import Cell, Table
from radioshed.text import read_text

log = logging.getLogger(__name__)


def read_sites(
    *paths: str | os.PathLike[str],
    fill: Mapping[str, str | float] | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    flip_antennas: bool = False,
) -> list[Site]:
    """Read sites from tables, vector files or SPLAT! .qth files, in order.

    `fill` supplies what the files leave out, by standard column name: ``{"power_dbm": 43}``.
    `columns` says which column is which, where that is unclear: ``{"height_m": "Mast"}``.
    `sheet` chooses a sheet or layer, and `crs` is for coordinates that are not WGS84 degrees.
    """
    builder = SiteBuilder(parse_fill(fill or {}), flip_antennas)
    chosen = chosen_fields(columns or {})
    sites: list[Site] = []
    for path in (Path(name).expanduser() for name in paths):
        if path.suffix.lower() == ".qth":
            values = read_qth(path, encoding)
            with located(path):
                sites.append(builder.build(values, path.parent))
            continue
        with located(path):
            table = _read_table(path, chosen, sheet, crs, encoding)
            meanings = match_columns(table.header, chosen, path.suffix.lower() in (".shp", ".zip"))
            _say_columns(path, table, meanings)
            is_vector = vectors.LATITUDE in table.header
            reader = RowReader(table, meanings, None if is_vector else crs)
            sites += reader.sites(builder, path.parent, len(sites) + 1)
    builder.give_warnings()
    return sites


def parse_fill(fill: Mapping[str, str | float]) -> dict[str, Cell]:
    """A number is in the unit of its key; text may name its own."""
    values = {}
    for key, value in fill.items():
        require_choice("field", key, FIELDS)
        with located(key):
            cell = os.fspath(value) if isinstance(value, str | os.PathLike) else float(value)
            values[key] = parse_field(key, cell, key.rpartition("_")[2])
    return values


def _read_table(
    path: Path, chosen: Mapping[str, str], sheet: str | None, crs: str | None, encoding: str | None
) -> Table:
    is_header = partial(has_position, chosen=chosen)
    if path.suffix.lower() in vectors.SUFFIXES:
        return vectors.read_points(path, sheet, crs)
    if path.suffix.lower() in (".lrp", ".az", ".el"):
        raise InputError("holds no position; give the .qth file of the same name")
    if spreadsheets.is_workbook(path):
        table = spreadsheets.read_workbook(path, is_header, sheet)
    else:
        table = read_delimited(read_text(path, encoding), is_header)
    if table is None:
        raise InputError(
            "has no header row with a latitude and a longitude column; name them lat and lon, "
            "or choose them with --column lat=NAME --column lon=NAME"
        )
    if not table.rows:
        raise InputError("has a header but no sites")
    return table


def _say_columns(path: Path, table: Table, meanings: Mapping[int, Meaning]) -> None:
    read = []
    for index, (field, unit, _) in meanings.items():
        converted = f" (from {unit})" if unit and not field.endswith(f"_{unit}") else ""
        name = table.header[index]
        read.append(field if name == field else f"{name!r} as {field}{converted}")
    ignored = [repr(name) for i, name in enumerate(table.header) if name and i not in meanings]
    unused = f"; ignored {listing(ignored, 30)}" if ignored else ""
    log.info("%s: read %s%s", path, ", ".join(read), unused)
