"""Each block against its equations, with weights simple enough to follow by hand."""

import math

import pytest
import torch
from torch import nn
from torch.nn import functional as F

from signfuse.detector.networks.blocks.adff import FusedLevel
from signfuse.detector.networks.blocks.bifpn import BiFPN, WeightedSum
from signfuse.detector.networks.blocks.cgpema import CGPEMA
from signfuse.detector.networks.blocks.csp_ptb import ConvolutionalGLU, PartialTransformer, SelfAttention
from signfuse.detector.networks.blocks.dynamic_conv import DynamicConv
from signfuse.detector.networks.blocks.fem import FEM
from signfuse.detector.networks.blocks.mscbam import MSCBAM
from tests.weights import filled, sigmoid


@pytest.fixture(autouse=True)
def _seeded_without_gradients():
    torch.manual_seed(0)
    with torch.no_grad():
        yield


def close(actual, expected):
    torch.testing.assert_close(actual, torch.as_tensor(expected).expand_as(actual), atol=1e-4, rtol=1e-4)


def test_cgpema_masks_three_quarters_with_the_first():
    block = filled(CGPEMA(8), 0)
    block.conv.weight[[0, 1], [0, 1], 1, 1] = 1
    block.ema.local.weight[0, 0, 1, 1] = block.ema.norm.weight[0] = 1
    x = torch.ones(1, 8, 1, 2)
    x[0, :2, 0] = torch.tensor([[1.0, 3], [4, 2]])
    # With one channel to a group each softmax is 1, so a mask is σ(x + x normalised).
    masks = torch.tensor([[1.0 - 1, 3 + 1], [4 + 1, 2 - 1]]).sigmoid()
    close(block(x)[0, :2, 0], x[0, :2, 0] * masks)
    close(block(x)[0, 2:, 0], masks.mean(0))


@pytest.mark.parametrize("parallel", [False, True])
def test_mscbam(parallel):
    block, x = filled(MSCBAM(4, parallel), 0.1), torch.tensor([1.0, 2, 3, 6]).view(1, 4, 1, 1)
    channel = sigmoid(0.1 * (0.1 * 12 + 0.1) + 0.1)
    source = 1 if parallel else channel
    mixed = 0.1 * 3 * (0.1 * (3 + 6) * source + 0.1) + 0.1
    close(block(x), x * (0.7 * channel + 0.3 * source * mixed * sigmoid(mixed)))
    assert [scale.kernel_size[0] for scale in block.scales] == [3, 5, 7]


def test_dynamic_convolution_is_the_routed_sum_of_four_experts_for_each_image():
    block, x = DynamicConv(3, 5, 3).eval(), torch.randn(2, 3, 6, 4) + torch.tensor([0, 2]).view(2, 1, 1, 1)
    kernels = block.experts.weight.view(4, 5, 3, 3, 3)
    for image, output in zip(x, block(x), strict=True):
        shares = (block.routing.weight @ image.mean((1, 2)) + block.routing.bias).sigmoid()
        close(
            output,
            F.silu(sum(s * F.conv2d(image, k, padding=1) for s, k in zip(shares, kernels, strict=True))),
        )


def test_fem_adds_a_tenth_of_its_branches_and_reaches_six_cells():
    block, x = FEM(16).eval(), torch.zeros(1, 16, 21, 21)
    x[..., 10, 10] = 1
    reached = filled(block, 0.1, "conv.weight")(x)[0, 0, 10].nonzero().flatten() - 10
    assert reached.tolist() == [-6, -5, -4, -1, 0, 1, 4, 5, 6]
    block.mix.conv.weight.zero_()
    block.mix.bn.bias.fill_(2)
    close(block(x)[..., 10, 10], 0.1 * 2 + 16 * 0.1)
    assert [branch(x).shape[1] for branch in block.branches] == [4, 4, 4]


def test_adff_takes_a_softmax_over_the_rescaled_levels():
    level = FusedLevel([4, 8, 8, 16], 1).eval()
    maps = [torch.randn(1, width, 16 >> i, 8 >> i) for i, width in enumerate([4, 8, 8, 16])]
    level.tally.weight.zero_()
    level.tally.bias.copy_(torch.tensor([1.0, 2, 3, 4]).log())
    sources = [rescale(x) for rescale, x in zip(level.rescalers, maps, strict=True)]
    assert sources[1] is maps[1]
    close(
        level(maps), level.finish(0.1 * sources[0] + 0.2 * sources[1] + 0.3 * sources[2] + 0.4 * sources[3])
    )


def test_self_attention_is_torchs():
    block, reference, x = (
        SelfAttention(64),
        nn.MultiheadAttention(64, 2, batch_first=True),
        torch.randn(2, 64, 3, 5),
    )
    reference.in_proj_weight.copy_(block.project_in.weight.flatten(1))
    reference.in_proj_bias.copy_(block.project_in.bias)
    reference.out_proj.weight.copy_(block.project_out.weight.flatten(1))
    reference.out_proj.bias.copy_(block.project_out.bias)
    tokens = x.flatten(2).transpose(1, 2)
    close(block(x), reference(tokens, tokens, tokens)[0].transpose(1, 2).reshape(x.shape))


def test_the_gated_unit():
    output = filled(ConvolutionalGLU(2), 0.5)(torch.tensor([1.0, 3]).view(1, 2, 1, 1))
    close(output.flatten(), [2.5 / (1 + math.exp(-1)), 2.5 / (1 + math.exp(-2))])


def test_only_the_attended_quarter_sees_far():
    block, x = PartialTransformer(16, 0.25).eval(), torch.randn(1, 16, 9, 9)
    moved = x.clone()
    moved[..., 0, 0] += 5
    assert ((block(x) - block(moved))[0, :, 8, 8].abs() > 1e-6).tolist() == [False] * 12 + [True] * 4


def test_bifpn_weights_are_normalised_and_every_level_hears_every_other():
    node = WeightedSum()
    for weights, value in (([1.0, 3], (10 + 60) / 4.0001), ([-1.0, 0.0001], 10.0)):
        node.weights.copy_(torch.tensor(weights))
        close(node([torch.tensor(10.0), torch.tensor(20.0)]), value)
    neck = BiFPN([4, 4, 4], 8).eval()
    for source in range(3):
        maps = [torch.full((1, 4, 8 >> i, 8 >> i), float(i == source)) for i in range(3)]
        assert all(output.abs().max() > 0 for output in neck(maps))
