"""A head that asks "is it a sign?" of every cell, and "which sign?" of the few that are.

A score is the cell's objectness times a softmax over the classes and one more, "some other sign". Naming
only the best cells makes a wide class layer almost free, in training as in use.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from signfuse.detector.networks.base import BoxLoss, Head, Targets, cells, grid
from signfuse.detector.networks.upstream import TaskAlignedAssigner

_BOX_GAIN, _CLASS_GAIN = 4.0, 0.7


class SparseHead(Head):
    def __init__(self, width: int, strides: tuple[int, ...], classes: int, hidden: int = 256) -> None:
        super().__init__()
        self.strides = strides
        self.objectness = nn.Conv2d(width, 1, 1)
        self.reader = nn.Sequential(nn.Linear(width, hidden), nn.ReLU(), nn.Linear(hidden, classes + 1))
        self.assigner = TaskAlignedAssigner(topk=6, num_classes=1, alpha=0.5, beta=6.0, stride=list(strides))
        self.geometry = nn.Linear(width, 4)
        nn.init.constant_(self.objectness.get_parameter("bias"), -5.0)
        nn.init.zeros_(self.geometry.weight)
        nn.init.zeros_(self.geometry.bias)

    def _objectness(self, maps: Sequence[Tensor]) -> tuple[Tensor, Tensor]:
        """Each cell's logit, and its place."""
        logits = [self.objectness(level) for level in maps]
        # The grid follows the logits: OpenVINO 2026.5 miscomputes a graph that reads an INT8 map's shape.
        return torch.cat([level.flatten(1) for level in logits], 1).float(), grid(logits, self.strides)

    def _boxes(self, features: Tensor, where: Tensor) -> Tensor:
        offset, log_size = self.geometry(features).float().chunk(2, -1)
        stride = where[..., 2:]
        centre, half = where[..., :2] + offset * stride, log_size.clamp(max=4).exp() * stride
        return torch.cat([centre - half, centre + half], -1)

    def candidates(self, maps: Sequence[Tensor], count: int) -> tuple[Tensor, Tensor]:
        objectness, where = self._objectness(maps)
        objectness, best = objectness.topk(count, 1)
        # Picked first and transposed after: transposing whole maps costs as much as two convolutions.
        planes = torch.cat([level.flatten(2) for level in maps], 2)
        features = planes.gather(2, best[:, None].expand(-1, planes.shape[1], -1)).transpose(1, 2)
        scores = objectness.sigmoid()[..., None] * self.reader(features).softmax(-1)[..., :-1]
        return self._boxes(features, where[best]), scores

    def loss(
        self, maps: Sequence[Tensor], targets: Targets, box_loss: BoxLoss, class_weights: Tensor | None = None
    ) -> Tensor:
        features = torch.cat([cells(level) for level in maps], 1)
        objectness, where = self._objectness(maps)
        boxes = self._boxes(features, where)
        _, true_boxes, quality, positive, owner = self.assigner(
            objectness.detach().sigmoid()[..., None],
            boxes.detach(),
            where[:, :2],
            torch.zeros_like(targets.labels)[..., None],
            targets.boxes,
            targets.present,
        )
        quality = quality[..., 0]
        total = F.binary_cross_entropy_with_logits(objectness, quality, reduction="sum")
        if positive.any():
            labels = targets.labels.gather(1, owner)[positive]
            weights = None if class_weights is None else F.pad(class_weights, (0, 1), value=1.0)
            naming = F.cross_entropy(
                self.reader(features[positive]).float(), labels, weights, reduction="none"
            )
            placing = box_loss(boxes[positive], true_boxes[positive])
            total = total + ((_BOX_GAIN * placing + _CLASS_GAIN * naming) * quality[positive]).sum()
        return total / quality.sum().clamp(min=1)
