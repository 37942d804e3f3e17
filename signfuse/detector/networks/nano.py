"""The default detector: a YOLO cut down for CPUs.

It uses only dense convolutions and ReLU, which CPUs run near their peak and which quantise well. One
stride-4 convolution is the whole stem, so nothing is computed at high resolution. There is no global
pooling or attention, so a training window and a whole frame look the same to it.
"""

from torch import Tensor, nn
from torch.nn import functional as F

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.sparse_head import SparseHead
from signfuse.detector.networks.upstream import blocks


def _conv(inputs: int, outputs: int, kernel: int = 3, stride: int = 1, pad: int | None = None) -> nn.Module:
    return blocks.Conv(inputs, outputs, kernel, stride, pad, act=nn.ReLU(inplace=True))


class _Residual(nn.Sequential):
    def __init__(self, width: int) -> None:
        super().__init__(_conv(width, width // 2, 1), _conv(width // 2, width))

    def forward(self, x: Tensor) -> Tensor:
        return x + super().forward(x)


class NanoBody(nn.Module):
    WIDTH = 64

    def __init__(self) -> None:
        super().__init__()
        self.p3 = nn.Sequential(_conv(3, 24, 4, 4, 0), _conv(24, 64, 3, 2), _Residual(64))
        self.p4 = nn.Sequential(_conv(64, 96, 3, 2), _Residual(96), _Residual(96))
        self.p5 = nn.Sequential(_conv(96, 128, 3, 2), _Residual(128), _conv(128, 96, 1))
        self.out4 = nn.Sequential(_conv(96, self.WIDTH, 1), _Residual(self.WIDTH))
        self.out3 = _Residual(self.WIDTH)

    def forward(self, images: Tensor) -> list[Tensor]:
        p3 = self.p3(images)
        p4 = self.p4(p3)
        out4 = self.out4(p4 + F.interpolate(self.p5(p4), scale_factor=2.0))
        return [self.out3(p3 + F.interpolate(out4, scale_factor=2.0)), out4]


def build(classes: int) -> DetectorNetwork:
    return DetectorNetwork(NanoBody(), SparseHead(NanoBody.WIDTH, (8, 16), classes))
