"""Taking images out of a request: multipart files, or the raw body."""

from collections.abc import AsyncGenerator, Mapping
from dataclasses import dataclass, field

from fastapi import Request
from python_multipart.exceptions import FormParserError
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from signfuse.service.errors import Refusal

_FIELDS = ("file", "files")
_MOST_FORM_FIELDS = 16
_TAIL = 64


@dataclass(frozen=True)
class Upload:
    name: str | None
    """Only ever echoed: it is never used as a path."""
    data: bytes = field(repr=False)


async def read_uploads(request: Request, most: int) -> tuple[list[Upload], Mapping[str, str]]:
    """The images, and the form's text fields."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return [Upload(None, b"".join([chunk async for chunk in request.stream()]))], {}
    tail = b""

    async def stream() -> AsyncGenerator[bytes, None]:
        nonlocal tail
        async for chunk in request.stream():
            tail = (tail + chunk[-_TAIL:])[-_TAIL:]
            yield chunk

    try:
        form = await MultiPartParser(
            request.headers, stream(), max_files=most, max_fields=_MOST_FORM_FIELDS
        ).parse()
    except MultiPartException as error:
        raise Refusal(400, "bad_request", error.message) from error
    except (FormParserError, UnicodeError, LookupError) as error:
        raise Refusal(400, "bad_request", "the multipart body is malformed") from error
    try:
        files = [(key, part) for key, part in form.multi_items() if isinstance(part, UploadFile)]
        # The parser would drop an unfinished last part without a word.
        if not tail.rstrip().endswith(b"--"):
            raise Refusal(400, "bad_request", "the multipart body has no closing boundary")
        if not files or any(key not in _FIELDS for key, _ in files):
            raise Refusal(400, "missing_file", "send images in the field `file`, or one as the raw body")
        uploads = [Upload(file.filename or None, await file.read()) for _, file in files]
        return uploads, {key: part for key, part in form.multi_items() if isinstance(part, str)}
    finally:
        await form.close()
