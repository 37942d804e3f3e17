"""Making a detector's body INT8, with ranges calibrated on training images."""

import logging
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx

from signfuse.core.arrays import Array
from signfuse.core.boxes import iou
from signfuse.runtime.session import Runtime

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

from onnxruntime import quantization

_COMPARED, _SAME_BOX_IOU = 8, 0.7


class _Images(quantization.CalibrationDataReader):
    def __init__(self, images: Iterable[Array]) -> None:
        self._images = iter(images)

    def get_next(self) -> dict[str, Array] | None:
        return next(({"images": image[None]} for image in self._images), None)


def quantize(graph: bytes, images: Iterable[Array]) -> bytes:
    """The result is ordinary ONNX with quantise and dequantise nodes, which both runtimes fuse.

    The head stays in floats: it is cheap, and box positions need more than eight bits.
    """
    model = onnx.load_from_string(graph)
    body = [node.name for node in model.graph.node if "/body/" in node.name]
    # It advises on the root logger, which would also give that logger a handler for good.
    logging.disable(logging.WARNING)
    handlers = logging.root.handlers[:]
    try:
        with tempfile.TemporaryDirectory() as folder:
            source, target = Path(folder) / "float.onnx", Path(folder) / "int8.onnx"
            source.write_bytes(graph)
            quantization.quantize_static(
                source,
                target,
                _Images(images),
                nodes_to_quantize=body,
                op_types_to_quantize=["Conv", "Relu", "Add", "Resize"],
                activation_type=quantization.QuantType.QUInt8,
                weight_type=quantization.QuantType.QInt8,
                per_channel=True,
                # Seven-bit weights: with eight, sums overflow on CPUs that lack VNNI.
                reduce_range=True,
            )
            return target.read_bytes()
    finally:
        logging.disable(logging.NOTSET)
        logging.root.handlers[:] = handlers


def retained(original: bytes, quantized: bytes, images: Iterable[Array]) -> float:
    """The share of the original's scores that the quantised graph gives to the same boxes, on OpenVINO."""
    sessions = [Runtime().open(graph, "the detector") for graph in (original, quantized)]
    kept = total = 0.0
    for image in images:
        (boxes, scores), (new_boxes, new_scores) = (session.run(image[None]) for session in sessions)
        best, new = scores[0, :_COMPARED].max(axis=1), new_scores[0].max(axis=1)
        matched = ((iou(boxes[0, :_COMPARED], new_boxes[0]) > _SAME_BOX_IOU) * new).max(axis=1)
        kept, total = kept + float(np.minimum(matched, best).sum()), total + float(best.sum())
    return kept / total if total else 1.0
