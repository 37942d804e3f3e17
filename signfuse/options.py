"""The model options that the commands share, as one value that can be stored or sent to a worker."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from signfuse import catalogue
from signfuse.bundles import stages
from signfuse.bundles.bundle import Bundle, read_bundle, world_models
from signfuse.core.errors import SettingsError
from signfuse.fusion.methods import FusionName
from signfuse.images.limits import DEFAULT_LIMITS, Limits
from signfuse.pipeline import Pipeline, assemble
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
    country: str | None = None
    reading: bool = False

    @classmethod
    def read(
        cls,
        model: str | None,
        detector: str | None,
        runtime: Runtime,
        country: str | None = None,
        **choices: Any,
    ) -> "Setup":
        code = None if country is None else catalogue.country(country).code
        bundle = stages.resolve(model, detector, runtime, code)
        if code and not bundle.manifest.prototypes:
            raise SettingsError(
                f"{model} knows nothing of countries: use the world model, or give no country"
            )
        return cls(bundle, runtime, country=code, **choices)

    def open(self) -> Pipeline:
        choices = self.country, self.threshold, self.fusion, self.sa_nms, self.tile, self.limits
        return assemble(self.bundle, self.runtime, *choices, read=self.reading)

    def as_begun(self, model_checksum: object) -> "Setup":
        """With the older world model that a stored run began with, if `world` meant that one then."""
        newest, *older = world_models()
        if not model_checksum or self.bundle.identity == model_checksum:
            return self
        has_own_detector = self.bundle.detector != read_bundle(newest).detector
        for earlier in map(read_bundle, older):
            # `world` may have been given as the model, as the detector, or as both.
            bundle = earlier if self.bundle.shipped_as == newest else self.bundle
            first = self.bundle if has_own_detector else earlier
            if first is not bundle:
                bundle = bundle.with_detector(
                    first.manifest.detector, first.detector, "", first.float_detector
                )
            if bundle.identity == model_checksum:
                return replace(self, bundle=bundle)
        return self

    def effective(self) -> dict[str, Any]:
        """The settings in force, whether chosen or the model's own."""
        manifest = self.bundle.manifest
        return {
            "threshold": manifest.threshold if self.threshold is None else self.threshold,
            "fusion": self.fusion or manifest.fusion,
            "sa_nms": self.sa_nms or manifest.sa_nms,
            "tile": manifest.detector.spec.tile if self.tile is None else self.tile,
        } | ({"country": self.country} if manifest.prototypes else {})

    def identity(self) -> dict[str, Any]:
        """All that decides the results. Threads do not. Stored runs hold this, so its form cannot change."""
        return {
            "model": self.bundle.identity,
            **self.effective(),
            **({"read": True} if self.reading and self.bundle.manifest.prototypes else {}),
            **asdict(self.limits),
            **{key: value for key, value in asdict(self.runtime).items() if key != "threads"},
        }
