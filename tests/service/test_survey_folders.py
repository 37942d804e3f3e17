"""The surveys' folder with no server: what is damaged, foreign or oddly named harms nothing else."""

import errno
import json
import shutil
from pathlib import Path

import pytest

from signfuse.service.errors import Refusal
from signfuse.service.metrics import Metrics
from signfuse.service.surveys.comparing import comparison
from signfuse.service.surveys.record import Inputs
from signfuse.service.surveys.runner import Runner
from signfuse.service.surveys.store import FILES, Store
from signfuse.service.surveys.surveying import survey
from signfuse.service.wording import without_paths
from tests.support import FIXTURES, wait_for

CUT, DONE = "c" * 32, "d" * 32


@pytest.fixture
def store(tmp_path):
    return Store(shutil.copytree(FIXTURES / "v1/surveys", tmp_path / "surveys"))


def deny(monkeypatch, owner, method, is_denied):
    """As file permissions would, which do not bind root."""
    real = getattr(owner, method)

    def denying(*arguments):
        if is_denied(*arguments):
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(*arguments)

    monkeypatch.setattr(owner, method, denying)


def test_a_new_track_replaces_one_that_came_among_the_files(store):
    """The page sends all that is dropped on it as `file`."""
    kept = ["a.mp4", "a.gpx", "card/b.mp4", "card/GPS/1.nmea"]
    with store.incoming() as upload:
        id = store.accept(upload, Inputs(files=[*kept, "wrong.GPX", "card/wrong.fit"]), name="a").id
    for added, count in ((Inputs(files=["c.mp4"]), 7), (Inputs(tracks=["right.gpx"]), 5)):
        with store.incoming() as upload:
            (upload / FILES / (added.files + added.tracks)[0]).touch()
            store.add_files(id, upload, added)
        assert len(store.inputs(id).files) == count
    assert store.inputs(id) == Inputs(files=[*kept, "c.mp4"], tracks=["right.gpx"])


def test_every_file_counts_towards_the_limit(store):
    before, known = store.used(), store.folder(DONE) / "comparison/known" / FILES
    known.mkdir()
    (known / "register.csv").write_bytes(bytes(1000))
    assert store.used() == before + 1000
    record = store.folder(CUT) / "survey.json"
    record.write_bytes(bytes(record.stat().st_size))
    assert store.used() == before + 1000


def test_a_record_that_may_not_be_read_hides_no_other(store, monkeypatch):
    deny(monkeypatch, Path, "read_bytes", lambda path: path.parent.name == CUT)
    assert {each.id: each.state for each in store.all()} == {CUT: "failed", DONE: "done"}
    assert "Permission denied" in store.get(CUT).error.message


def test_damaged_inputs_are_refused_in_words(store):
    (store.folder(DONE) / "inputs.json").write_text("{")
    with pytest.raises(Refusal, match=r"inputs\.json cannot be read"):
        store.inputs(DONE)


def test_a_survey_that_cannot_be_taken_holds_up_no_other(store, monkeypatch):
    store.update(DONE, lambda stored: stored.queued_again())
    deny(monkeypatch, store, "claimed", lambda id: id == CUT)
    monkeypatch.setattr(runner := Runner(store, None, Metrics()), "_run", lambda _: {"state": "done"})
    with runner.running():
        wait_for(lambda: store.get(DONE).state == "done", 10)


@pytest.mark.parametrize("damaged", ["sightings.jsonl.run.json", "sightings.jsonl"])
def test_a_damaged_journal_is_made_again(store, monkeypatch, damaged):
    monkeypatch.chdir(store.folder(DONE) / FILES)
    monkeypatch.setattr("sys.addaudithook", lambda _: None)  # it could not be taken back
    job = "../work/2", store.inputs(DONE).model_dump(), {}, {"model": str(FIXTURES / "v1/model")}, {}
    survey(lambda **_: None, *job)
    Path("../work/2", damaged).write_bytes(b"\0\0\n")
    outcome = survey(lambda **_: None, *job)
    assert (outcome["state"], outcome["frames"], outcome["resumed"]) == ("done", 3, 0)
    assert outcome["notes"][0].endswith("was read again: what was kept of it is damaged")


def test_only_the_servers_own_paths_are_taken_out_of_a_message():
    theirs = "https://gis.example/surveys/2020/Straße.jpg"
    message = f'"/surveys/{DONE}/work/1/ß.jsonl" and /surveys/.incoming-0f/survey/a.csv: {theirs}'
    assert without_paths(message, Path("/surveys")) == f'"ß.jsonl" and a.csv: {theirs}'


def test_a_comparisons_page_does_not_show_where_the_folder_is(store, monkeypatch):
    folder = store.folder(DONE)
    monkeypatch.chdir(folder / "comparison/known")
    lost = folder / "corrections.jsonl"
    lost.write_text('{"action": "reject", "image": "other.jpg", "box": [1, 1, 9, 9]}\n')
    flags = json.loads(Path("../comparison.json").read_text())["flags"] | {"corrections": str(lost)}
    outcome = comparison(None, str(folder / "work/1"), "register.csv", flags, "page.html")
    for text in (json.dumps(outcome), Path("page.html").read_text()):
        assert "corrections.jsonl, line 1" in text and DONE not in text
