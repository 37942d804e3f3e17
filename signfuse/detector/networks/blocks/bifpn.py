"""A bidirectional feature pyramid with learnt fusion weights (CPB-YOLOv8, section 3.3)."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from signfuse.detector.networks.skeleton import PerLevel, doubled, strided
from signfuse.detector.networks.upstream import blocks


class WeightedSum(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.weights = nn.Parameter(torch.ones(2))

    def forward(self, pair: Sequence[Tensor]) -> Tensor:
        weights = self.weights.relu()
        weights = weights / (weights.sum() + 1e-4)
        return weights[0] * pair[0] + weights[1] * pair[1]


class BiFPN(nn.Module):
    def __init__(self, inputs: Sequence[int], width: int) -> None:
        super().__init__()

        def nodes() -> nn.ModuleList:
            return nn.ModuleList(nn.Sequential(WeightedSum(), blocks.C2f(width, width)) for _ in inputs[1:])

        self.entries = PerLevel(blocks.Conv(each, width, 1) for each in inputs)
        self.down, self.up = nodes(), nodes()
        self.shrink = nn.ModuleList(strided(width, width) for _ in inputs[1:])

    def forward(self, maps: Sequence[Tensor]) -> list[Tensor]:
        levels = self.entries(maps)
        for level in reversed(range(len(self.down))):
            levels[level] = self.down[level]([doubled(levels[level + 1]), levels[level]])
        for level, (node, shrink) in enumerate(zip(self.up, self.shrink, strict=True), 1):
            levels[level] = node([shrink(levels[level - 1]), levels[level]])
        return levels
