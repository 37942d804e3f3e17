"""YOLO11n with ADown, MSCBAM and a P2 head (Technologies 14(1) 4).

Chosen where the paper is silent: ADown makes P4 and P5 in the neck as well as in the backbone, and channel
attention narrows by four.
"""

from torch import nn

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.blocks.mscbam import MSCBAM
from signfuse.detector.networks.dense_head import DenseHead
from signfuse.detector.networks.skeleton import (
    PathAggregation,
    PerLevel,
    c3k2_with_c3k,
    strided,
    yolo11_backbone,
)
from signfuse.detector.networks.upstream import blocks

_WIDTHS = (32, 64, 128, 256)


def build(classes: int, parallel: bool = False) -> DetectorNetwork:
    backbone, inputs = yolo11_backbone(16, blocks.ADown)
    downsamplers = (strided, blocks.ADown, blocks.ADown)
    neck = PathAggregation(inputs, _WIDTHS, blocks.C3k2, top_node=c3k2_with_c3k, downsamplers=downsamplers)
    attention = PerLevel([*(MSCBAM(width, parallel) for width in _WIDTHS[:3]), nn.Identity()])
    head = DenseHead(_WIDTHS, (4, 8, 16, 32), classes, depthwise=True)
    return DetectorNetwork(nn.Sequential(backbone, neck, attention), head)


def build_parallel(classes: int) -> DetectorNetwork:
    return build(classes, parallel=True)
