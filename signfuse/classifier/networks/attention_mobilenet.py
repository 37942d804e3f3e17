"""MobileNetV2 with CBAM in each inverted residual block, sized for 64 px crops.

CBAM follows the block's projection, ahead of the residual sum, as in Woo et al. That is the narrow end of
the block, where attention is cheapest. There is one downsampling fewer than in the ImageNet network, so
that digits are still 4 x 4 cells at the end, and plain ReLU, which trains faster on a CPU than ReLU6.
"""

from timm.models._efficientnet_builder import decode_arch_def
from timm.models.efficientnet import EfficientNet
from torch import nn

from signfuse.classifier.networks.cbam import CBAM

_STAGES = [["ds_r1_k3_s2_c32"], ["ir_r3_k3_s2_e3_c48"], ["ir_r3_k3_s2_e4_c96"]]


def build() -> nn.Module:
    """The network up to its pooled features, of which there are `num_features`."""
    network = EfficientNet(decode_arch_def(_STAGES), num_classes=0, stem_size=32, num_features=384)
    for stage in network.blocks[1:]:
        for block in stage:
            block.bn3 = nn.Sequential(block.bn3, CBAM(block.conv_pwl.out_channels))
    return network
