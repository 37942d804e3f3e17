"""Fitting linear fusion to the squared error against one-hot and all-zero labels."""

import numpy as np

from signfuse.core.arrays import Array, Scores

MIN_EXAMPLES = 10
"""A class with fewer true boxes than this keeps the shared weights."""

_STEPS = 3000


def fit_linear(detector: Scores, classifier: Scores, truth: Scores, shared: float) -> tuple[Array, Array]:
    """Weights (classes, 2), and which classes had examples enough to get their own.

    Each weight is σ(θ), and θ follows the gradient from the shared weights (Li et al., equations 5 to 8).
    """
    inputs = np.stack([detector, classifier], axis=-1).astype(np.float64)
    # The gradient needs only these sums, so a step costs the same for any number of boxes.
    gram = np.einsum("bcs,bct->cst", inputs, inputs)
    pull = np.einsum("bcs,bc->cs", inputs, truth)
    rate = 8 / np.maximum(np.trace(gram, axis1=1, axis2=2), 1e-9)[:, None]
    fallback = np.array([shared, 1 - shared])
    start = fallback.clip(0.05, 0.95)
    theta = np.tile(np.log(start / (1 - start)), (truth.shape[1], 1))
    for _ in range(_STEPS):
        weights = 1 / (1 + np.exp(-theta))
        theta -= rate * (np.einsum("cst,ct->cs", gram, weights) - pull) * weights * (1 - weights)
    own = truth.sum(axis=0) >= MIN_EXAMPLES
    return np.where(own[:, None], 1 / (1 + np.exp(-theta)), fallback), own
