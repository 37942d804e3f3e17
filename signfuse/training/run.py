"""A training run: the stages from a dataset to a model folder. Each can be run alone, and again."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from signfuse.bundles.bundle import MANIFEST, Bundle, checksum, read_bundle, write_bundle
from signfuse.bundles.manifest import ClassifierEntry, DetectorEntry, Manifest
from signfuse.bundles.stages import open_detector, resolve
from signfuse.classifier.networks.network import ClassifierNetwork
from signfuse.core.errors import DatasetError, ModelError, OutputError
from signfuse.core.files import is_occupied
from signfuse.datasets.crop_folders import with_scene_crops
from signfuse.datasets.dataset import Dataset
from signfuse.datasets.pools import SignPool
from signfuse.datasets.split import hold_out
from signfuse.datasets.staged import stage
from signfuse.detector.networks.registry import architecture
from signfuse.detector.spec import DetectorSpec
from signfuse.evaluation.calibration import fit_weights, with_best_threshold
from signfuse.evaluation.samples import Sample, observe, observe_scenes
from signfuse.evaluation.scoring import average_precision, counts
from signfuse.images.decode import decode
from signfuse.pipeline import assemble
from signfuse.runtime.session import Runtime
from signfuse.training import checkpoint, export, proposals
from signfuse.training.classifier_job import classifier_job
from signfuse.training.detector_job import detector_job
from signfuse.training.identity import check_same, data_identity
from signfuse.training.loop import Machine, fit
from signfuse.training.settings import Recipe

log = logging.getLogger(__name__)

_LARGEST_SIGN_SHARE = 0.8
"""Of the training window."""
_ENOUGH_VALIDATION_SIGNS = 1000
_MOST_VALIDATION_SCENES = 1500


@dataclass
class Run:
    dataset: Dataset
    recipe: Recipe
    folder: Path
    machine: Machine
    runtime: Runtime
    licence: str

    def __post_init__(self) -> None:
        self.work = self.folder / "work"
        if is_occupied(self.folder) and not self.work.is_dir():
            raise OutputError(f"{self.folder} holds other files; train into a new folder")
        self._training, self.validation = hold_out(
            self.dataset, self.recipe.validation_share, self.recipe.seed
        )
        self.work.mkdir(parents=True, exist_ok=True)

    @cached_property
    def training(self) -> Dataset:
        # Hidden, so that no reader takes the cache for photos if the run lies inside the dataset.
        dataset = with_scene_crops(self._training, self.work / ".cache/crops")
        empty = set(dataset.labels) - {crop.label for crop in dataset.crops}
        if empty == set(dataset.labels):
            raise DatasetError("the training images hold no sign of any class")
        if empty:
            log.warning("no training examples of: %s", ", ".join(sorted(empty)))
        return dataset

    def detector(self) -> None:
        fit(detector_job(self.training, self.recipe), self.work / "detector.pt", self.machine)

    def classifier(self) -> None:
        boxes = []
        if (self.work / "detector.pt").exists():
            bundle = self._detector_bundle()
            detector, cache = open_detector(bundle, self.runtime), self.work / ".cache/proposals"
            boxes = proposals.collect(self.training, detector, bundle.checksums[0], cache, self.recipe.seed)
        else:
            log.warning(
                "no detector is trained in %s, so the classifier learns from crops alone", self.folder
            )
        fit(classifier_job(self.training, boxes, self.recipe), self.work / "classifier.pt", self.machine)

    def export(self) -> None:
        """With no classifier trained, the folder is a stage one for `--detector`."""
        bundle = self._detector_bundle()
        if (self.work / "classifier.pt").exists():
            weights, settings = self._trained("classifier")
            name, size = settings["architecture"], settings["crop_size"]
            network = ClassifierNetwork(name, len(self.dataset.classes), size)
            network.load_state_dict(weights)
            graph = export.halve(export.export_classifier(network, size))
            entry = ClassifierEntry(
                architecture=name,
                sha256=checksum(graph),
                labels=self.dataset.labels,
                training=settings,
                crop_size=size,
            )
            bundle = replace(bundle.edited(classifier=entry), classifier=graph)
        # The same weights again: keep what was fitted, and any edits to the manifest.
        if not (self.folder / MANIFEST).exists() or self._exported() != bundle.checksums:
            write_bundle(bundle, self.folder)

    def fusion(self) -> None:
        bundle = resolve(self.folder, None, self.runtime)
        weights = fit_weights(bundle, assemble(bundle, self.runtime), self.samples)
        write_bundle(replace(bundle, weights=weights), self.folder)
        log.info(
            "fusion: lambda %g; %d classes have linear weights", weights.detector_weight, len(weights.linear)
        )

    def threshold(self) -> None:
        bundle = resolve(self.folder, None, self.runtime)
        pipeline = with_best_threshold(assemble(bundle, self.runtime), self.samples)
        write_bundle(bundle.edited(threshold=pipeline.threshold), self.folder)
        real = self.samples[: len(self.validation.scenes)]
        figures = average_precision(pipeline, real).at_50() or 0, counts(pipeline, real).f1
        log.info(
            "threshold %g; on the validation images, mAP@0.5 %.1f, F1 %.1f", pipeline.threshold, *figures
        )

    @cached_property
    def samples(self) -> list[Sample]:
        """The validation images; then, if they hold few signs, copies with held-out crops pasted in."""
        self._trained("detector")
        pipeline = assemble(resolve(self.folder, None, self.runtime), self.runtime)
        scenes = self.validation.scenes[:_MOST_VALIDATION_SCENES]
        samples = observe_scenes(pipeline, scenes)
        held_out = with_scene_crops(self.validation, self.work / ".cache/crops")
        if not {crop.label for crop in held_out.crops} & set(held_out.labels):
            raise DatasetError("the validation images hold no signs; raise validation_share or change --seed")
        signs, rng = SignPool(held_out, unknown_share=0.1), np.random.default_rng([self.recipe.seed, 4])
        for scene in scenes * 4:
            if sum(len(sample.boxes) for sample in samples) < _ENOUGH_VALIDATION_SIGNS:
                staged = stage(decode(scene.path), scene.boxes, scene.labels, signs, 6, rng)
                samples.append(observe(pipeline, scene.group, *staged))
        return samples

    def _exported(self) -> tuple[str, str] | None:
        try:
            return read_bundle(self.folder).checksums
        except ModelError:
            return None

    def _trained(self, stage_name: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """A stage's averaged weights, and how they were trained."""
        path = self.work / f"{stage_name}.pt"
        state = checkpoint.load(path)
        check_same(state["identity"], data_identity(self.training, self.recipe), path)
        if not state["finished"]:
            log.warning("%s: its training has not finished", path)
        weights = {
            k.removeprefix("network."): v for k, v in state["average"].items() if k.startswith("network.")
        }
        settings = {key: value for key, value in state["identity"].items() if key != "class list"}
        return weights, settings | {"steps": state["step"], "minutes": round(state["seconds"] / 60, 1)}

    def _detector_bundle(self) -> Bundle:
        weights, settings = self._trained("detector")
        network = architecture(settings["architecture"]).build(len(self.dataset.classes))
        network.load_state_dict(weights)
        graph = export.halve(export.export_detector(network))
        largest = int(_LARGEST_SIGN_SHARE * settings["window"])
        entry = DetectorEntry(
            architecture=settings["architecture"],
            sha256=checksum(graph),
            labels=self.dataset.labels,
            training=settings,
            spec=DetectorSpec(input_size=settings["input_size"], largest_sign=largest, tile=True),
        )
        name = self.folder.resolve().name
        return Bundle(
            Manifest(name=name, licence=self.licence, classes=self.dataset.classes, detector=entry), graph
        )
