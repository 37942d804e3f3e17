"""CSP-PTB (CPB-YOLOv8, section 3.2): part of the channels go through convolutions, part through attention."""

import torch
from torch import Tensor, nn

from signfuse.detector.networks.upstream import blocks

_HEAD_WIDTH = 32


class SelfAttention(nn.Module):
    """Multi-head scaled dot-product attention among all positions of a map."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.heads = max(channels // _HEAD_WIDTH, 1)
        self.width = channels // self.heads
        self.project_in, self.project_out = (
            nn.Conv2d(channels, 3 * channels, 1),
            nn.Conv2d(channels, channels, 1),
        )

    def forward(self, x: Tensor) -> Tensor:
        query, key, value = self.project_in(x).reshape(x.shape[0], 3, self.heads, self.width, -1).unbind(1)
        weights = ((query * self.width**-0.5).transpose(2, 3) @ key).softmax(-1)
        return self.project_out((value @ weights.transpose(2, 3)).reshape(x.shape))


class ConvolutionalGLU(nn.Module):
    """A linear branch, gated by the sigmoid of a depthwise 3 x 3."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.linear = nn.Conv2d(channels, channels, 1)
        self.gate = nn.Conv2d(channels, channels, 3, padding=1, groups=channels)

    def forward(self, x: Tensor) -> Tensor:
        return self.linear(x) * self.gate(x).sigmoid()


class PartialTransformer(nn.Module):
    def __init__(self, channels: int, share: float) -> None:
        super().__init__()
        attended = int(channels * share)
        self.parts = [channels - attended, attended]
        self.local = blocks.Bottleneck(self.parts[0], self.parts[0], k=(3, 1), e=1.0)
        self.attend = nn.Sequential(nn.BatchNorm2d(attended), SelfAttention(attended))
        self.gate = nn.Sequential(nn.BatchNorm2d(attended), ConvolutionalGLU(attended))

    def forward(self, x: Tensor) -> Tensor:
        local, attended = x.split(self.parts, 1)
        attended = attended + self.attend(attended)
        return torch.cat([self.local(local), attended + self.gate(attended)], 1)


def csp_ptb(channels: int, depth: int, share: float = 0.25) -> nn.Module:
    """C2f, with partial transformers in place of its bottlenecks."""
    block = blocks.C2f(channels, channels, depth)
    block.m = nn.ModuleList(PartialTransformer(block.c, share) for _ in range(depth))
    return block
