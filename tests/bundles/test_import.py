"""Users' own detectors, from real exports by Ultralytics and torchvision."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import torch
import torchvision
from PIL import Image

from signfuse import Pipeline
from signfuse.bundles.bundle import read_bundle
from signfuse.bundles.stages import open_detector
from signfuse.images.decode import decode
from signfuse.runtime.session import Runtime
from signfuse.training.export import trace
from tests.support import STREET, assert_one_line


@pytest.fixture(scope="module")
def exports(tmp_path_factory, pipeline):
    folder = tmp_path_factory.mktemp("exports")
    Image.open(STREET).crop((600, 100, 1277, 561)).save(folder / "photo.png")
    (folder / "classes.txt").write_text("\n".join(each.label for each in reversed(pipeline.classes)))
    quiet = {"YOLO_OFFLINE": "true", "YOLO_AUTOINSTALL": "false", "YOLO_CONFIG_DIR": str(folder)}
    script = Path(__file__).with_name("ultralytics_exports.py")
    result = subprocess.run(
        [sys.executable, script], cwd=folder, env=os.environ | quiet, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return folder


def stage_one(folder, photo, backend="openvino"):
    bundle = read_bundle(folder)
    return open_detector(bundle, Runtime(backend, precision="fp32")).detect(
        decode(photo)
    ), bundle.manifest.detector.spec


def distinct(rows):
    """Each box that has an area, with its best class."""
    best = {tuple(row[:4]): row for row in reversed(rows)}
    return [row for row in best.values() if min(row[2] - row[0], row[3] - row[1]) >= 1]


def assert_holds(found, expected):
    """Every expected row of box, score and class is among ours."""
    ours = np.column_stack([found.boxes, found.confidence, found.class_ids])
    assert len(expected) >= 5
    gaps = np.abs(np.array(expected)[:, None] - ours) / [0.1, 0.1, 0.1, 0.1, 2e-3, 0.5]
    assert gaps.max(axis=2).min(axis=1).max() < 1


@pytest.mark.parametrize(
    ("file", "layout"), [("yolo11n.pt", "yolov8"), ("yolo11n.onnx", "yolov8"), ("yolo26n.onnx", "decoded")]
)
def test_stage_one_gives_ultralytics_own_boxes(file, layout, cli, exports, tmp_path):
    result = cli("import", exports / file, "-o", tmp_path)
    assert result.returncode == 0, result.stderr
    assert ("runs code" in result.stderr) == file.endswith(".pt")
    expected = distinct(json.loads((exports / f"{file}.json").read_text()))
    for backend in ("openvino", "onnxruntime"):
        found, spec = stage_one(tmp_path, exports / "photo.png", backend)
        assert (spec.layout, spec.input_size) == (layout, 320)
        assert_holds(found, expected)
        assert (found.confidence >= min(row[4] for row in expected) - 1e-4).sum() == len(expected)


def test_an_onnx_file_is_used_directly_but_not_with_others_linear_weights(cli, exports, model_copy):
    flags = "detect", STREET, "--detector", exports / "yolo11n.onnx"
    assert cli(*flags).returncode == 0
    assert_one_line(cli(*flags, "--fusion", "linear"), "no linear weights were fitted for this detector")
    manifest = model_copy / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"weighted"', '"linear"'))
    assert "using weighted fusion" in cli(*flags, "--model", model_copy).stderr
    assert_one_line(cli("detect", STREET, "--detector", exports / "yolo11n.pt"), "signfuse import")


def test_fit_fusion_makes_a_whole_model_of_a_swapped_detector(cli, exports, labelled_examples, tmp_path):
    assert cli(
        "fit-fusion", labelled_examples, "--detector", exports / "yolo11n.onnx", "-o", tmp_path / "new"
    ).stdout
    assert read_bundle(tmp_path / "new").detector == (exports / "yolo11n.onnx").read_bytes()
    assert "linear" in Pipeline.load(tmp_path / "new").fusions


def test_the_layout_with_objectness(cli, tmp_path):
    class Rows(torch.nn.Module):
        def forward(self, images):
            rows = torch.zeros(1, 20, 8)
            rows[0, 0] = torch.tensor([32, 32, 16, 8, 0.5, 0.2, 0.8, 0])
            return rows + 0 * images.mean()

    (tmp_path / "v5.onnx").write_bytes(trace(Rows(), torch.zeros(1, 3, 64, 64), ["output"], {}))
    (tmp_path / "classes.txt").write_text("a\nb\nc\n")
    assert_one_line(cli("import", tmp_path / "v5.onnx", "-o", tmp_path / "v5"), "--classes")
    cli("import", tmp_path / "v5.onnx", "-o", tmp_path / "v5", "--classes", tmp_path / "classes.txt")
    found, spec = stage_one(tmp_path / "v5", STREET)
    assert spec.layout == "yolov5"
    assert found.boxes.tolist() == [[480, 400, 800, 560]]
    assert found.scores[0] == pytest.approx([0.1, 0.4, 0])
    (tmp_path / "classes.txt").write_text("a\nb\n")
    result = cli(
        "import", tmp_path / "v5.onnx", "-o", tmp_path / "other", "--classes", tmp_path / "classes.txt"
    )
    assert_one_line(result, "(1, 20, 8)", "2 classes")


@pytest.mark.parametrize("backend", ["openvino", "onnxruntime"])
def test_torchvisions_ssd(backend, cli, tmp_path):
    torch.manual_seed(0)
    ssd = torchvision.models.detection.ssdlite320_mobilenet_v3_large(
        weights_backbone=None, num_classes=3, detections_per_img=8, topk_candidates=20
    )
    Image.open(STREET).resize((320, 320)).save(tmp_path / "photo.png")
    images = torch.tensor(decode(tmp_path / "photo.png")).permute(2, 0, 1)[None] / 255
    with torch.no_grad():
        for module in ssd.modules():
            module.momentum = 1.0
        ssd.head(list(ssd.backbone(torch.cat([images, torch.rand(3, 3, 320, 320)]) * 2 - 1).values()))
        (own,) = ssd.eval()(images)
    (tmp_path / "ssd.onnx").write_bytes(trace(ssd, images, ["boxes", "scores", "labels"], {}))
    (tmp_path / "classes.txt").write_text("a\nb\n")
    flags = "-o", tmp_path / "ssd", "--classes", tmp_path / "classes.txt", "--backend", backend
    result = cli("import", tmp_path / "ssd.onnx", *flags)
    assert result.returncode == 0, result.stderr
    found, spec = stage_one(tmp_path / "ssd", tmp_path / "photo.png", backend)
    assert (spec.layout, spec.fit, spec.first_label) == ("decoded", "stretch", 1)
    theirs = np.column_stack([own["boxes"], own["scores"], own["labels"] - 1])
    assert_holds(found, distinct(theirs))


def test_files_that_are_not_detectors(cli, tmp_path):
    for name in ("junk.onnx", "junk.pt"):
        (tmp_path / name).write_text("junk")
        result = cli("import", tmp_path / name, "-o", tmp_path / "out")
        assert result.returncode == 2
        assert result.stderr.splitlines()[-1].startswith(f"error: {tmp_path / name}: ")
    assert not (tmp_path / "out").exists()
