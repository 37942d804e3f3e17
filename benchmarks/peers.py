"""What signfuse is timed against. Each function gives a callable from a file to boxes.

YOLO11n has 45 classes and random weights, which cost the same to run as trained ones. It finds nothing, so
it is spared NMS and building results: that favours it.
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from signfuse.runtime.cpus import available_cpus

Contender = Callable[[str], Any]


def _checkpoint(folder: Path) -> str:
    os.environ.update(YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false", YOLO_VERBOSE="false")
    os.environ.update(YOLO_CONFIG_DIR=str(folder), OMP_NUM_THREADS=str(available_cpus()))
    sys.modules["openvino_telemetry"] = None
    import torch
    from ultralytics.nn.tasks import DetectionModel

    torch.manual_seed(0)
    model = DetectionModel("yolo11n.yaml", nc=45, verbose=False)
    # With no statistics, activations would fade into denormal numbers, which are slow.
    for module in model.modules():
        module.momentum = 1.0
    with torch.no_grad():
        model.train()(torch.nn.functional.interpolate(torch.rand(4, 3, 20, 20), size=320))
    torch.save({"model": model.eval(), "train_args": {"task": "detect"}}, folder / "yolo11n.pt")
    return str(folder / "yolo11n.pt")


def _on_every_core(run: Contender) -> Contender:
    """Ultralytics leaves a core free, and turns OpenCV's threads off."""
    import cv2
    import torch

    def call(path: str) -> Any:
        torch.set_num_threads(available_cpus())
        cv2.setNumThreads(available_cpus())
        return run(path)

    return call


def ultralytics_torch(folder: Path) -> Contender:
    weights = _checkpoint(folder)
    from ultralytics import YOLO

    model = YOLO(weights)
    return _on_every_core(lambda path: model.predict(path, imgsz=1024, device="cpu", verbose=False))


def ultralytics_openvino(folder: Path) -> Contender:
    weights = _checkpoint(folder)
    from ultralytics import YOLO

    model = YOLO(YOLO(weights).export(format="openvino", imgsz=1024), task="detect")
    return _on_every_core(lambda path: model.predict(path, imgsz=1024, device="cpu", verbose=False))


def sahi(folder: Path) -> Contender:
    weights = _checkpoint(folder)
    from sahi import AutoDetectionModel
    from sahi.predict import get_sliced_prediction

    model = AutoDetectionModel.from_pretrained("ultralytics", model_path=weights, device="cpu")
    return _on_every_core(lambda path: get_sliced_prediction(path, model, 640, 640, verbose=0))
