"""The model options that the commands share, as one value that can be stored or sent to a worker."""

from dataclasses import dataclass, replace
from typing import Any

from signfuse.bundles import stages
from signfuse.bundles.bundle import Bundle
from signfuse.fusion.methods import FusionName
from signfuse.images.limits import DEFAULT_LIMITS, Limits
from signfuse.pipeline import Pipeline, assemble, configured
from signfuse.postprocess.sa_nms import SaNmsMode
from signfuse.runtime.session import Runtime


@dataclass(frozen=True)
class Setup:
    bundle: Bundle
    runtime: Runtime = Runtime()  # noqa: RUF009 - frozen
    threshold: float | None = None
    fusion: FusionName | None = None
    sa_nms: SaNmsMode | None = None
    tile: bool | None = None
    limits: Limits = DEFAULT_LIMITS

    @classmethod
    def read(cls, model: str | None, detector: str | None, runtime: Runtime, **choices: Any) -> "Setup":
        return cls(stages.resolve(model, detector, runtime), runtime, **choices)

    def open(self) -> Pipeline:
        pipeline = assemble(self.bundle, self.runtime, sa_nms=self.sa_nms, tile=self.tile)
        return replace(configured(pipeline, self.threshold, self.fusion), limits=self.limits)

    def effective(self) -> dict[str, Any]:
        """The settings in force, whether chosen or the model's own."""
        manifest = self.bundle.manifest
        return {
            "threshold": manifest.threshold if self.threshold is None else self.threshold,
            "fusion": self.fusion or manifest.fusion,
            "sa_nms": self.sa_nms or manifest.sa_nms,
            "tile": manifest.detector.spec.tile if self.tile is None else self.tile,
        }
