"""The routes that run the pipeline."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import Annotated, TypeVar

from fastapi import APIRouter, Query, Request, Response
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from signfuse.core.errors import ImageError, SettingsError
from signfuse.core.results import Record, Result, error_record
from signfuse.core.stopwatch import Stopwatch
from signfuse.core.text import first_problem
from signfuse.images.decode import decode
from signfuse.images.draw import draw, encode_jpeg
from signfuse.pipeline import Pipeline, configured
from signfuse.service.catalogue import Catalogue
from signfuse.service.errors import Json
from signfuse.service.metrics import Metrics
from signfuse.service.schema import ERRORS, Choices, Found, Several, request_body
from signfuse.service.uploads import Upload, read_uploads

T = TypeVar("T")
InQuery = Annotated[Choices, Query()]


def detection_routes(catalogue: Catalogue, pool: Executor, metrics: Metrics, max_files: int) -> APIRouter:
    router = APIRouter(responses=ERRORS)

    def choose(choices: Choices) -> Pipeline:
        return configured(catalogue.pipeline(choices.detector), choices.threshold, choices.fusion)

    async def receive(request: Request, choices: Choices, most: int) -> tuple[Pipeline, list[Upload]]:
        uploads, fields = await read_uploads(request, most)
        request.state.image = uploads[0].name if most == 1 else None
        try:
            return choose(
                Choices.model_validate({**fields, **choices.model_dump(exclude_none=True)})
            ), uploads
        except ValidationError as error:
            raise SettingsError(first_problem(error)) from error

    async def off_the_loop(work: Callable[[], T]) -> T:
        return await asyncio.get_running_loop().run_in_executor(pool, work)

    def run(pipeline: Pipeline, upload: Upload) -> Result:
        result = pipeline.detect(upload.data, name=upload.name)
        metrics.observe(result)
        return result

    @router.post("/v1/detect", response_model=Found, openapi_extra=request_body())
    async def detect(request: Request, choices: InQuery) -> Response:
        """The signs in one image."""
        pipeline, (upload,) = await receive(request, choices, 1)
        return Json((await off_the_loop(lambda: run(pipeline, upload))).to_dict())

    @router.post("/v1/detect/batch", response_model=Several, openapi_extra=request_body(several=True))
    async def detect_batch(request: Request, choices: InQuery) -> Response:
        """A record for each file, in order. One that cannot be read gets an error record."""
        pipeline, uploads = await receive(request, choices, max_files)

        async def one(upload: Upload) -> Record:
            if await request.is_disconnected():
                raise ClientDisconnect
            try:
                return (await off_the_loop(lambda: run(pipeline, upload))).to_dict()
            except ImageError as error:
                return error_record(upload.name, error)

        # One at a time, so that other clients' images get their turn in between.
        return Json({"results": [await one(upload) for upload in uploads]})

    @router.post(
        "/v1/detect/image",
        response_class=Response,
        responses={200: {"content": {"image/jpeg": {}}}},
        openapi_extra=request_body(),
    )
    async def detect_image(request: Request, choices: InQuery) -> Response:
        """The upright image as a JPEG, with the signs drawn."""
        pipeline, (upload,) = await receive(request, choices, 1)

        def work() -> bytes:
            watch = Stopwatch()
            pixels = decode(upload.data, pipeline.limits, upload.name)
            watch.lap("decode")
            result = pipeline.detect(pixels)
            metrics.observe(replace(result, timings=result.timings | watch.seconds))
            return encode_jpeg(draw(pixels, result.signs))

        return Response(await off_the_loop(work), media_type="image/jpeg")

    return router
