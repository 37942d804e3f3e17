"""YOLO11n with C3k2_CGPEMA and heads at P2 to P4 (Luo et al., Electronics 15(13) 2916, 2026).

Chosen where the paper is silent, by its published sizes: the backbone keeps P5, and only the neck's last
node and its head go. CGPEMA follows a bottleneck's second convolution, EMA has two groups, and the neck's
nodes are as wide inside as at their output.
"""

from torch import nn

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.blocks.cgpema import CGPEMA
from signfuse.detector.networks.dense_head import DenseHead
from signfuse.detector.networks.skeleton import PathAggregation, bottlenecks, yolo11_backbone
from signfuse.detector.networks.upstream import blocks

_WIDTHS = (32, 64, 128)


def c3k2_cgpema(inputs: int, outputs: int) -> nn.Module:
    node = blocks.C3k2(inputs, outputs, 1, False, 1.0)
    for bottleneck in bottlenecks(node):
        bottleneck.cv2 = nn.Sequential(bottleneck.get_submodule("cv2"), CGPEMA(outputs))
    return node


def build(classes: int) -> DetectorNetwork:
    backbone, inputs = yolo11_backbone(16)
    body = nn.Sequential(backbone, PathAggregation(inputs, _WIDTHS, c3k2_cgpema))
    return DetectorNetwork(body, DenseHead(_WIDTHS, (4, 8, 16), classes, depthwise=True))
