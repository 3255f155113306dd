"""What a run was asked to do, as GeoTIFF tags and as a table of its sites."""

import csv
import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from radioshed import __version__
from radioshed.study.result import CoverageMap
from radioshed.study.site import Site
from radioshed.text import printable

FORMAT_VERSION = 1
MOST_SITES_IN_TAGS = 100  # Tags are read with the header; the table has every site.


def _site_record(site: Site) -> dict[str, object]:
    record = {field.name: getattr(site, field.name) for field in fields(site)}
    record["gain_dbi"] = site.peak_gain_dbi
    record["antenna"] = site.antenna and site.antenna.name
    record["electrical_tilt_deg"] = site.antenna and round(site.antenna.electrical_tilt_deg, 2)
    return {"name": site.name, **record}


def run_tags(result: CoverageMap) -> dict[str, str]:
    settings, dem = result.settings, result.dem
    values: dict[str, object] = {
        "format_version": FORMAT_VERSION,
        "software": f"radioshed {__version__}",
        **{field.name: getattr(settings, field.name) for field in fields(settings)},
        **{f"dem_{field.name}": getattr(dem, field.name) for field in fields(dem)},
        "layers": ",".join(result.layers),
        "dem_paths": json.dumps(dem.paths),
        "site_count": len(result.sites),
        "sites": json.dumps(
            list(map(_site_record, result.sites[:MOST_SITES_IN_TAGS])), default=str
        ),
    }
    del values["jobs"]  # It changes nothing, so it must not change the file.
    return {key: printable(str(value)) for key, value in values.items() if value is not None}


def _as_text(value: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def write_site_table(path: Path, sites: Sequence[Site]) -> None:
    records = [{"server": number, **_site_record(site)} for number, site in enumerate(sites, 1)]
    # The byte-order mark is how Excel knows UTF-8. Quotes keep a name whole where ; parts cells.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(records[0])
        writer.writerows(map(_as_text, record.values()) for record in records)
