"""Box losses. Each takes predicted and true boxes, (n, 4), and gives one loss per pair."""

import torch
from torch import Tensor, nn

from signfuse.detector.networks.upstream import bbox_iou

_EPS = 1e-7


def _centre_and_size(boxes: Tensor) -> tuple[Tensor, Tensor]:
    return (boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]


class CIoU(nn.Module):
    """Complete IoU (Zheng et al., 2020)."""

    def forward(self, predicted: Tensor, true: Tensor) -> Tensor:
        return 1 - bbox_iou(predicted, true, xywh=False, CIoU=True)[:, 0]


class GCD(nn.Module):
    """One minus exp(-D), where D is the Gaussian combined distance, which does not depend on scale."""

    def forward(self, predicted: Tensor, true: Tensor) -> Tensor:
        (centre, size), (true_centre, true_size) = _centre_and_size(predicted), _centre_and_size(true)
        gap = (centre - true_centre).square() + (size - true_size).square() / 4
        squared = (gap / (size.square() + _EPS) + gap / (true_size.square() + _EPS)).sum(1) / 2
        # The root's slope is infinite at zero.
        return 1 - torch.exp(-(squared + _EPS**2).sqrt())


class CIoUWithGCD(nn.Module):
    """The blend of Luo et al., 2026."""

    def __init__(self) -> None:
        super().__init__()
        self.ciou, self.gcd = CIoU(), GCD()

    def forward(self, predicted: Tensor, true: Tensor) -> Tensor:
        return 0.6 * self.ciou(predicted, true) + 0.4 * self.gcd(predicted, true)


class WiseIoU(nn.Module):
    """Wise-IoU v3 (Tong et al., 2023): boxes of ordinary quality count most, outliers least."""

    ALPHA, DELTA, MOMENTUM = 1.9, 3.0, 0.01
    mean: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("mean", torch.tensor(1.0))

    def forward(self, predicted: Tensor, true: Tensor) -> Tensor:
        miss = 1 - bbox_iou(predicted, true, xywh=False)[:, 0]
        if self.training and len(miss):
            self.mean.lerp_(miss.detach().mean(), self.MOMENTUM)
        offset = _centre_and_size(predicted)[0] - _centre_and_size(true)[0]
        hull = torch.maximum(predicted[:, 2:], true[:, 2:]) - torch.minimum(predicted[:, :2], true[:, :2])
        attention = torch.exp(offset.square().sum(1) / (hull.detach().square().sum(1) + _EPS))
        outlierness = miss.detach() / self.mean
        focus = outlierness / (self.DELTA * self.ALPHA ** (outlierness - self.DELTA))
        return focus * attention * miss


BOX_LOSSES: dict[str, type[nn.Module]] = {
    "ciou": CIoU,
    "gcd": GCD,
    "ciou-gcd": CIoUWithGCD,
    "wise-iou": WiseIoU,
}
