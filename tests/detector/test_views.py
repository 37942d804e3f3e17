import numpy as np
import pytest

from signfuse.core.boxes import as_boxes, sides
from signfuse.detector.spec import DetectorSpec
from signfuse.detector.views import views

SPEC = DetectorSpec(largest_sign=128, tile=True)


def shapes(width, height, spec=SPEC):
    return [view.pixels.shape[1::-1] for view in views(np.zeros((height, width, 3), np.uint8), spec)]


def test_passes():
    assert shapes(1, 1) == [(1, 1)]
    assert shapes(300, 400) == [(300, 400), (75, 100)]
    assert shapes(2048, 2048) == [(1024, 1024), (256, 256), (64, 64)]
    assert shapes(4000, 3000, DetectorSpec()) == [(1024, 768)]


@pytest.mark.parametrize("seed", range(12))
def test_a_sign_of_any_size_anywhere_is_whole_and_of_a_learnt_size_in_a_view_that_owns_it(seed):
    rng = np.random.default_rng(seed)
    width, height = rng.integers(100, [7000, 3000])
    side = np.exp(rng.uniform(np.log(16), np.log(min(width, height)), (400, 1)))
    corners = rng.random((400, 2)) * ([width, height] - side)
    boxes, seen = as_boxes(np.hstack([corners, corners + side])), np.zeros(400, bool)
    for view in views(np.zeros((height, width, 3), np.uint8), SPEC):
        assert max(view.pixels.shape) <= 1024
        local = boxes * np.tile(view.scale, 2) - np.tile(view.corner, 2)
        assert view.to_original(local) == pytest.approx(boxes, abs=0.01)
        whole = (local[:, :2] >= -0.01).all(1) & (local[:, 2:] <= np.add(view.pixels.shape[1::-1], 0.01)).all(
            1
        )
        size = sides(local).max(axis=1)
        assert whole[view.owns(local) & (size <= 128)].all()
        seen |= view.owns(local) & (size >= 7) & (size <= 130)
    assert seen.all()
