"""The precision-recall and confusion plots."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from signfuse.evaluation.samples import Sample
from signfuse.evaluation.scoring import average_precision, counts
from signfuse.pipeline import Pipeline

_NAMED_CURVES = 5


def write_plots(pipeline: Pipeline, samples: Sequence[Sample], folder: Path) -> None:
    # Class names are users' text: a dollar sign in one is not mathematics.
    with matplotlib.rc_context({"text.parse_math": False}):
        _precision_recall(pipeline, samples).savefig(folder / "precision-recall.png", dpi=130)
        _confusion(pipeline, samples).savefig(folder / "confusion.png", dpi=130)


def _precision_recall(pipeline: Pipeline, samples: Sequence[Sample]) -> Figure:
    curves = average_precision(pipeline, samples).curves()
    figure = Figure((7, 5), layout="constrained")
    axes, recall = figure.subplots(), np.linspace(0, 1, 101)
    for rank, class_id in enumerate(sorted(curves, key=lambda each: curves[each].mean())):
        curve = curves[class_id]
        if rank < _NAMED_CURVES:
            axes.plot(
                recall, curve, lw=1.2, label=f"{pipeline.classes[class_id].label}: {100 * curve.mean():.1f}"
            )
        else:
            axes.plot(recall, curve, lw=0.6, color="0.75", zorder=1)
    mean = np.mean(list(curves.values()), axis=0)
    axes.plot(recall, mean, lw=2.5, color="black", label=f"all classes: {100 * mean.mean():.1f}")
    axes.set(xlabel="Recall", ylabel="Precision", xlim=(0, 1), ylim=(0, 1.02), title="IoU 0.5")
    axes.legend(title="AP, weakest classes first", loc="lower left")
    return figure


def _confusion(pipeline: Pipeline, samples: Sequence[Sample]) -> Figure:
    matrix = counts(pipeline, samples).confusion
    used = np.flatnonzero((matrix.sum(axis=0) + matrix.sum(axis=1))[:-1]).tolist()
    labels = [pipeline.classes[class_id].label for class_id in used]
    matrix = matrix[np.ix_([*used, -1], [*used, -1])]
    side = min(3.5 + 0.22 * len(matrix), 40)
    figure = Figure((side, side), layout="constrained")
    axes, shares = figure.subplots(), matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in zip(*np.nonzero(matrix), strict=True):
        colour = "white" if shares[row, column] > 0.5 else "black"
        axes.text(column, row, str(matrix[row, column]), ha="center", va="center", size=7, color=colour)
    axes.set_xticks(range(len(matrix)), [*labels, "missed"], rotation=90)
    axes.set_yticks(range(len(matrix)), [*labels, "no known sign"])
    axes.set(xlabel="Named", ylabel="True", title=f"Threshold {pipeline.threshold:g}")
    return figure
