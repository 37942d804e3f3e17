"""Makes checkpoints, exports and predictions with Ultralytics itself, in the working folder.

It runs as a process of its own, because Ultralytics changes the process that uses it.
"""

import json
import os
from pathlib import Path

os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import torch
from PIL import Image, ImageOps
from torchvision.transforms.functional import to_tensor
from ultralytics import YOLO
from ultralytics.nn.tasks import DetectionModel

names = dict(enumerate(Path("classes.txt").read_text().split()))
padded = ImageOps.pad(Image.open("photo.png"), (320, 320), Image.Resampling.NEAREST, (114, 114, 114))
photo = to_tensor(padded)[None]
for name in ("yolo11n", "yolo26n"):
    torch.manual_seed(0)
    model = DetectionModel(f"{name}.yaml", nc=len(names), verbose=False)
    model.names = names
    # Untrained, but with live statistics and spread scores, so that boxes depend on the picture.
    for key, module in model.named_modules():
        module.momentum = 1.0
        if isinstance(module, torch.nn.Conv2d) and "cv3" in key and module.bias is not None:
            module.bias.data.fill_(-3)
            module.weight.data *= 0.5
    with torch.no_grad():
        model.train()(torch.cat([photo, torch.nn.functional.interpolate(torch.rand(1, 3, 40, 40), size=320)]))
    torch.save({"model": model.eval(), "train_args": {"imgsz": 320, "task": "detect"}}, f"{name}.pt")
    decoded = {"nms": False} if name == "yolo26n" else {}
    YOLO(f"{name}.pt").export(format="onnx", imgsz=320, simplify=False, **decoded)
    for file in (f"{name}.pt", f"{name}.onnx"):
        (result,) = YOLO(file, task="detect").predict(
            "photo.png", conf=0.01, agnostic_nms=True, max_det=8, imgsz=320
        )
        Path(f"{file}.json").write_text(json.dumps(result.boxes.data.tolist()))
