import numpy as np
import pytest

from signfuse.datasets.tt100k_classes import describe
from signfuse.fusion.fit import fit_linear
from signfuse.fusion.methods import Cascade, Linear, Weighted

FIRST, SECOND = np.array([[0.1, 0.5, 0.2]]), np.array([[0.9, 0.1, 0.6]])


@pytest.mark.parametrize(
    ("fusion", "expected"),
    [
        (Weighted(), [0.58, 0.26, 0.44]),
        (Linear(np.array([[1, 1], [0.5, 0], [0.2, 0.9]])), [1.0, 0.25, 0.58]),
        (Cascade([describe(label) for label in ("i2", "pl40", "pl50")]), [0, 0.1, 0.6]),
    ],
)
def test_equations(fusion, expected):
    assert fusion.fuse(FIRST[:0], SECOND[:0]).shape == (0, 3)
    assert fusion.fuse(FIRST, SECOND)[0] == pytest.approx(expected)


def test_linear_weights_are_recovered_and_a_rare_class_shares():
    first, second = np.random.default_rng(0).random((2, 200, 3))
    true_weights = np.array([[0.9, 0.2], [0.1, 0.7], [0.02, 0.02]])
    weights, own = fit_linear(first, second, Linear(true_weights).fuse(first, second), shared=0.3)
    assert own.tolist() == [True, True, False]
    assert weights == pytest.approx(np.array([[0.9, 0.2], [0.1, 0.7], [0.3, 0.7]]), abs=0.01)
