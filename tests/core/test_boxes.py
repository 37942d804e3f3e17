import numpy as np
import pytest

from signfuse.core.boxes import area, as_boxes, clip, from_centres, iou, saiou
from tests.support import random_boxes


def test_no_boxes():
    assert iou(as_boxes([]), as_boxes([0, 0, 1, 1])).shape == (0, 1)


@pytest.mark.parametrize(
    ("other", "plain", "surrounding"),
    [
        ([5, 5, 5, 5], 0, 0),
        ([10, 0, 20, 10], 0, 0),
        ([0, 0, 10, 10], 1, 1),
        ([2, 2, 7, 7], 0.25, 1),
        ([5, 0, 15, 10], 1 / 3, 0.5),
    ],
)
def test_overlaps(other, plain, surrounding):
    pair = as_boxes([0, 0, 10, 10]), as_boxes(other)
    assert (iou(*pair).item(), saiou(*pair).item()) == pytest.approx((plain, surrounding))


@pytest.mark.parametrize("seed", range(10))
def test_overlaps_agree_with_counting_pixels(seed):
    boxes = random_boxes(np.random.default_rng(seed), 8, span=20).round()
    masks = np.zeros((8, 32, 32), int)
    for mask, (x1, y1, x2, y2) in zip(masks, boxes.astype(int), strict=True):
        mask[y1:y2, x1:x2] = 1
    shared, sizes = np.einsum("ayx,byx->ab", masks, masks), masks.sum((1, 2))
    assert area(boxes) == pytest.approx(sizes)
    assert iou(boxes, boxes) == pytest.approx(shared / (sizes[:, None] + sizes - shared))
    assert saiou(boxes, boxes) == pytest.approx(shared / np.minimum(sizes[:, None], sizes))


def test_clip_and_centres():
    assert clip(from_centres(as_boxes([5, 5, 20, 4])), 12, 6).tolist() == [[0, 3, 12, 6]]
