"""Every detector that can be trained, by name. To add one, write its module and add a line here."""

from collections.abc import Callable
from dataclasses import dataclass

from signfuse.core.errors import SettingsError
from signfuse.detector.networks import nano
from signfuse.detector.networks.base import DetectorNetwork


@dataclass(frozen=True)
class Architecture:
    build: Callable[[int], DetectorNetwork]
    """From the number of classes."""
    box_loss: str = "ciou"
    class_weighting: bool = False


ARCHITECTURES = {
    "signfuse-nano": Architecture(nano.build),
}


def architecture(name: str) -> Architecture:
    if name not in ARCHITECTURES:
        raise SettingsError(f"unknown detector {name!r}: choose from {', '.join(ARCHITECTURES)}")
    return ARCHITECTURES[name]
