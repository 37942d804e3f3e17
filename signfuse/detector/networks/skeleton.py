"""The frames that the published networks share: a staged backbone, and a two-way feature pyramid."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from signfuse.detector.networks.upstream import blocks

Maker = Callable[[int, int], nn.Module]
"""From input and output widths to a block."""


def strided(inputs: int, outputs: int) -> nn.Module:
    return blocks.Conv(inputs, outputs, 3, 2)


def doubled(x: Tensor) -> Tensor:
    return F.interpolate(x, scale_factor=2.0)


class Backbone(nn.ModuleList):
    """Runs its stages in turn, and gives the output of each."""

    def forward(self, x: Tensor) -> list[Tensor]:
        maps = []
        for stage in self:
            x = stage(x)
            maps.append(x)
        return maps


class PerLevel(nn.ModuleList):
    """Applies one module to each level."""

    def forward(self, maps: Sequence[Tensor]) -> list[Tensor]:
        return [module(level) for module, level in zip(self, maps, strict=True)]


def yolo11_backbone(unit: int, deep_downsample: Maker = strided) -> tuple[Backbone, list[int]]:
    """P2 to P5 and their widths. `unit` is the stem's width: 16 for YOLO11n, 32 for YOLO11s."""
    p2, p3, p4, p5 = widths = [4 * unit, 8 * unit, 8 * unit, 16 * unit]
    stages = [
        [strided(3, unit), strided(unit, 2 * unit), blocks.C3k2(2 * unit, p2, 1, False, 0.25)],
        [strided(p2, p2), blocks.C3k2(p2, p3, 1, False, 0.25)],
        [deep_downsample(p3, p4), blocks.C3k2(p4, p4, 1, True)],
        [
            deep_downsample(p4, p5),
            blocks.C3k2(p5, p5, 1, True),
            blocks.SPPF(p5, p5, 5),
            blocks.C2PSA(p5, p5, 1),
        ],
    ]
    return Backbone(nn.Sequential(*stage) for stage in stages), widths


class PathAggregation(nn.Module):
    """Down from the coarsest level, then up again as far as `widths` goes. Levels are listed finest first."""

    def __init__(
        self,
        inputs: Sequence[int],
        widths: Sequence[int],
        node: Maker,
        *,
        top_node: Maker | None = None,
        downsamplers: Iterable[Maker] | None = None,
        lateral: Callable[[int], nn.Module] = nn.Identity,
    ) -> None:
        """`lateral` is applied to each input that joins a path from the side."""
        super().__init__()
        middle = [*widths[: len(inputs) - 1], inputs[-1]]
        self.down_laterals = nn.ModuleList(lateral(width) for width in inputs[:-1])
        self.down = nn.ModuleList(node(inputs[i] + middle[i + 1], middle[i]) for i in range(len(inputs) - 1))
        self.up_laterals = nn.ModuleList(lateral(width) for width in middle[1 : len(widths)])
        makers = zip(downsamplers or [strided] * len(widths), widths[:-1], strict=False)
        self.shrink = nn.ModuleList(make(width, width) for make, width in makers)
        self.up = nn.ModuleList(
            (top_node if top_node and level == len(inputs) - 1 else node)(below + middle[level], width)
            for level, (below, width) in enumerate(pairwise(widths), 1)
        )

    def forward(self, maps: Sequence[Tensor]) -> list[Tensor]:
        middle = list(maps)
        for level in reversed(range(len(self.down))):
            joined = [doubled(middle[level + 1]), self.down_laterals[level](maps[level])]
            middle[level] = self.down[level](torch.cat(joined, 1))
        outputs = middle[:1]
        for shrink, lateral, node, side in zip(
            self.shrink, self.up_laterals, self.up, middle[1:], strict=False
        ):
            outputs.append(node(torch.cat([shrink(outputs[-1]), lateral(side)], 1)))
        return outputs


def c3k2_with_c3k(inputs: int, outputs: int) -> nn.Module:
    """The node that YOLO11 puts at P5."""
    return blocks.C3k2(inputs, outputs, 1, True)


def bottlenecks(module: nn.Module) -> list[nn.Module]:
    return [each for each in module.modules() if isinstance(each, blocks.Bottleneck)]
