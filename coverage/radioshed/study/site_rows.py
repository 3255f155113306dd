"""The rows of a site table to sites, with every fault listed at once."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from affine import Affine

from radioshed.errors import InputError, listing, located
from radioshed.study.site import Site
from radioshed.study.site_builder import SiteBuilder
from radioshed.study.site_columns import Meaning
from radioshed.study.site_fields import parse_field
from radioshed.tables.table import Cell, Table, as_text
from radioshed.terrain.grid import Grid, horizontal_crs
from radioshed.units import DecimalMark, check_position, parse_number

BLANKS = ("-", "--", "n/a", "na", "nan", "null", "#n/a")
MOST_PROBLEMS_SHOWN = 1000


class RowReader:
    def __init__(self, table: Table, meanings: Mapping[int, Meaning], crs: str | None) -> None:
        self.table, self.meanings = table, meanings
        self.decimal_mark = self._decimal_mark()
        with located("--sites-crs"):
            self.grid = Grid(horizontal_crs(crs), Affine.identity(), 1, 1) if crs else None

    def _decimal_mark(self) -> DecimalMark:
        """Coordinates never group thousands, so they show which mark is the decimal one."""
        marks = {
            found[1]
            for index, meaning in self.meanings.items()
            if meaning.field in ("lat", "lon")
            for _, cells in self.table.rows
            for cell in cells[index : index + 1]
            if isinstance(cell, str) and (found := re.search(r"\d([.,])\d+\D*$", cell))
        }
        return "," if marks == {","} else "." if marks == {"."} else "unknown"

    def sites(self, builder: SiteBuilder, folder: Path, first_number: int) -> list[Site]:
        sites, problems = [], []
        fields = {meaning.field for meaning in self.meanings.values()}
        for number, (line, cells) in enumerate(self.table.rows, first_number):
            where = f"{self.table.row_word} {line}"
            values, faults = self._values(cells)
            problems += [where + fault for fault in faults]
            if not faults:
                try:
                    self._place(values)
                    sites.append(
                        builder.build({"name": f"site {number}", **values}, folder, fields)
                    )
                except InputError as error:
                    problems.append(f"{where}: {error}")
        if len(problems) == 1:
            raise InputError(problems[0])
        if problems:
            lines = listing(problems, MOST_PROBLEMS_SHOWN, "\n  ")
            raise InputError(f"{len(problems)} problems:\n  {lines}")
        return sites

    def _values(self, cells: list[Cell]) -> tuple[dict[str, Cell], list[str]]:
        header = self.table.header
        if self.table.is_delimited and any(cell != "" for cell in cells[len(header) :]):
            return {}, [
                f": has {len(cells)} cells under {len(header)} headings; put quotes around any "
                "value that holds the separator, such as a decimal comma"
            ]
        values, faults = {}, []
        for index, (field, unit, _) in self.meanings.items():
            cell = cells[index] if index < len(cells) else ""
            blank = cell == "" or (field != "name" and as_text(cell).lower() in BLANKS)
            try:
                if not blank:
                    values[field] = self._parse(field, cell, unit)
                elif field in ("lat", "lon"):
                    raise InputError("is blank")
            except InputError as error:
                cure = f" (to ignore the column: --column {field}=)" * (field == "model")
                faults.append(f", column {header[index]!r}: {error}{cure}")
        return values, faults

    def _parse(self, field: str, cell: Cell, unit: str | None) -> Cell:
        if field in ("lat", "lon") and self.grid and self.grid.crs.is_projected:
            return parse_number(cell, self.decimal_mark) if isinstance(cell, str) else cell
        value = parse_field(field, cell, unit, self.decimal_mark)
        if isinstance(value, str):  # Undo the quote that keeps a spreadsheet from running a name.
            return re.sub(r"^'(?=[=+\-@])", "", value)
        if field in ("lat", "lon"):
            if abs(value) > 360:
                raise InputError(f"{value:g} is not in degrees; if projected, give --sites-crs")
            check_position(*((value, 0) if field == "lat" else (0, value)))
        return value

    def _place(self, values: dict[str, Cell]) -> None:
        if self.grid:
            lon, lat = self.grid.to_lonlat(np.float64(values["lon"]), np.float64(values["lat"]))
            values.update(lat=float(lat), lon=float(lon))
