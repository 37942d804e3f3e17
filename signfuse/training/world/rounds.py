"""One round of training the world model: mine the last round's mistakes, train each stage on, and export."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional as F

from signfuse.bundles.bundle import locate, read_bundle, write_bundle
from signfuse.catalogue import OTHER
from signfuse.classifier.networks.embedder import WIDTH
from signfuse.classifier.prototypes import NO_SIGN
from signfuse.core.errors import SettingsError
from signfuse.evaluation.calibration import fit_weights
from signfuse.evaluation.samples import observe_scenes
from signfuse.pipeline import Pipeline, read_candidates
from signfuse.samples.mined import NOTHING, Mined
from signfuse.training.loop import Job, Machine, fit
from signfuse.training.mining import Miner
from signfuse.training.weights import read_weights
from signfuse.training.world import jobs
from signfuse.training.world.data import WorldData
from signfuse.training.world.export import export_round, mean_vectors
from signfuse.training.world.trainee import PrototypeTrainee

_FIRST_VIEWS = 4
_PROTOTYPE_LENGTH = 2.0
"""Only a prototype's direction counts. Its length sets how fast AdamW turns it."""


@dataclass
class Round:
    data: WorldData
    start: str | Path | None
    """The model to go on from; None for random weights."""
    minutes: dict[str, float]
    """By stage. With none for the detector, the start's is kept."""
    learning_rates: dict[str, float]
    machine: Machine

    @property
    def _keeps_detector(self) -> bool:
        if not self.minutes["classifier"] > 0 or not (self.minutes["detector"] > 0 or self.start):
            raise SettingsError("each stage needs some minutes, except a detector that is kept with --from")
        return not self.minutes["detector"] > 0

    def mine(self) -> None:
        if self.start is not None and Mined.read(self.data.work) is NOTHING:
            propose = partial(read_candidates, Pipeline.load(self.start, threads=torch.get_num_threads()))
            false = {
                stem: boxes for (stem, verdict), boxes in self.data.sorted_boxes.items() if verdict == "no"
            }
            miner = Miner(propose, self.data.seed, len(self.data.scenes), 1, false_boxes=false)
            miner.mine(self.data.scenes).write(self.data.work)

    def detector(self) -> None:
        if not self._keeps_detector:
            self._fit(jobs.detector_job(self.data, self.minutes["detector"], self.learning_rates["detector"]))

    def classifier(self) -> None:
        job = jobs.classifier_job(self.data, self.minutes["classifier"], self.learning_rates["classifier"])
        if self.start is not None and not (self.data.work / "classifier.pt").exists():
            assert isinstance(job.network, PrototypeTrainee)
            self._carry_prototypes(job.network)
        self._fit(job)

    def export(self) -> None:
        """The linear weights are fitted on the scenes whose signs have classes."""
        folder = self.data.work / "model"
        export_round(self.data, folder, self.start if self._keeps_detector else None)
        bundle, named = read_bundle(folder), [each for each in self.data.scenes if set(each.labels) - {OTHER}]
        pipeline = Pipeline.load(folder, country="DE", threads=torch.get_num_threads())
        weights = fit_weights(
            bundle, pipeline, observe_scenes(pipeline, named), bundle.weights.detector_weight
        )
        write_bundle(replace(bundle, weights=weights), folder)

    def _fit(self, job: Job) -> None:
        if self.start is not None:
            job.network.get_submodule("network").load_state_dict(read_weights(locate(self.start), job.name))
        fit(job, self.data.work / f"{job.name}.pt", self.machine)

    @torch.no_grad()
    def _carry_prototypes(self, trainee: PrototypeTrainee) -> None:
        """Designs are matched by name. A new one starts where the earlier network puts its pictures."""
        bundle, rows = read_bundle(self.start), trainee.prototypes.view(-1, WIDTH)
        earlier, designs = bundle.read_prototypes(), self.data.designs.designs
        vectors = {each.id: vector for each, vector in zip(earlier.designs, earlier.vectors, strict=True)}
        new = [place for place, each in enumerate(designs) if each.id not in vectors]
        if new:
            assert bundle.classifier is not None
            means = mean_vectors(self.data, bundle.classifier, new, _FIRST_VIEWS)
            vectors |= {designs[place].id: mean for place, mean in zip(new, means, strict=True)}
        no_signs = earlier.vectors[[each == NO_SIGN for each in earlier.designs]]
        carried = torch.from_numpy(np.stack([*(vectors[each.id] for each in designs), *no_signs]))
        rows[:] = _PROTOTYPE_LENGTH * F.normalize(carried)
