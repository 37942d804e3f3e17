"""TSD-Net (Ma et al., Sensors 25(11) 3511, 2025): YOLO11s with dynamic C3k2, FEM and the ADFF head.

Chosen where the paper is silent: FEM's dilated branches widen from an eighth of the input to a quarter, and
it ends in ReLU; ADFF shrinks by max pooling, then one strided convolution.
"""

from torch import nn

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.blocks.adff import ADFF
from signfuse.detector.networks.blocks.dynamic_conv import DynamicConv
from signfuse.detector.networks.blocks.fem import FEM
from signfuse.detector.networks.dense_head import DenseHead
from signfuse.detector.networks.skeleton import PathAggregation, bottlenecks, c3k2_with_c3k, yolo11_backbone
from signfuse.detector.networks.upstream import blocks

_WIDTHS = (64, 128, 256, 512)


def build(classes: int) -> DetectorNetwork:
    backbone, inputs = yolo11_backbone(32)
    neck = PathAggregation(inputs, _WIDTHS, blocks.C3k2, top_node=c3k2_with_c3k, lateral=FEM)
    body = nn.Sequential(backbone, neck, ADFF(_WIDTHS))
    for bottleneck in bottlenecks(body):
        outputs, inputs_of_second = bottleneck.get_parameter("cv2.conv.weight").shape[:2]
        bottleneck.cv2 = DynamicConv(inputs_of_second, outputs, 3)
    return DetectorNetwork(body, DenseHead(_WIDTHS, (4, 8, 16, 32), classes, depthwise=True))
