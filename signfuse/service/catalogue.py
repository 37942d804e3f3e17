"""The pipelines that a server holds: one classifier, behind each of its detectors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from signfuse.core.errors import SettingsError
from signfuse.options import Setup
from signfuse.pipeline import Pipeline
from signfuse.runtime.session import Runtime
from signfuse.service.errors import Refusal


@dataclass(frozen=True)
class Catalogue:
    entries: dict[str, tuple[Setup, Pipeline]]
    """The first is the default."""

    @classmethod
    def load(
        cls, model: str | None, detectors: Sequence[str], runtime: Runtime, **choices: Any
    ) -> "Catalogue":
        """Each of `detectors` goes by its file or folder name. The model's own is offered after them."""
        setups: dict[str, Setup] = {}
        for location in detectors:
            path = Path(location).absolute()
            name = path.stem if path.is_file() else path.resolve().name
            if name in setups:
                raise SettingsError(f"two detectors are named {name!r}; rename one")
            setups[name] = Setup.read(model, location, runtime, **choices)
        own = Setup.read(model, None, runtime, **choices)
        setups.setdefault(own.bundle.manifest.name, own)

        entries: dict[str, tuple[Setup, Pipeline]] = {}
        classifier = None
        for name, setup in setups.items():
            pipeline = setup.open()
            classifier = classifier or pipeline.classifier
            pipeline = replace(pipeline, classifier=classifier)
            # The first run of a graph is slow, and should not be a client's.
            blank = np.zeros((64, 64, 3), np.uint8)
            pipeline.detector.detect(blank)
            pipeline.classifier.classify(blank, np.array([[0, 0, 64, 64]], np.float32))
            entries[name] = setup, pipeline
        return cls(entries)

    def pipeline(self, name: str | None) -> Pipeline:
        if name is None:
            name = next(iter(self.entries))
        if name not in self.entries:
            raise Refusal(
                404, "unknown_model", f"no detector {name!r}: choose from {', '.join(self.entries)}"
            )
        return self.entries[name][1]

    def describe(self) -> list[dict[str, Any]]:
        return [
            {
                "name": name,
                "default": index == 0,
                "architecture": setup.bundle.manifest.detector.architecture,
                "licence": setup.bundle.manifest.licence,
                "threshold": pipeline.threshold,
                "fusion": setup.effective()["fusion"],
                "fusions": list(pipeline.fusions),
                "classes": [{"label": each.label, "name": each.name} for each in pipeline.classes],
            }
            for index, (name, (setup, pipeline)) in enumerate(self.entries.items())
        ]
