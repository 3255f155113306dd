"""radioshed beside SPLAT! on one job. Needs: apt-get install splat time"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import rasterio

from common import RADIOSHED, SITE, SITE_OPTIONS, Usage, measure, require_data, write_tile
from radioshed import Dem, Settings
from radioshed.engine.polar import PolarView
from radioshed.engine.raster import loss_raster
from radioshed.progress import silent
from radioshed.study.plan import plan_map

REPEATS = 5


def splat(tile: Path, arcseconds: int) -> Usage:
    folder, hd = tile.parent, "-hd" if arcseconds == 1 else ""
    measure([f"srtm2sdf{hd}", "-d", "/dev/null", tile.name], folder)
    (folder / "site.qth").write_text("site\n49.5\n-11.5\n30m\n")
    (folder / "site.lrp").write_text("15.0\n0.005\n301.0\n900.0\n5\n1\n0.50\n0.50\n100.0\n")
    options = "-t site.qth -d . -metric -L 1.5 -R 30 -olditm -dbm -ngs -N -o map.ppm"
    usage = measure([f"splat{hd}", *options.split()], folder)
    if "Loading" not in usage.output:
        raise RuntimeError("SPLAT! found no terrain, and computed the sea")
    return usage


def ours(tile: Path, *options: str) -> Usage:
    """The median run, after one that warms the JIT cache."""
    place = ["--dem", tile.name, "--at", "49.5,11.5", "--radius", "30km", "--out", "out"]
    command = [*RADIOSHED, "map", *place, *SITE_OPTIONS, *options]
    return sorted([measure(command, tile.parent) for _ in range(REPEATS + 1)][1:])[REPEATS // 2]


def write_land_cover(tile: Path) -> Path:
    """WorldCover codes by height: a tenth water, then fields, towns and 40 % forest."""
    with rasterio.open(tile) as raster:
        heights_m, profile = raster.read(1), raster.meta
    band = np.digitize(heights_m, np.percentile(heights_m, [10, 50, 60]))
    path = tile.with_name("cover.tif")
    with rasterio.open(path, "w", **profile | {"driver": "GTiff"}) as raster:
        raster.write(np.array([80, 40, 50, 10], "i2")[band], 1)
    return path


def kernel_s(tile: Path, *studies: Settings) -> list[float]:
    """CPU time from terrain in memory to the loss raster, the studies taking turns."""
    plans = [plan_map(Dem(tile, kind="bare"), [SITE], settings, silent) for settings in studies]
    times_s: list[list[float]] = [[] for _ in plans]
    with ThreadPoolExecutor(1) as pool:
        for _ in range(REPEATS + 2):
            for plan, own_s in zip(plans, times_s, strict=True):
                start_s = time.process_time()
                view = PolarView(plan.grid, lambda box: np.ones(box.shape, bool), plan.discs[0])
                loss_raster(plan.transmitters[1], view, pool)
                own_s.append(time.process_time() - start_s)
    return [statistics.median(own_s) for own_s in times_s]


def main() -> None:
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        for arcseconds in (3, 1):
            tile = write_tile(Path(scratch) / str(arcseconds), arcseconds)
            peer, own = splat(tile, arcseconds), ours(tile)
            covered = Settings(land_cover=write_land_cover(tile))
            half_s, whole_s, covered_s = kernel_s(
                tile, Settings(radius_m=15e3), Settings(), covered
            )
            print(f"{arcseconds} arc-second")
            for name, usage in (("SPLAT!", peer), ("radioshed", own)):
                print(f"  {name:10}{usage.cpu_s:7.2f} CPU s{usage.peak_mb:7.0f} MB")
            print(f"  SPLAT! takes {peer.cpu_s / own.cpu_s:.1f} times the CPU time")
            print(f"  kernel: {half_s:.3f} s at 15 km and {whole_s:.3f} s at 30 km")
            print(f"  doubling the radius takes {whole_s / half_s:.2f} times as long")
            print(f"  land cover and water take {covered_s / whole_s:.2f} times as long")


if __name__ == "__main__":
    main()
