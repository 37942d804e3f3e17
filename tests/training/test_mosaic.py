import pytest
import torch
from torch.nn import functional as F

from signfuse.training.mosaic import choose_count, run_joined


@pytest.mark.parametrize("count", [1, 2, 4])
def test_each_window_gets_its_own_features_back(count):
    windows, seen = torch.rand(32, 3, 8, 12, generator=torch.Generator().manual_seed(0)), []

    def body(pictures):
        seen.append(pictures)
        return [pictures, F.max_pool2d(pictures, 4)]

    fine, coarse = run_joined(body, windows, count)
    assert seen[0].shape == (32 // count**2, 3, 8 * count, 12 * count)
    assert torch.equal(seen[0][0, :, :8, -12:], windows[count - 1])
    assert torch.equal(fine, windows)
    assert torch.equal(coarse, F.max_pool2d(windows, 4))


@pytest.mark.parametrize(
    ("batch", "window", "expected"),
    [(16, 160, {1, 2, 4}), (8, 160, {1, 2}), (6, 160, {1}), (16, 320, {1, 2}), (32, 640, {1})],
)
def test_only_what_fills_a_picture_of_moderate_size_is_joined(batch, window, expected):
    torch.manual_seed(0)
    assert {choose_count(batch, window) for _ in range(100)} == expected
