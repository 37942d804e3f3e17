"""Taking images out of a request: multipart files, or the raw body."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile

from signfuse.service.errors import Refusal

_FIELDS = ("file", "files")
_MOST_FORM_FIELDS = 16


@dataclass(frozen=True)
class Upload:
    name: str | None
    """Only ever echoed: it is never used as a path."""
    data: bytes = field(repr=False)


async def read_uploads(request: Request, most: int) -> tuple[list[Upload], Mapping[str, str]]:
    """The images, and the form's text fields."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return [Upload(None, b"".join([chunk async for chunk in request.stream()]))], {}
    try:
        async with request.form(max_files=most, max_fields=_MOST_FORM_FIELDS) as form:
            parts = form.multi_items()
            files = [part for key, part in parts if key in _FIELDS and isinstance(part, UploadFile)]
            uploads = [Upload(file.filename or None, await file.read()) for file in files]
    except (FormParserError, UnicodeError, LookupError) as error:
        raise Refusal(400, "bad_request", "the multipart body is malformed") from error
    if not uploads:
        raise Refusal(400, "missing_file", "send the image as a file in the field `file`, or as the raw body")
    return uploads, {key: part for key, part in parts if isinstance(part, str)}
