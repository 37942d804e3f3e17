"""What every registered detector must do."""

import json

import numpy as np
import pytest
import torch

from signfuse.core.boxes import iou
from signfuse.detector.networks.base import cells, grid, take
from signfuse.detector.networks.losses import BOX_LOSSES
from signfuse.detector.networks.registry import ARCHITECTURES
from signfuse.detector.networks.sparse_head import SparseHead
from signfuse.detector.networks.upstream import tasks
from signfuse.runtime.session import Runtime
from signfuse.training.detector_job import DetectorTrainee
from signfuse.training.export import export_detector
from signfuse.training.settings import DetectorSettings
from tests import toy_data

PUBLISHED = {
    "yolo11n-cgpema": (45, 2.46e6),
    "yolo11n-mscbam": (3, 2_267_861),
    "tsd-net": (45, 21.65e6),
    "cpb-yolov8": (45, 6.2e6),
}


def batch(width=256, height=160):
    image, signs = toy_data.scene(np.random.default_rng(0), width, height)
    pixels = np.array(image)[None]
    labels, boxes = (torch.tensor([column]) for column in zip(*signs, strict=True))
    return pixels, (torch.from_numpy(pixels).permute(0, 3, 1, 2) / 255, boxes.float(), labels)


def size(network):
    return sum(parameter.numel() for parameter in network.parameters())


@pytest.mark.parametrize("name", ARCHITECTURES)
def test_it_learns_exports_and_agrees_on_both_runtimes(name):
    torch.manual_seed(0)
    trainee = DetectorTrainee(DetectorSettings(architecture=name), 3)
    optimizer, (_, tensors), losses = torch.optim.Adam(trainee.parameters(), 1e-3), batch(), []
    for module in trainee.modules():
        if isinstance(module, torch.nn.BatchNorm2d):
            module.momentum = 0.5
    for _ in range(40):
        optimizer.zero_grad()
        (loss := trainee(*tensors)).backward()
        optimizer.step()
        losses.append(loss.item())
    assert min(losses[-5:]) < 0.6 * max(losses[:5])
    assert all(parameter.grad is not None for parameter in trainee.parameters())
    network = trainee.network.eval()
    with torch.no_grad():
        assert iou(network(tensors[0])[0][0, :10].numpy(), tensors[1][0].numpy()).max() > 0.6

    graph = export_detector(network)
    for backend in ("openvino", "onnxruntime"):
        session = Runtime(backend, precision="fp32").open(graph, name)
        for shape in ((256, 160), (224, 288)):
            pixels, (images, *_) = batch(*shape)
            with torch.no_grad():
                expected = np.concatenate(network(images), axis=-1)[0, :20]
            actual = np.concatenate(session.run(pixels), axis=-1)[0]
            # Cells whose scores tie may come in either order.
            gaps = np.abs(expected[:, None] - actual) / ([0.05] * 4 + [1e-3] * 3)
            assert gaps.max(axis=2).min(axis=1).max() < 1, (backend, shape)


@pytest.mark.parametrize("name", ["signfuse-nano", "yolo11n"])
@pytest.mark.parametrize("box_loss", BOX_LOSSES)
def test_any_box_loss_goes_with_either_head(name, box_loss):
    def loss_with(chosen, weights=None, present=1):
        torch.manual_seed(0)
        settings = DetectorSettings(architecture=name, box_loss=chosen, class_weighting=True)
        images, boxes, labels = batch()[1]
        return DetectorTrainee(settings, 3, weights)(images, boxes * present, labels).item()

    assert np.isfinite([loss_with(box_loss), loss_with(box_loss, present=0)]).all()
    assert (loss_with(box_loss) == loss_with("ciou")) == (box_loss == "ciou")
    assert loss_with(box_loss, torch.full((3,), 2.0)) > loss_with(box_loss)


@pytest.mark.parametrize("name", PUBLISHED)
def test_sizes_are_the_published_ones(name):
    classes, parameters = PUBLISHED[name]
    assert size(ARCHITECTURES[name].build(classes)) == pytest.approx(parameters, rel=0.1)


@pytest.mark.parametrize("name", ["yolov5s", "yolov8s", "yolo11n"])
def test_baselines_are_ultralytics_own(name):
    theirs = tasks.DetectionModel(f"{name}.yaml", nc=45, verbose=False)
    assert size(ARCHITECTURES[name].build(45)) == size(theirs) - size(theirs.model[-1].dfl)


def test_the_command_lists_them(cli):
    listed = json.loads(cli("architectures", "--json").stdout)
    assert [row["name"] for row in listed] == list(ARCHITECTURES)
    assert listed[0] == {
        "name": "signfuse-nano",
        "parameters": size(ARCHITECTURES["signfuse-nano"].build(45)),
    }


def test_the_sparse_head_names_the_best_cells_of_every_level():
    torch.manual_seed(0)
    head = SparseHead(8, (8, 16), classes=3).eval()
    maps = [torch.randn(2, 8, 6, 10), torch.randn(2, 8, 3, 5)]
    with torch.no_grad():
        objectness = torch.cat([head.objectness(level).flatten(1) for level in maps], 1).sigmoid()
        names = head.reader(torch.cat([cells(level) for level in maps], 1)).softmax(-1)[..., :3]
        order = objectness.argsort(descending=True)
        for count in (1, 2):
            boxes, scores = head.candidates([level[:count] for level in maps], 75)
            # An untrained head gives each cell a box of two strides around its centre.
            centres, strides = grid(maps, (8, 16))[order[:count]].split(2, -1)
            torch.testing.assert_close(boxes, torch.cat([centres - strides, centres + strides], -1))
            torch.testing.assert_close(scores, take(objectness[..., None] * names**0.25, order)[:count])
