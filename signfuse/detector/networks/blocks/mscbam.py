"""The multi-scale convolutional block attention module (Technologies 14(1) 4)."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

_CHANNEL_SHARE = 0.7


class MSCBAM(nn.Module):
    def __init__(self, channels: int, parallel: bool = False, reduction: int = 4) -> None:
        super().__init__()
        self.parallel = parallel
        hidden = channels // reduction
        self.channel = nn.Sequential(
            nn.Conv2d(channels, hidden, 1), nn.ReLU(), nn.Conv2d(hidden, channels, 1)
        )
        self.scales = nn.ModuleList(nn.Conv2d(2, 1, size, padding=size // 2) for size in (3, 5, 7))
        self.mix = nn.Conv2d(3, 1, 1)

    def by_channel(self, x: Tensor) -> Tensor:
        return x * self.channel(x.mean((2, 3), keepdim=True)).sigmoid()

    def by_position(self, x: Tensor) -> Tensor:
        pooled = torch.stack([x.mean(1), x.amax(1)], 1)
        return x * F.silu(self.mix(torch.cat([scale(pooled) for scale in self.scales], 1)))

    def forward(self, x: Tensor) -> Tensor:
        weighed = self.by_channel(x)
        return _CHANNEL_SHARE * weighed + (1 - _CHANNEL_SHARE) * self.by_position(
            x if self.parallel else weighed
        )
