"""CGPEMA (Luo et al., 2026): a quarter of the channels make a mask that guides the rest."""

import torch
from torch import Tensor, nn


class EMA(nn.Module):
    """Efficient multi-scale attention (Ouyang et al., 2023). It gives a mask for each group of channels."""

    def __init__(self, channels: int, groups: int) -> None:
        super().__init__()
        self.groups, self.width = groups, channels // groups
        self.along_axes = nn.Conv2d(self.width, self.width, 1)
        self.norm = nn.GroupNorm(self.width, self.width)
        self.local = nn.Conv2d(self.width, self.width, 3, padding=1)

    def forward(self, x: Tensor) -> Tensor:
        """The masks, (batch, groups, h, w)."""
        height, width = x.shape[2:]
        x = x.reshape(-1, self.width, height, width)
        rows, columns = (self.along_axes(x.mean(axis, keepdim=True)).sigmoid() for axis in (3, 2))
        gated, local = self.norm(x * rows * columns), self.local(x)
        # Each branch's channel summary weighs the other branch's pixels.
        gated_summary, local_summary = (each.mean((2, 3), keepdim=True).softmax(1) for each in (gated, local))
        logits = (gated_summary * local + local_summary * gated).sum(1)
        return logits.sigmoid().reshape(-1, self.groups, height, width)


class CGPEMA(nn.Module):
    def __init__(self, channels: int, groups: int = 2) -> None:
        super().__init__()
        self.part = channels // 4
        self.conv = nn.Conv2d(self.part, self.part, 3, padding=1, bias=False)
        self.ema = EMA(self.part, groups)

    def forward(self, x: Tensor) -> Tensor:
        extracted = self.conv(x[:, : self.part])
        masks = self.ema(extracted)
        groups = [group * masks[:, i : i + 1] for i, group in enumerate(extracted.split(self.ema.width, 1))]
        return torch.cat([*groups, x[:, self.part :] * masks.mean(1, keepdim=True)], 1)
