"""Many sites, a wide area, and one very large site. Needs: apt-get install time

Name some of `many`, `cache` and `wide` to run only those. `many` needs 55 GB of temporary files.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from common import (
    DATA,
    RADIOSHED,
    SITE_OPTIONS,
    Usage,
    measure,
    require_data,
    write_sites,
    write_tile,
)

LEVANT = (31.15, 34.17), (32.85, 35.83)
WIDER_LATS, WIDER_LONS = range(30, 35), range(31, 39)  # 40 tiles, where the Levant has 4
WIDER = (30.15, 31.17), (34.85, 38.83)
SECTORS = ["--antenna", "sector", "--tilt", "3", "--layers", "power,ci,server", "--radius", "15km"]


def mapped(folder: Path, name: str, *options: str) -> Usage:
    usage = measure([*RADIOSHED, "map", *SITE_OPTIONS, "--out", "out", *options], folder)
    times = f"{usage.wall_s:7.1f} s{usage.cpu_s:7.1f} CPU s ({usage.stolen_s:5.1f} withheld)"
    print(f"{name:52}{times}{usage.peak_mb:6.0f} MB")
    return usage


def levant(folder: Path, name: str, count: int, *options: str) -> Usage:
    """All sites are on one channel."""
    write_sites(folder / "sites.csv", count, *LEVANT, sectors=3)
    study = ["--dem", str(DATA / "terrain/levant"), "--sites", "sites.csv", *SECTORS]
    return mapped(folder, f"{count:,} three-sector sites{name}", *study, *options)


def write_mirrored(folder: Path, arcseconds: int, lats: range, lons: range) -> str:
    """The benchmark's tile, reflected at each edge so that the ground is continuous."""
    side = 3600 // arcseconds + 1
    heights = np.fromfile(write_tile(folder, arcseconds), ">i2").reshape(side, side)
    for lat in lats:
        for lon in lons:
            mirrored = heights[:: 1 if lat % 2 else -1, :: 1 if lon % 2 else -1]
            np.ascontiguousarray(mirrored).tofile(folder / f"N{lat}E{lon:03d}.hgt")
    return folder.name


def write_wider_levant(folder: Path) -> str:
    """The Levant, reflected at its edges."""
    folder.mkdir()
    for lat in WIDER_LATS:
        for lon in WIDER_LONS:
            (row, up), (col, across) = (
                ((0, 1), (1, 1), (1, -1), (0, -1))[n % 4] for n in (lat - 31, lon - 34)
            )
            source = DATA / f"terrain/levant/N{31 + row}E{34 + col:03d}.hgt"
            heights = np.fromfile(source, ">i2").reshape(1201, 1201)[::up, ::across]
            np.ascontiguousarray(heights).tofile(folder / f"N{lat}E{lon:03d}.hgt")
    return folder.name


def many(folder: Path) -> None:
    """The smaller study runs before and after the larger, in case the machine's speed drifts."""
    levant(folder, "", 100)
    before = levant(folder, "", 1000)
    write_sites(folder / "sites.csv", 10_000, *WIDER, sectors=3)
    study = ["--dem", write_wider_levant(folder / "wider"), "--sites", "sites.csv", *SECTORS]
    most = mapped(folder, "10,000 three-sector sites on ten times the area", *study)
    after = levant(folder, "", 1000)
    wall_s, cpu_s = (before.wall_s + after.wall_s) / 2, (before.cpu_s + after.cpu_s) / 2
    print(f"  time x{most.wall_s / wall_s:.2f}, CPU time x{most.cpu_s / cpu_s:.2f}")


def cache(folder: Path) -> None:
    levant(folder, ", filling a cache", 1000, "--cache", "cache")
    levant(folder, ", again with another tilt", 1000, "--cache", "cache", "--tilt", "5")
    size = sum(path.stat().st_size for path in folder.glob("cache/*/*/*"))
    print(f"  the cache holds {size / 1e9:.1f} GB")


def wide(folder: Path) -> None:
    dem = write_mirrored(folder / "wide", 3, range(45, 55), range(6, 16))
    for degrees in (3, 9):
        write_sites(folder / "sites.csv", 100, (45.5, 6.5), (45.5 + degrees, 6.5 + degrees), 3)
        name = f"100 three-sector sites on {degrees} x {degrees} degrees"
        mapped(folder, name, "--dem", dem, "--sites", "sites.csv", *SECTORS)
    dem = write_mirrored(folder / "fine", 1, range(48, 51), range(9, 14))
    for radius in ("75km", "150km"):
        name = f"One site of {radius} at 1 arc-second"
        mapped(folder, name, "--dem", dem, "--at", "49.5,11.5", "--radius", radius)


def main() -> None:
    require_data()
    parts = {"many": many, "cache": cache, "wide": wide}
    for part in [parts[name] for name in sys.argv[1:] or parts]:
        with tempfile.TemporaryDirectory() as scratch:
            levant(Path(scratch), ", to warm the caches", 2)
            part(Path(scratch))


if __name__ == "__main__":
    main()
