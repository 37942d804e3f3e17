"""The one place that imports Ultralytics, with the side effects of that import contained.

Left alone, it probes DNS, installs packages at run time, writes a settings file in the user's home, and
changes process-wide state in Pillow, OpenCV, NumPy and torch.
"""

import contextlib
import io
import os
import tempfile
from collections.abc import Iterator

import cv2
import numpy as np
import torch
from PIL import Image


@contextlib.contextmanager
def _contained() -> Iterator[None]:
    environment, threads = dict(os.environ), cv2.getNumThreads()
    originals = Image.open, torch.save, cv2.imread, cv2.imwrite, cv2.imshow
    with tempfile.TemporaryDirectory() as config, np.printoptions():
        os.environ.update(YOLO_CONFIG_DIR=config, YOLO_OFFLINE="true", YOLO_AUTOINSTALL="false")
        os.environ.update(YOLO_VERBOSE="false")
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                yield
        finally:
            os.environ.clear()
            os.environ.update(environment)
            cv2.setNumThreads(threads)
            torch.set_printoptions(profile="default")
            Image.open, torch.save, cv2.imread, cv2.imwrite, cv2.imshow = originals


with _contained():
    from ultralytics.nn import modules as blocks
    from ultralytics.nn import tasks
    from ultralytics.utils.loss import DFLoss
    from ultralytics.utils.metrics import bbox_iou
    from ultralytics.utils.tal import TaskAlignedAssigner

__all__ = ["DFLoss", "TaskAlignedAssigner", "bbox_iou", "blocks", "tasks"]
