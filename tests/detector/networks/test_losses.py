"""Each loss against values worked out by hand from its equation."""

import math

import pytest
import torch

from signfuse.detector.networks.losses import BOX_LOSSES

# Centres (2, 1) and (3, 3); sizes 4 x 2 and 4 x 4. They share 3 of 21, inside a hull of 5 x 5.
PREDICTED, TRUE = torch.tensor([[0.0, 0, 4, 2]]), torch.tensor([[1.0, 1, 5, 5]])
MISS, OFFSET = 1 - 3 / 21, 5 / 50
ASPECT = 4 / math.pi**2 * (math.atan(1) - math.atan(2)) ** 2
CIOU = MISS + OFFSET + ASPECT**2 / (ASPECT + MISS)
GCD = 1 - math.exp(-math.sqrt(((1 / 16 + 4 / 4 + 4 / 16) + (1 / 16 + 4 / 16 + 4 / 64)) / 2))
WISE = MISS / (3 * 1.9 ** (MISS - 3)) * math.exp(OFFSET) * MISS


@pytest.mark.parametrize(
    ("name", "value"),
    [("ciou", CIOU), ("gcd", GCD), ("ciou-gcd", 0.6 * CIOU + 0.4 * GCD), ("wise-iou", WISE)],
)
def test_values(name, value):
    for scale in (1, 50):
        assert BOX_LOSSES[name]().eval()(PREDICTED * scale, TRUE * scale).item() == pytest.approx(
            value, rel=1e-4
        )


@pytest.mark.parametrize("name", BOX_LOSSES)
def test_a_perfect_box_costs_nothing_and_has_a_finite_gradient(name):
    box = TRUE.clone().requires_grad_()
    loss = BOX_LOSSES[name]()(box, TRUE)
    loss.sum().backward()
    assert loss.item() == pytest.approx(0, abs=1e-4)
    assert box.grad.isfinite().all()


def test_wise_iou_keeps_a_running_mean_and_detaches_its_focus_and_hull():
    wise = BOX_LOSSES["wise-iou"]()
    wise(PREDICTED, TRUE)
    assert wise.mean.item() == pytest.approx(0.99 + 0.01 * MISS)
    box = PREDICTED.clone().requires_grad_()
    BOX_LOSSES["wise-iou"]().eval()(box, TRUE).sum().backward()
    # Moving x1 shrinks the union by 2 and the centres' squared distance by 1.
    assert box.grad[0, 0].item() == pytest.approx(WISE * (-1 / 50 - 3 * 2 / 21**2 / MISS), rel=1e-3)
