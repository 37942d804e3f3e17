"""What every trainable detector is: a body that makes feature maps, and a head that reads them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor, nn

BoxLoss = Callable[[Tensor, Tensor], Tensor]
"""Predicted and true boxes, each (n, 4) as x1, y1, x2, y2, to a loss per pair, (n,)."""


@dataclass
class Targets:
    """The true boxes of a batch, padded to the same count per image."""

    boxes: Tensor
    """(batch, n, 4) in pixels; padding is all zeros."""
    labels: Tensor
    """(batch, n); the number of classes marks a sign that is in none of them."""

    @property
    def present(self) -> Tensor:
        """(batch, n, 1), false for padding."""
        return self.boxes.sum(-1, keepdim=True) > 0


class Head(nn.Module, ABC):
    """Turns feature maps into a loss when training, and into candidate boxes when exported."""

    strides: tuple[int, ...]

    @abstractmethod
    def loss(
        self, maps: Sequence[Tensor], targets: Targets, box_loss: BoxLoss, class_weights: Tensor | None = None
    ) -> Tensor:
        """The scalar training loss. `class_weights` has one entry per class."""

    @abstractmethod
    def candidates(self, maps: Sequence[Tensor], count: int) -> tuple[Tensor, Tensor]:
        """The best `count` boxes (batch, count, 4) in pixels, and their scores (batch, count, classes)."""


class DetectorNetwork(nn.Module):
    """Takes RGB images in [0, 1] whose sides are multiples of 32, and at least 160."""

    CANDIDATES = 400
    """Fewer than the 500 cells that strides 8 and 16 give the smallest input."""

    def __init__(self, body: nn.Module, head: Head) -> None:
        super().__init__()
        self.body = body
        self.head = head

    def forward(self, images: Tensor) -> tuple[Tensor, Tensor]:
        return self.head.candidates(self.body(images), self.CANDIDATES)


def cells(feature_map: Tensor) -> Tensor:
    """(batch, channels, h, w) as (batch, h * w, channels)."""
    return feature_map.permute(0, 2, 3, 1).flatten(1, 2)


def grid(maps: Sequence[Tensor], strides: Sequence[int]) -> Tensor:
    """The centre in pixels and the stride of every cell of every map, as (cells, 3)."""
    levels = []
    for feature_map, stride in zip(maps, strides, strict=True):
        height, width = feature_map.shape[2:]
        x = (torch.arange(width, device=feature_map.device).float() + 0.5) * stride
        y = (torch.arange(height, device=feature_map.device).float() + 0.5) * stride
        x, y = x[None].expand(height, width), y[:, None].expand(height, width)
        levels.append(torch.stack([x, y, torch.full_like(x, stride)], -1).flatten(0, 1))
    return torch.cat(levels)


def take(values: Tensor, index: Tensor) -> Tensor:
    """Rows `index` (batch, k) of `values` (batch, cells, channels)."""
    offsets = torch.arange(index.shape[0], device=index.device)[:, None] * values.shape[1]
    return values.flatten(0, 1)[index + offsets]
