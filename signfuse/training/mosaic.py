"""Running a network's body on training windows that are joined into larger pictures.

A deep network that meets only small windows learns from their borders, and its pooling and attention learn
statistics that no whole frame has. Joining the windows of a batch cures that for the same work.
"""

import torch
from torch import Tensor, nn

_LONGEST_SIDE = 640


def choose_count(batch: int, window: int) -> int:
    """How many windows to join along each side. Larger pictures come more often."""
    counts = [1, *(count for count in (2, 4) if batch % count**2 == 0 and count * window <= _LONGEST_SIDE)]
    return counts[int(torch.tensor(counts, dtype=torch.float).multinomial(1))]


def run_joined(body: nn.Module, windows: Tensor, count: int) -> list[Tensor]:
    """The feature maps of each window, from pictures of `count` x `count` of them."""
    return [_split(level, count) for level in body(_join(windows, count))]


def _join(windows: Tensor, count: int) -> Tensor:
    _, channels, height, width = windows.shape
    grid = windows.permute(0, 2, 3, 1).reshape(-1, count, count, height, width, channels)
    return grid.transpose(2, 3).reshape(-1, count * height, count * width, channels).permute(0, 3, 1, 2)


def _split(pictures: Tensor, count: int) -> Tensor:
    channels, height, width = pictures.shape[1], pictures.shape[2] // count, pictures.shape[3] // count
    grid = pictures.permute(0, 2, 3, 1).reshape(-1, count, height, count, width, channels)
    return grid.transpose(2, 3).reshape(-1, height, width, channels).permute(0, 3, 1, 2)
