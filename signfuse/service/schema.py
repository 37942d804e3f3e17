"""The API's shapes, for validation and for /openapi.json."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from signfuse.core.results import Sign
from signfuse.fusion.methods import FusionName


class Choices(BaseModel):
    """In the query, or as form fields beside the file."""

    model_config = ConfigDict(extra="forbid")

    threshold: float | None = Field(default=None, ge=0, le=1, description="The lowest score kept.")
    fusion: FusionName | None = None
    detector: str | None = Field(default=None, description="A name from /v1/models.")


class Found(BaseModel):
    image: str | None
    width: int
    height: int
    signs: list[Sign]


class Problem(BaseModel):
    code: str
    message: str


class Failed(BaseModel):
    image: str | None
    error: Problem


class Several(BaseModel):
    results: list[Found | Failed]


ERRORS: dict[int | str, dict[str, Any]] = {
    status: {"model": Failed} for status in (400, 401, 404, 408, 413, 415, 422, 503)
}

_BINARY = {"type": "string", "format": "binary"}


def request_body(several: bool = False) -> dict[str, Any]:
    """Handlers read the body themselves, so FastAPI cannot see it."""
    file = {"type": "array", "items": _BINARY} if several else _BINARY
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    content = {"multipart/form-data": {"schema": form}, "application/octet-stream": {"schema": _BINARY}}
    return {"requestBody": {"required": True, "content": content}}
