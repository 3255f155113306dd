"""What a GeoPackage holds, which may be much more than its name suggests."""

import re
import sqlite3
from collections.abc import Mapping, Set
from contextlib import closing
from pathlib import Path

from radioshed.errors import InputError, listing
from radioshed.text import printable

_TABLES = """SELECT name FROM sqlite_master WHERE type IN ('table', 'view')
    AND NOT (name GLOB 'gpkg_*' OR name GLOB 'rtree_*' OR name GLOB 'sqlite_*')"""
_COLUMNS = "SELECT name FROM pragma_table_info(?)"
_POLYGONS = {"level_dbm", "area_km2"}
_SITES = {"server", "name", "height_above_sea", "electrical_tilt_deg"}
_PREDICTIONS = {"lat", "lon", "server", "loss_db", "tx_gain_dbi"}
_CONTOUR = {"haat_m", "antenna_m", "area_km2", "format_version"}


def _tables(path: Path) -> Mapping[str, Set[str]]:
    log = Path(f"{path.resolve()}-wal")
    if log.is_file() and log.stat().st_size:
        raise InputError(f"{path} is being edited in another program; close it there first")
    # With no host, since SQLite takes a Windows share only as part of the path.
    address = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())
    try:
        with closing(sqlite3.connect(f"{address}?immutable=1", uri=True)) as file:
            names = [name for (name,) in file.execute(_TABLES)]
            return {name: {one for (one,) in file.execute(_COLUMNS, [name])} for name in names}
    except sqlite3.Error as error:
        raise InputError(
            f"cannot tell what {path} holds ({error}), so it is not replaced; move it away, or "
            "send the output elsewhere"
        ) from None


def holds_polygons(path: Path) -> bool:
    try:
        return _tables(path).get("coverage", set()) >= _POLYGONS
    except InputError:
        return False


def refuse_other_layers(path: Path, of_a_map: bool) -> None:
    """radioshed writes a map's polygons and sites, or one layer: predictions or a contour."""
    if path.suffix.lower() != ".gpkg" or not path.is_file():
        return
    tables = _tables(path)
    if of_a_map:
        own = {"coverage": _POLYGONS, "sites": _SITES}
    else:
        name = next(iter(tables)) if len(tables) == 1 else path.stem
        own = {name: _CONTOUR if tables.get(name, set()) >= _CONTOUR else _PREDICTIONS}
    if others := [k for k, columns in tables.items() if k not in own or not columns >= own[k]]:
        raise InputError(
            f"{path} holds other layers, which would be lost ({listing(map(printable, others))}); "
            "move it away, or send the output elsewhere"
        )
