"""Pillow and libpng, through GDAL, are the readers."""

import numpy as np
import pytest
import rasterio
from PIL import Image

from radioshed.outputs.png import write_png


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
@pytest.mark.parametrize("shape", [(1, 1), (7, 300), (301, 2)])
def test_every_pixel_reads_back(tmp_path, shape):
    rgb = np.random.default_rng(0).integers(0, 256, (*shape, 3), np.uint8)
    write_png(path := tmp_path / "a.png", Image.fromarray(rgb))
    with Image.open(path) as picture:
        picture.verify()
    with Image.open(path) as picture, rasterio.open(path) as raster:
        np.testing.assert_array_equal(picture, rgb)
        np.testing.assert_array_equal(np.moveaxis(raster.read(), 0, -1), rgb)
