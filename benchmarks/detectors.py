"""Each stage one with the bundled stage two: its training, its time beside the default's, and its mAP.

    python benchmarks/detectors.py DATASET models/*/ [--split test]

The detectors take turns on each scene, so that a busy spell on the machine hits them alike.
"""

import argparse
import statistics
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from common import machine, table

from signfuse import Pipeline
from signfuse.bundles.bundle import read_bundle
from signfuse.datasets.readers import choose_split, read_dataset
from signfuse.evaluation.samples import Sample, observe_scenes
from signfuse.evaluation.scoring import average_precision
from signfuse.postprocess.sa_nms import MODES

_TIMED = 12
"""Scenes. The slowest detector takes seconds for each."""


def _accuracy(pipeline: Pipeline, samples: list[Sample]) -> list[str]:
    fused = replace(pipeline, postprocessor=MODES["off"])
    steps = replace(fused, fusion=pipeline.fusions["detector"]), fused, pipeline
    return [f"{average_precision(each, samples).at_50():.1f}" for each in steps]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("detectors", type=Path, nargs="+")
    parser.add_argument("--split", default="test")
    arguments = parser.parse_args()
    scenes = choose_split(read_dataset(arguments.data), arguments.split, ())[1]
    print(f"{machine()}; {len(scenes)} scenes")
    pipelines = {folder: Pipeline.load(detector=folder) for folder in (None, *arguments.detectors)}
    samples = {folder: observe_scenes(pipeline, scenes) for folder, pipeline in pipelines.items()}
    laps = defaultdict(list)
    for scene in scenes[:_TIMED]:
        for folder, pipeline in pipelines.items():
            started = time.perf_counter()
            pipeline.detect(scene.path)
            laps[folder].append(time.perf_counter() - started)
    rows = []
    for folder, pipeline in pipelines.items():
        entry = read_bundle(folder).manifest.detector
        spent = (
            "{minutes:.0f} min, {steps:,} x {batch}".format(**entry.training)
            if "steps" in entry.training
            else ""
        )
        ratio = statistics.median(laps[folder]) / statistics.median(laps[None])
        rows.append((entry.architecture, spent, f"{ratio:.1f}", *_accuracy(pipeline, samples[folder])))
    table(("Detector", "Training", "Time", "mAP@0.5 alone", "Fused", "With SA-NMS"), rows)


if __name__ == "__main__":
    main()
