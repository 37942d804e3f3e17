"""Takes the waiting surveys one at a time, oldest first, and keeps each one's record up to date."""

import contextlib
import logging
import shutil
import threading
import time
from collections.abc import Iterator
from typing import Any

from signfuse.core.errors import SignfuseError
from signfuse.core.results import Record
from signfuse.service.errors import Refusal
from signfuse.service.metrics import Metrics
from signfuse.service.surveys.flags import in_words
from signfuse.service.surveys.jobs import Jobs, journal_size
from signfuse.service.surveys.process import Process
from signfuse.service.surveys.record import UNFINISHED, Survey
from signfuse.service.surveys.store import Store

log = logging.getLogger(__name__)

_LOOK_SECONDS = 2
"""Between looks for what another server has accepted, or has left behind."""
_SAVE_SECONDS = 0.5
_MOST_STALLS = 5
"""So that a survey which takes the whole server down, as by its memory, does not do so for ever."""


class Runner:
    def __init__(self, store: Store, jobs: Jobs, metrics: Metrics) -> None:
        self._store, self._jobs, self._metrics = store, jobs, metrics
        self._stopping, self._woken = threading.Event(), threading.Event()
        self._troubles: dict[str, str] = {}

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        thread = threading.Thread(target=self._loop, name="signfuse-surveys", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            self.wake()
            thread.join()

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def wake(self) -> None:
        self._woken.set()

    def _loop(self) -> None:
        while not self._stopping.is_set():
            self._woken.clear()
            with self._held_up("the queue of surveys"):
                self._store.sweep()
                waiting = [survey for survey in self._store.all() if survey.state in UNFINISHED]
                if any(self._try(each.id) for each in sorted(waiting, key=lambda survey: survey.queued)):
                    continue
            self._woken.wait(_LOOK_SECONDS)

    @contextlib.contextmanager
    def _held_up(self, what: str) -> Iterator[None]:
        """By a full disk, or another user's folder. It waits until that passes, and says so once."""
        try:
            yield
        except Exception as error:
            if self._troubles.get(what) != str(error):
                log.error("%s is held up: %s", what, error, exc_info=not isinstance(error, OSError))
            self._troubles[what] = str(error)
        else:
            self._troubles.pop(what, None)

    def _try(self, id: str) -> bool:
        """One that says `running` and that nobody has claimed was interrupted."""

        def start(survey: Survey) -> Survey:
            if survey.state not in UNFINISHED:
                return survey
            return survey.but(state="running", step="opening", stalls=survey.stalls + 1)

        with self._held_up(f"survey {id}"), contextlib.suppress(Refusal), self._store.claimed(id) as is_ours:
            if is_ours and (survey := self._store.update(id, start)).state == "running":
                self._finish(survey, self._run(survey))
                return True
        return False

    def _run(self, survey: Survey) -> Record:
        """The changes to its record at the end."""
        if survey.stalls > _MOST_STALLS:
            message = f"it was killed {_MOST_STALLS} times at the same place, perhaps for want of memory"
            return _failed("crashed", message)
        work = self._store.work(survey)
        for earlier in set(work.parent.glob("*")) - {work}:
            shutil.rmtree(earlier, ignore_errors=True)
        try:
            job = self._jobs.survey(survey)
        except SignfuseError as error:
            return _failed(error.code, str(error))
        log.info("survey %s is running", survey.id)
        news: Record = {}
        saved, begun_at, file = 0.0, journal_size(work), survey.name
        with Process(job) as process:
            for event in process.events():
                if "outcome" in event:
                    return event["outcome"]
                if "error" in event:
                    return _failed(event["error"]["code"], event["error"]["message"])
                if self._stopping.is_set() or not self._is_wanted(survey):
                    return {"state": "queued", "stalls": 0}
                file = event.pop("file", file)
                news |= event
                if news and time.monotonic() - saved > _SAVE_SECONDS:
                    news |= {"stalls": 0} if journal_size(work) > begun_at else {}
                    with contextlib.suppress(OSError):
                        self._change(survey, news)
                    news, saved = {}, time.monotonic()
            if process.was_killed:
                return {"state": "queued"}
            message = (
                f"{file}: the survey crashed while reading this file ({process.ending}); it may be damaged"
            )
            return _failed("crashed", message)

    def _is_wanted(self, survey: Survey) -> bool:
        try:
            return self._store.get(survey.id).state == "running"
        except Refusal:
            return False

    def _change(self, survey: Survey, changes: dict[str, Any]) -> bool:
        """Unless it was cancelled meanwhile. It may even have been queued again since."""
        changed = False

        def change(stored: Survey) -> Survey:
            nonlocal changed
            changed = stored.state == "running"
            return stored.but(**changes) if changed else stored

        self._store.update(survey.id, change)
        return changed

    def _finish(self, survey: Survey, changes: Record) -> None:
        if self._change(survey, changes | {"step": None}) and changes["state"] != "queued":
            self._metrics.surveys.labels(changes["state"]).inc()
            log.info("survey %s: %s", survey.id, changes["state"])


def _failed(code: str, message: str) -> Record:
    return {"state": "failed", "error": {"code": code, "message": in_words(message)}}
