"""A convolution whose kernel is mixed from several, afresh for each image (TSD-Net, section 3.2)."""

import torch
from timm.layers import CondConv2d
from torch import Tensor, nn
from torch.nn import functional as F


class DynamicConv(nn.Module):
    def __init__(self, inputs: int, outputs: int, kernel: int, experts: int = 4) -> None:
        super().__init__()
        self.routing = nn.Linear(inputs, experts)
        self.experts = CondConv2d(inputs, outputs, kernel, padding=kernel // 2, num_experts=experts)
        self.finish = nn.Sequential(nn.BatchNorm2d(outputs), nn.SiLU())

    def forward(self, x: Tensor) -> Tensor:
        shares = self.routing(x.mean((2, 3))).sigmoid()
        if not torch.jit.is_tracing():
            return self.finish(self.experts(x, shares))
        # An exported graph takes one image, and ONNX needs the kernel's shape to be fixed.
        kernel = (shares @ self.experts.weight).reshape(self.experts.weight_shape)
        return self.finish(F.conv2d(x, kernel, padding=self.experts.padding))
