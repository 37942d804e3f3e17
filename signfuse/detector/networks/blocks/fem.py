"""The feature enhancement module (TSD-Net, section 3.3): three receptive fields beside a shortcut."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from signfuse.detector.networks.upstream import blocks

_DILATION, _SCALE = 5, 0.1


class FEM(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        eighth, quarter = channels // 8, channels // 4

        def dilated(first: tuple[int, int], second: tuple[int, int]) -> nn.Module:
            return nn.Sequential(
                blocks.Conv(channels, eighth, 1),
                blocks.Conv(eighth, eighth * 3 // 2, first),
                blocks.Conv(eighth * 3 // 2, quarter, second),
                blocks.Conv(quarter, quarter, 3, d=_DILATION, act=False),
            )

        plain = nn.Sequential(blocks.Conv(channels, quarter, 1), blocks.Conv(quarter, quarter, 3, act=False))
        self.branches = nn.ModuleList([plain, dilated((1, 3), (3, 1)), dilated((3, 1), (1, 3))])
        self.mix = blocks.Conv(3 * quarter, channels, 1, act=False)
        self.shortcut = blocks.Conv(channels, channels, 1, act=False)

    def forward(self, x: Tensor) -> Tensor:
        mixed = self.mix(torch.cat([branch(x) for branch in self.branches], 1))
        return F.relu(_SCALE * mixed + self.shortcut(x))
