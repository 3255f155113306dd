import numpy as np
import pytest
from scipy import ndimage

from radioshed.terrain.voids import _inside, _patches


@pytest.mark.parametrize("share", [0.002, 0.05, 0.5, 0.62, 0.9, 1])
def test_patches_are_those_that_scipy_labels(share):
    cells = np.random.default_rng(0).random((70, 90)) < share
    labels, count = ndimage.label(cells)
    found = []
    for box, rings in _patches(cells):
        patch = np.zeros_like(cells)
        patch[box.slices] = _inside(rings, box.shape)
        found.append(label := labels[patch][0])
        np.testing.assert_array_equal(patch, labels == label)
        assert box.slices == ndimage.find_objects(labels)[label - 1]
    assert sorted(found) == list(range(1, count + 1))
