"""The service's own settings."""

import math
from dataclasses import dataclass

from signfuse.core.errors import SettingsError
from signfuse.images.limits import Limits
from signfuse.runtime.cpus import available_cpus


@dataclass(frozen=True)
class ServiceSettings:
    api_key: str | None = None
    workers: int | None = None
    queue_size: int = 16
    upload_timeout: float = 30.0
    max_files: int = 16
    max_bytes: int = Limits.max_bytes
    """Of one request's body, apart from its multipart framing."""

    def __post_init__(self) -> None:
        if not math.isfinite(self.upload_timeout):
            raise SettingsError("the upload timeout must be a number of seconds")
        if self.api_key is not None and not (
            self.api_key.isascii() and self.api_key.split() == [self.api_key]
        ):
            raise SettingsError("the API key must be ASCII, with no spaces, and not empty")

    @property
    def threads(self) -> int:
        """At least two, so that one image is decoded while another is in a network."""
        return self.workers or min(max(available_cpus(), 2), 4)
