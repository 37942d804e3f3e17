import numpy as np
import pytest
import torch
from timm.models._efficientnet_blocks import InvertedResidual

from signfuse.classifier.crops import cut_all
from signfuse.classifier.networks.cbam import CBAM
from signfuse.classifier.networks.network import DEFAULT, ClassifierNetwork
from signfuse.core.boxes import as_boxes
from signfuse.runtime.session import Runtime
from signfuse.training.export import export_classifier, halve
from tests.weights import filled, sigmoid


def test_crops_stay_inside_the_image():
    pixels = np.arange(4, dtype=np.uint8).reshape(2, 2, 1).repeat(3, 2).repeat(10, 0).repeat(10, 1)
    crops = cut_all(
        pixels, as_boxes([[-5, -5, 10, 10], [10, 0, 99, 10], [5, 15, 5, 15], [30, 30, 40, 40]]), 8
    )
    assert [np.unique(crop).tolist() for crop in crops] == [[0], [1], [2], [3]]


def test_cbam_follows_its_equations():
    x = torch.tensor([[1.0, 3], [2, 6]]).view(1, 2, 1, 2)
    channel = sigmoid(sum(0.1 * 8 * (0.1 * pooled + 0.1) + 0.1 for pooled in (2 + 4, 3 + 6)))
    spatial = sigmoid(0.1 * channel * (1.5 + 4.5 + 2 + 6) + 0.1)
    torch.testing.assert_close(filled(CBAM(2), 0.1)(x), x * channel * spatial)


def test_every_inverted_residual_block_has_attention():
    blocks = [
        each for each in ClassifierNetwork(DEFAULT, 3, 64).modules() if isinstance(each, InvertedResidual)
    ]
    assert [sum(isinstance(each, CBAM) for each in block.modules()) for block in blocks] == [1] * 6


@pytest.mark.parametrize("name", [DEFAULT, "resnet18"])
def test_exports_agree_with_torch(name):
    torch.manual_seed(0)
    pixels = np.random.default_rng(0).integers(0, 256, (5, 8, 8, 3), dtype=np.uint8).repeat(8, 1).repeat(8, 2)
    images, network = torch.from_numpy(pixels).permute(0, 3, 1, 2) / 255, ClassifierNetwork(name, 7, 64)
    with torch.no_grad():
        network.output.bias.zero_()
        network.output.weight *= 3
        for _ in range(30):
            network(images)
        expected = network.eval()(images).numpy()
    assert expected.std(axis=0).min() > 0.003
    graph = export_classifier(network, 64)
    for backend in ("openvino", "onnxruntime"):
        for stored, tolerance in ((graph, 1e-4), (halve(graph), 4e-3)):
            scores = Runtime(backend, precision="fp32").open(stored, name).run(pixels)[0]
            assert scores == pytest.approx(expected, abs=tolerance)
    assert len(halve(graph)) < 0.6 * len(graph)
