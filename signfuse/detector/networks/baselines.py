"""Ultralytics' own networks, from its own definitions. Its YOLOv5s is the anchor-free one, "YOLOv5su"."""

from torch import Tensor, nn

from signfuse.detector.networks.base import DetectorNetwork
from signfuse.detector.networks.dense_head import DenseHead
from signfuse.detector.networks.upstream import tasks


class _Layers(nn.Module):
    def __init__(self, definition: str) -> None:
        super().__init__()
        config = tasks.yaml_model_load(definition)
        self._outputs = config["head"].pop()[0]
        self.layers, _ = tasks.parse_model(config, 3, verbose=False)

    def forward(self, x: Tensor) -> list[Tensor]:
        seen: list[Tensor] = []
        for layer in self.layers:
            x = layer(x if layer.f == -1 else [seen[source] for source in layer.f])
            seen.append(x)
        return [seen[index] for index in self._outputs]


def yolov5s(classes: int) -> DetectorNetwork:
    return DetectorNetwork(_Layers("yolov5s.yaml"), DenseHead((128, 256, 512), (8, 16, 32), classes, False))


def yolov8s(classes: int) -> DetectorNetwork:
    return DetectorNetwork(_Layers("yolov8s.yaml"), DenseHead((128, 256, 512), (8, 16, 32), classes, False))


def yolo11n(classes: int) -> DetectorNetwork:
    return DetectorNetwork(_Layers("yolo11n.yaml"), DenseHead((64, 128, 256), (8, 16, 32), classes, True))
