"""The Convolutional Block Attention Module of Woo et al., 2018."""

import torch
from torch import Tensor, nn


class CBAM(nn.Module):
    """Weighs channels by their mean and maximum, then positions by theirs, through a 7 x 7 convolution."""

    def __init__(self, channels: int, reduction: int = 4) -> None:
        super().__init__()
        hidden = max(channels // reduction, 8)
        self.channel = nn.Sequential(nn.Linear(channels, hidden), nn.ReLU(), nn.Linear(hidden, channels))
        self.spatial = nn.Conv2d(2, 1, 7, padding=3)

    def forward(self, x: Tensor) -> Tensor:
        pooled = torch.stack([x.mean((2, 3)), x.amax((2, 3))], 1)
        x = x * self.channel(pooled).sum(1).sigmoid()[..., None, None]
        return x * self.spatial(torch.stack([x.mean(1), x.amax(1)], 1)).sigmoid()
