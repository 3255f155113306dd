"""Peak memory against the number of sites, on one area. Needs: apt-get install time"""

import tempfile
from pathlib import Path

import numpy as np

from common import RADIOSHED, SITE_OPTIONS, TILE, measure, require_data

LAYERS = "power,ci,server,second_server,interferer,sinr,ci_probability"


def main() -> None:
    require_data()
    with tempfile.TemporaryDirectory() as scratch:
        peaks_mb = []
        for count in (20, 20, 200):  # The first run warms the JIT cache.
            places = np.random.default_rng(0).uniform([49.2, 11.2], [49.8, 11.8], (count, 2))
            places[:2] = [[49.2, 11.2], [49.8, 11.8]]  # The corners keep the map's size fixed.
            rows = "".join(f"{lat},{lon},{n % 12}\n" for n, (lat, lon) in enumerate(places))
            (Path(scratch) / "sites.csv").write_text("lat,lon,channel\n" + rows)
            study = ["--dem", str(TILE), "--sites", "sites.csv", "--radius", "8", "--out", "out"]
            command = [*RADIOSHED, "map", *study, "--layers", LAYERS, *SITE_OPTIONS]
            peaks_mb.append(measure(command, Path(scratch)).peak_mb)
    _, few_mb, many_mb = peaks_mb
    print(f"20 sites: {few_mb:.0f} MB; 200 sites: {many_mb:.0f} MB; x{many_mb / few_mb:.2f}")


if __name__ == "__main__":
    main()
