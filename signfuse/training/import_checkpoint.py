"""An Ultralytics `.pt` checkpoint as ONNX. Loading one runs the code that it names."""

import copy
from pathlib import Path

import torch
from torch import Tensor, nn

from signfuse.core.errors import ModelError
from signfuse.detector.networks.upstream import blocks, tasks
from signfuse.detector.spec import Layout
from signfuse.training.export import trace


class _Predictions(nn.Module):
    def __init__(self, model: nn.Module) -> None:
        super().__init__()
        self.model = model

    def forward(self, images: Tensor) -> Tensor:
        return self.model(images)


def convert(path: Path) -> tuple[bytes, list[str], int, Layout]:
    """The graph, its class names, the size that it was trained at, and its layout."""
    try:
        # Ultralytics' own loader would download a missing file and install a missing module.
        saved = torch.load(path, map_location="cpu", weights_only=False)
    except ModuleNotFoundError as error:
        advice = "export it to ONNX with the code that trained it, and import that"
        raise ModelError(f"{path}: it needs the module {error.name!r}; {advice}") from error
    except Exception as error:  # unpickling raises anything
        raise ModelError(f"{path}: not an Ultralytics checkpoint ({type(error).__name__})") from error
    model = (saved.get("ema") or saved.get("model")) if isinstance(saved, dict) else None
    if not isinstance(model, tasks.DetectionModel) or type(model.model[-1]) not in (
        blocks.Detect,
        blocks.v10Detect,
    ):
        raise ModelError(f"{path}: not an Ultralytics detection checkpoint")
    size = (saved.get("train_args") or {}).get("imgsz") or 640
    model = copy.deepcopy(model).float().eval().fuse(verbose=False)
    head = model.model[-1]
    head.export, head.dynamic, head.format = True, True, "onnx"
    axes = {"images": {2: "height", 3: "width"}}
    graph = trace(_Predictions(model), torch.zeros(1, 3, 320, 352), ["output"], axes)
    names = [str(model.names[index]) for index in range(len(model.names))]
    layout: Layout = "decoded" if getattr(head, "end2end", False) else "yolov8"
    return graph, names, max(size) if isinstance(size, list | tuple) else int(size), layout
