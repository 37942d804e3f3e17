"""What the routes of surveys share."""

import contextlib
from collections.abc import AsyncIterator, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from signfuse.core.errors import OutputError, SettingsError
from signfuse.inventory.loading import InventoryError
from signfuse.service.catalogue import Catalogue
from signfuse.service.errors import Json, Refusal
from signfuse.service.metrics import Metrics
from signfuse.service.schema import ERRORS, Failed
from signfuse.service.settings import SURVEYS, SurveySettings
from signfuse.service.surveys.flags import in_words
from signfuse.service.surveys.jobs import Jobs
from signfuse.service.surveys.names import Names
from signfuse.service.surveys.receiving import Received, declared_size, receive
from signfuse.service.surveys.record import Survey
from signfuse.service.surveys.room import Room
from signfuse.service.surveys.runner import Runner
from signfuse.service.surveys.store import FILES, Store
from signfuse.service.wording import without_paths

SURVEY_ERRORS = ERRORS | {status: {"model": Failed} for status in (403, 409, 507)}


@dataclass(frozen=True)
class Desk:
    store: Store
    room: Room
    jobs: Jobs
    runner: Runner
    metrics: Metrics

    @classmethod
    def open(cls, catalogue: Catalogue, settings: SurveySettings, metrics: Metrics) -> "Desk":
        store = Store(settings.folder)
        jobs = Jobs(store, catalogue, settings)
        metrics.count_surveys(lambda: [survey.state for survey in store.all()], store.used)
        return cls(store, Room(store, settings), jobs, Runner(store, jobs, metrics), metrics)

    @contextlib.asynccontextmanager
    async def upload(
        self, request: Request, fields: Collection[str], names: Names, in_queue: bool = True
    ) -> AsyncIterator[tuple[Path, Received]]:
        """Room is found before the body is read. What is left in the folder afterwards is removed."""
        stack = contextlib.ExitStack()
        try:
            booking = await run_in_threadpool(
                stack.enter_context, self.room.booking(declared_size(request), in_queue)
            )
            folder = await run_in_threadpool(stack.enter_context, self.store.incoming())
            yield folder, await receive(request, folder / FILES, fields, booking, names)
        except SettingsError as error:
            raise SettingsError(in_words(str(error))) from error
        finally:
            await run_in_threadpool(stack.close)

    def finished(self, id: str) -> Survey:
        if (survey := self.store.get(id)).state != "done":
            raise Refusal(
                409, "survey_unfinished", f"this survey has no signs yet: its state is {survey.state}"
            )
        return survey

    @contextlib.contextmanager
    def reading(self, id: str) -> Iterator[Survey]:
        """A finished survey, whose files may go at any moment if it is deleted or run again."""
        survey = self.finished(id)
        try:
            yield survey
        except (SettingsError, OutputError) as error:
            self.finished(id)
            raise SettingsError(in_words(without_paths(str(error), self.store.root))) from error
        except (InventoryError, FileNotFoundError) as error:
            self.finished(id)
            raise Refusal(
                409, "unreadable_survey", "this survey's signs are damaged; run it again"
            ) from error

    def queue(self, survey: Survey) -> Response:
        self.metrics.surveys.labels("queued").inc()
        self.runner.wake()
        return Json(survey.model_dump(mode="json"), 202, {"Location": f"{SURVEYS}/{survey.id}"})


def form(files: dict[str, str], flags: type[BaseModel], *required: str) -> dict[str, Any]:
    """The schema of a body that its handler reads itself. The upload page makes its fields from it."""
    binary = {"type": "string", "format": "binary"}
    # Without the default and the example, the API page would send values that it makes up.
    file = {"type": "array", "items": binary, "default": []}
    fields = {
        name: schema["anyOf"][0]
        | {"title": schema["title"], "description": schema["description"], "example": ""}
        for name, schema in flags.model_json_schema()["properties"].items()
    }
    with_files = {name: file | {"description": about} for name, about in files.items()} | fields
    whole = {"type": "object", "properties": with_files} | ({"required": list(required)} if required else {})
    content = {"multipart/form-data": {"schema": whole}}
    if not required:
        content["application/json"] = {"schema": {"type": "object", "properties": fields, "example": {}}}
    return {"requestBody": {"required": bool(required), "content": content}}
