"""Find and name traffic signs in road photos.

The names in `__all__` are the public interface. Submodules are internal.
"""

from signfuse.core.classes import SignClass
from signfuse.core.detections import Detections
from signfuse.core.errors import ImageError, ModelError, SignfuseError
from signfuse.core.results import Result, Sign
from signfuse.images.limits import Limits
from signfuse.pipeline import Pipeline

__version__ = "0.1.0"

__all__ = [
    "Detections",
    "ImageError",
    "Limits",
    "ModelError",
    "Pipeline",
    "Result",
    "Sign",
    "SignClass",
    "SignfuseError",
]
