"""Adaptive dynamic feature fusion (TSD-Net, section 3.4): every level chooses among all, pixel by pixel."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from signfuse.detector.networks.blocks.dynamic_conv import DynamicConv
from signfuse.detector.networks.upstream import blocks

_VOTE_WIDTH = 16


def _rescaler(inputs: int, outputs: int, octaves: int) -> nn.Module:
    """To a level that is `octaves` coarser; finer if it is negative."""
    if octaves == 0:
        return nn.Identity()
    if octaves < 0:
        return nn.Sequential(blocks.Conv(inputs, outputs, 1), nn.Upsample(scale_factor=2.0**-octaves))
    return nn.Sequential(*(nn.MaxPool2d(2) for _ in range(octaves - 1)), blocks.Conv(inputs, outputs, 3, 2))


class FusedLevel(nn.Module):
    def __init__(self, widths: Sequence[int], level: int) -> None:
        super().__init__()
        width = widths[level]
        self.rescalers = nn.ModuleList(_rescaler(each, width, level - i) for i, each in enumerate(widths))
        self.votes = nn.ModuleList(DynamicConv(width, _VOTE_WIDTH, 1) for _ in widths)
        self.tally = nn.Conv2d(_VOTE_WIDTH * len(widths), len(widths), 1)
        self.finish = blocks.Conv(width, width, 3)

    def forward(self, maps: Sequence[Tensor]) -> Tensor:
        sources = [rescale(x) for rescale, x in zip(self.rescalers, maps, strict=True)]
        votes = [vote(x) for vote, x in zip(self.votes, sources, strict=True)]
        shares = self.tally(torch.cat(votes, 1)).softmax(1)
        return self.finish(sum(x * shares[:, i : i + 1] for i, x in enumerate(sources)))


class ADFF(nn.ModuleList):
    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__(FusedLevel(widths, level) for level in range(len(widths)))

    def forward(self, maps: Sequence[Tensor]) -> list[Tensor]:
        return [level(maps) for level in self]
