"""Ultralytics' anchor-free head and loss terms, with a box loss of the caller's choice."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from signfuse.detector.networks.base import BoxLoss, Head, Targets, cells, grid, take
from signfuse.detector.networks.upstream import DFLoss, TaskAlignedAssigner, blocks

_BINS = 16
_BOX_GAIN, _CLASS_GAIN, _BIN_GAIN = 7.5, 0.5, 1.5


# Ultralytics chooses the class branch by setting this attribute on its own class, for the whole process.
class _FullConvolutions(blocks.Detect):
    legacy = True


class _Depthwise(blocks.Detect):
    legacy = False


class DenseHead(Head):
    def __init__(
        self, widths: Sequence[int], strides: tuple[int, ...], classes: int, depthwise: bool
    ) -> None:
        """`depthwise` is YOLO11's class branch; otherwise it is that of YOLOv5 and YOLOv8."""
        super().__init__()
        self.strides, self.classes = strides, classes
        detect = (_Depthwise if depthwise else _FullConvolutions)(classes, _BINS, ch=tuple(widths))
        detect.stride = torch.tensor(strides)
        detect.bias_init()
        self.box_branches, self.class_branches = detect.cv2, detect.cv3
        for branch in self.box_branches:
            # Signs are small: start from boxes of a few cells, not of the fifteen that flat bins give.
            branch[-1].bias.data = (-0.6 * torch.arange(_BINS)).repeat(4)
        self.assigner = TaskAlignedAssigner(10, classes, alpha=0.5, beta=6.0, stride=list(strides))
        self.bin_loss = DFLoss(_BINS)

    def _dense(self, maps: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
        def run(branches: nn.ModuleList) -> Tensor:
            return torch.cat([cells(branch(x)) for branch, x in zip(branches, maps, strict=True)], 1).float()

        return run(self.box_branches), run(self.class_branches)

    @staticmethod
    def _boxes(bins: Tensor, where: Tensor) -> Tensor:
        shares = bins.reshape(bins.shape[0], -1, 4, _BINS).softmax(-1)
        reach = (shares * torch.arange(_BINS, device=bins.device, dtype=bins.dtype)).sum(-1) * where[..., 2:]
        return torch.cat([where[..., :2] - reach[..., :2], where[..., :2] + reach[..., 2:]], -1)

    def candidates(self, maps: Sequence[Tensor], count: int) -> tuple[Tensor, Tensor]:
        bins, logits = self._dense(maps)
        best = logits.amax(-1).topk(count, 1).indices
        return self._boxes(take(bins, best), grid(maps, self.strides)[best]), take(logits, best).sigmoid()

    def loss(
        self, maps: Sequence[Tensor], targets: Targets, box_loss: BoxLoss, class_weights: Tensor | None = None
    ) -> Tensor:
        bins, logits = self._dense(maps)
        where = grid(maps, self.strides)
        with torch.no_grad():
            # A sign of no known class is background to this head.
            known = targets.present & (targets.labels < self.classes)[..., None]
            labels = targets.labels.clamp(max=self.classes - 1)[..., None]
            _, true_boxes, truth, positive, _ = self.assigner(
                logits.sigmoid(), self._boxes(bins, where), where[:, :2], labels, targets.boxes, known
            )
        total = _CLASS_GAIN * F.binary_cross_entropy_with_logits(
            logits, truth, class_weights, reduction="sum"
        )
        if positive.any():
            bins, true_boxes = bins[positive], true_boxes[positive]
            where = where.expand(len(positive), -1, -1)[positive]
            reach = torch.cat([where[:, :2] - true_boxes[:, :2], true_boxes[:, 2:] - where[:, :2]], 1)
            placing = _BOX_GAIN * box_loss(self._boxes(bins[None], where)[0], true_boxes)
            binning = _BIN_GAIN * self.bin_loss(bins.reshape(-1, _BINS), reach / where[:, 2:])[:, 0]
            total = total + ((placing + binning) * truth[positive].sum(-1)).sum()
        return total / truth.sum().clamp(min=1)
