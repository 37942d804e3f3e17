"""The world trainer learns from random weights, and goes on from the committed ones."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
from torch.nn.functional import normalize

from signfuse import Pipeline
from signfuse.catalogue import meanings
from signfuse.classifier.networks.embedder import WIDTH
from signfuse.core.boxes import iou
from signfuse.training.loop import Machine, fit
from signfuse.training.world import export, jobs
from signfuse.training.world.data import WorldData
from signfuse.training.world.rounds import Round
from tests.support import EXPECTED_OF_WORLD, JUNCTION, assert_same_signs

EXPECTED = EXPECTED_OF_WORLD["junction.jpg"]


@pytest.fixture(scope="module")
def data(world_data, tmp_path_factory):
    """With a handful of labels and scenes."""
    kept = {sign["label"] for sign in EXPECTED} | {"warning--other-danger", "regulatory--priority-road"}
    data = WorldData(world_data, tmp_path_factory.mktemp("run") / "round", 0, set(meanings()) - kept)
    data.scenes = data.scenes[::80]
    return data


def trained(job, steps, path):
    job = replace(job, settings=job.settings.model_copy(update={"steps": steps, "minutes": None}))
    fit(job, path, Machine(torch.device("cpu"), workers=0))
    return job.network.eval()


@torch.no_grad()
def test_the_classifier_learns_from_random_weights(data, tmp_path):
    job = jobs.classifier_job(data, 1, 0.004)
    crops, truth, _ = map(torch.from_numpy, data.patches(64, 400)[10_000])
    named = truth < len(data.labels) - 1

    def share_right(trainee):
        cosines = (
            trainee.network(crops[named].permute(0, 3, 1, 2) / 255)
            @ normalize(trainee.prototypes.view(-1, WIDTH)).T
        )
        return (trainee.owners[cosines.argmax(1)] == truth[named]).float().mean()

    assert share_right(job.network.eval()) < 0.35
    with torch.enable_grad():
        trainee = trained(job, 50, tmp_path / "classifier.pt")
    assert share_right(trainee) > 0.6


def test_the_detector_learns_from_random_weights(data, tmp_path):
    job = jobs.detector_job(data, 1, 0.004)
    images, boxes, _ = data.windows(160, 64)[10_000]

    @torch.no_grad()
    def share_on_a_sign(trainee):
        """Of each window's best box, where the window has signs."""
        best = trainee.network(torch.from_numpy(images).permute(0, 3, 1, 2) / 255)[0][:, :1].numpy()
        return np.mean([iou(one, own).max() > 0.4 for one, own in zip(best, boxes, strict=True) if own.any()])

    assert share_on_a_sign(job.network.eval()) < 0.1
    assert share_on_a_sign(trained(job, 150, tmp_path / "detector.pt")) > 0.3


def test_a_round_from_the_shipped_model_still_reads_signs(data, monkeypatch):
    monkeypatch.setattr(export, "_CALIBRATION_WINDOWS", 32)
    monkeypatch.setattr(export, "_CHECKED_WINDOWS", 4)
    data = WorldData(data.folder, data.work, 0, data.withheld)
    data.scenes = data.scenes[::80]
    one_step = {"detector": 1e-6, "classifier": 1e-6}
    run = Round(
        data, "world", one_step, dict.fromkeys(one_step, 1e-4), Machine(torch.device("cpu"), workers=0)
    )
    for step in (run.mine, run.detector, run.classifier, run.export):
        step()
    model = data.work / "model"
    assert len(data.mined.mistakes) > 100 and len(data.mined.signs) > 10
    assert json.loads((model / "manifest.json").read_text())["classifier"]["training"]["steps"] == 1
    assert_same_signs(
        Pipeline.load(model, country="DE").detect(JUNCTION, fusion="linear").to_dict()["signs"], EXPECTED
    )
