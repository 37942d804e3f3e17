"""CPB-YOLOv8 (Zhao et al., Information 16(9) 798, 2025): YOLOv8s with CSP-PTB and a BiFPN from P2 to P5.

Chosen where the paper is silent: a quarter of CSP-PTB's channels are attended to, in heads of 32, and the
width multiplier of 0.5 applies to the BiFPN's 224 channels, as the published file size demands.
"""

from torch import nn

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.blocks.bifpn import BiFPN
from signfuse.detector.networks.blocks.csp_ptb import csp_ptb
from signfuse.detector.networks.dense_head import DenseHead
from signfuse.detector.networks.skeleton import Backbone, strided
from signfuse.detector.networks.upstream import blocks

_NECK_WIDTH = 112


def build(classes: int) -> DetectorNetwork:
    stages = [
        nn.Sequential(strided(3, 32), strided(32, 64), blocks.C2f(64, 64, 1, True)),
        nn.Sequential(strided(64, 128), blocks.C2f(128, 128, 2, True)),
        nn.Sequential(strided(128, 256), csp_ptb(256, 2)),
        nn.Sequential(strided(256, 512), csp_ptb(512, 1), blocks.SPPF(512, 512, 5)),
    ]
    body = nn.Sequential(Backbone(stages), BiFPN((64, 128, 256, 512), _NECK_WIDTH))
    return DetectorNetwork(body, DenseHead([_NECK_WIDTH] * 4, (4, 8, 16, 32), classes, depthwise=False))
