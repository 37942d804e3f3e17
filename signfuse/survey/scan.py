"""From a clip to its sightings. One thread decodes, one finds signs, and one reads their words."""

import contextlib
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from signfuse.core import appearance
from signfuse.core.files import valid_unicode
from signfuse.core.results import Record
from signfuse.footage import Clip, Failure, Pace, PosedFrame, country_at
from signfuse.footage.pace import has_near_sign
from signfuse.inventory.records import well_formed
from signfuse.pipeline import Pipeline, for_country, look
from signfuse.runtime.sharing import side_by_side
from signfuse.survey import crops
from signfuse.survey.sightings import VERSION
from signfuse.survey.views import BestViews, View, views_in

_FRAMES_IN_HAND, _LINES_IN_HAND = 2, 16
_SHARING = 2
"""Decoding takes half of the cores."""
_T = TypeVar("_T")


@dataclass(frozen=True)
class Task:
    clip: Clip
    before: float
    """The length of the clips before this one. A photo counts as a second of video."""
    last: Pace = field(default_factory=Pace)
    """Where an earlier run stopped."""
    followed: Sequence[Record] = ()
    """What that run's last line carried of the signs in view."""


class Scanned(NamedTuple):
    record: Record
    done: float | None
    """The length that lies behind, of all clips. A failure does not say."""
    views: Sequence[View] = ()
    """Its signs that may have words, until the best are read."""


def scan(pipeline: Pipeline, task: Task, with_crops: bool) -> Generator[Scanned, None, None]:
    """A journal line for each chosen frame and each failure, in order."""
    with contextlib.closing(_detected(pipeline, task, with_crops)) as lines:
        if not (pipeline.read and pipeline.reader):
            yield from lines
            return
        best = BestViews(task.followed)

        def add(line: Scanned) -> list[tuple[Record, float | None]]:
            with side_by_side(_SHARING):
                return list(best.add(*line))

        with ThreadPoolExecutor(1) as words:
            for read in _in_order((words.submit(add, line) for line in lines), _LINES_IN_HAND):
                yield from (Scanned(*each) for each in read)
        yield from (Scanned(*each) for each in best.finish())


def _detected(pipeline: Pipeline, task: Task, with_crops: bool) -> Generator[Scanned, None, None]:
    pace = _Awaited(task.last.image, task.last.second, task.last.signs_in_view)

    def read(frame: PosedFrame | Failure) -> Scanned:
        if isinstance(frame, Failure):
            error = {"code": frame.code, "message": frame.message}
            return Scanned(well_formed({"image": frame.image, "error": error}) | _stamp(pipeline), None)
        record, views = _sighted(pipeline, task.clip, frame, with_crops)
        return Scanned(record, task.before + frame.done, views)

    with ThreadPoolExecutor(1) as networks:
        answers = (pace.await_(networks.submit(read, frame)) for frame in task.clip.frames(pace))
        yield from _in_order(answers, _FRAMES_IN_HAND)


def _in_order(work: Iterator[Future[_T]], in_hand: int) -> Iterator[_T]:
    """Each result once it is ready. No more work is taken while so much is `in_hand`."""
    pending: deque[Future[_T]] = deque()
    for each in work:
        pending.append(each)
        while pending and (len(pending) >= in_hand or pending[0].done()):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def scan_from(folder: Path, pipeline: Pipeline, task: Task, with_crops: bool) -> Iterator[Scanned]:
    """For a worker in another process. A clip's paths are as the user gave them, from `folder`."""
    with contextlib.suppress(OSError):
        os.chdir(folder)
    return scan(pipeline, task, with_crops)


def _sighted(
    pipeline: Pipeline, clip: Clip, frame: PosedFrame, with_crops: bool
) -> tuple[Record, list[View]]:
    if pipeline.naming.is_open and not pipeline.naming.country:
        pipeline = for_country(pipeline, _country(clip, frame))
    with side_by_side(_SHARING):
        result, found = look(pipeline, frame.pixels, valid_unicode(frame.image), read=False)
    record, hashes = result.to_dict(), [] if found.vectors is None else appearance.hashed(found.vectors)
    for sign, hashed in zip(record["signs"], hashes, strict=False):
        sign["appearance"] = hashed
    for sign in record["signs"] if with_crops else ():
        sign["crop"] = crops.as_text(frame.pixels, sign["box"])
    if with_crops and record["signs"]:
        record["backdrop"] = crops.backdrop_as_text(frame.pixels)
    country = pipeline.naming.country
    known = {"country": country.code} if country else {}
    reader = pipeline.reader if pipeline.read else None
    views = views_in(frame.pixels, result.signs, reader, country) if reader else []
    return record | {"camera": well_formed(frame.pose.to_dict()), **known} | _stamp(pipeline), views


def _stamp(pipeline: Pipeline) -> Record:
    """What every line ends with."""
    return {"model": valid_unicode(pipeline.name), "version": VERSION}


def _country(clip: Clip, frame: PosedFrame) -> str | None:
    """In a tunnel or over the sea, the one where the clip began."""
    latitude, longitude = frame.pose.latitude, frame.pose.longitude
    here = None if latitude is None or longitude is None else country_at(latitude, longitude)
    return here or (country_at(*clip.position) if clip.position else None)


class _Awaited(Pace):
    """A pace whose last frame may still be in the networks.

    The decoder goes on, and waits for the answer only at a frame that is due with a sign in view and not
    without. So it chooses the frames of a run on one thread, however the two are timed.
    """

    _in_view: Callable[[], bool]

    def await_(self, answer: Future[Scanned]) -> Future[Scanned]:
        self._in_view = lambda: has_near_sign(answer.result().record)
        return answer

    @property
    def signs_in_view(self) -> bool:
        return self._in_view()

    @signs_in_view.setter
    def signs_in_view(self, known: bool) -> None:
        self._in_view = lambda: known

    def due_by_distance(self, metres: float, seconds: float) -> bool:
        return self._due(lambda pace: pace.due_by_distance(metres, seconds))

    def due_by_time(self, seconds: float) -> bool:
        return self._due(lambda pace: pace.due_by_time(seconds))

    def _due(self, rule: Callable[[Pace], bool]) -> bool:
        without, with_sign = rule(Pace()), rule(Pace(signs_in_view=True))
        return without if without == with_sign or not self.signs_in_view else with_sign
