"""Every detector that can be trained, by name. To add one, write its module and add a line here."""

from collections.abc import Callable
from dataclasses import dataclass

from signfuse.core.errors import SettingsError
from signfuse.detector.networks import baselines, cpb_yolov8, nano, tsd_net, yolo11n_cgpema, yolo11n_mscbam
from signfuse.detector.networks.base import DetectorNetwork


@dataclass(frozen=True)
class Architecture:
    build: Callable[[int], DetectorNetwork]
    """From the number of classes."""
    box_loss: str = "ciou"
    class_weighting: bool = False
    int8: bool = False
    """Whether it is exported as INT8 by default."""
    mosaic: bool = True
    """Whether it sees further than a training window, so that windows must be joined."""
    candidate_threshold: float = 0.005
    """Low where a tiny sign's score is spread over many classes."""


ARCHITECTURES = {
    "signfuse-nano": Architecture(nano.build, int8=True, mosaic=False, candidate_threshold=0.03),
    "yolo11n-cgpema": Architecture(yolo11n_cgpema.build, box_loss="ciou-gcd"),
    "yolo11n-mscbam": Architecture(yolo11n_mscbam.build),
    "yolo11n-mscbam-parallel": Architecture(yolo11n_mscbam.build_parallel),
    "tsd-net": Architecture(tsd_net.build),
    "cpb-yolov8": Architecture(cpb_yolov8.build, box_loss="wise-iou", class_weighting=True),
    "yolov5s": Architecture(baselines.yolov5s),
    "yolov8s": Architecture(baselines.yolov8s),
    "yolo11n": Architecture(baselines.yolo11n),
}


def architecture(name: str) -> Architecture:
    if name not in ARCHITECTURES:
        raise SettingsError(f"unknown detector {name!r}: choose from {', '.join(ARCHITECTURES)}")
    return ARCHITECTURES[name]
