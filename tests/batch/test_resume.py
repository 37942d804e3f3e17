import shutil
import signal
import subprocess

import pytest

from tests.batch.conftest import lines_in
from tests.support import COMMAND, assert_one_line, place, records, snapshot, wait_for


def relative(folder):
    return {
        path.relative_to(folder): data
        for path, data in snapshot(folder).items()
        if "run.json" not in path.name
    }


@pytest.mark.parametrize("kind", ["jsonl", "coco", "yolo"])
def test_killed_twice_it_ends_as_if_never_stopped(kind, cli, many, tmp_path):
    def arguments(folder):
        return [
            "detect",
            many,
            "--format",
            kind,
            "-o",
            tmp_path / folder / "out",
            "--draw",
            tmp_path / folder / "drawn",
        ]

    cli(*arguments("whole"))
    journal = tmp_path / "killed" / ("out" if kind == "jsonl" else "out.journal.jsonl")
    for lines in (5, 60):
        with subprocess.Popen(
            [*COMMAND, *arguments("killed"), "--resume"], stderr=subprocess.DEVNULL
        ) as process:
            wait_for(lambda lines=lines: lines_in(journal) >= lines)
            process.send_signal(signal.SIGSTOP)
            assert_one_line(cli(*arguments("killed"), "--resume"), "another run is writing")
            process.kill()
        assert lines_in(journal) < 151
    result = cli(*arguments("killed"), "--resume")
    assert result.returncode == 1
    assert "151 image(s)" in result.stderr
    assert relative(tmp_path / "killed") == relative(tmp_path / "whole")


@pytest.fixture
def few(tmp_path, small_photo):
    for name in "abc":
        place(small_photo, tmp_path / f"in/{name}.jpg")
    return tmp_path / "in"


@pytest.mark.parametrize("share", [0, 0.1, 1 / 3, 0.5, 0.999, 1])
def test_a_line_cut_anywhere_is_done_again(share, cli, few, tmp_path):
    output = tmp_path / "out.jsonl"
    cli("detect", few, "-o", output)
    whole = output.read_bytes()
    output.write_bytes(whole[: int(len(whole) * share)])
    assert cli("detect", few, "-o", output, "--resume").returncode == 0
    assert output.read_bytes() == whole


def test_images_added_since_are_picked_up(cli, few, tmp_path):
    cli("detect", few, "-o", tmp_path / "out.jsonl")
    shutil.copy(few / "a.jpg", few / "0.jpg")
    cli("detect", few, "-o", tmp_path / "out.jsonl", "--resume")
    assert [record["image"][-5] for record in records((tmp_path / "out.jsonl").read_text())] == list("abc0")


def test_a_different_run_is_refused_and_nothing_is_lost(cli, few, tmp_path, model_copy):
    output, weights = tmp_path / "out.jsonl", model_copy / "fusion.json"
    cli("detect", few, "-o", output)
    assert cli("detect", few, "-o", output, "--resume", "--model", model_copy, "--threads", 1).returncode == 0
    weights.write_text('{"format_version": 1, "detector_weight": 0.99}')
    before = snapshot(tmp_path)
    for change, words in [
        (("--threshold", 0.123), "is now 0.123"),
        (("--fusion", "cascade"), "fusion was weighted"),
        (("--model", model_copy), "the model differs"),
        (("--max-pixels", 5), "max_pixels"),
        ((few / "a.jpg",), "inputs"),
    ]:
        assert_one_line(cli("detect", few, "-o", output, "--resume", *change), "cannot resume", words)
    assert snapshot(tmp_path) == before


def test_resume_does_not_take_over_someone_elses_file(cli, few, tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    assert_one_line(cli("detect", few, "-o", tmp_path / "mine.csv", "--resume"), "mine.csv")
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_resume_does_not_replace_output_whose_journal_is_gone(cli, few, tmp_path):
    cli("detect", few, "-o", tmp_path / "out.json")
    cli("detect", few, "-o", tmp_path / "yolo", "--format", "yolo")
    (tmp_path / "yolo.journal.jsonl").unlink()
    before = snapshot(tmp_path)
    assert_one_line(cli("detect", few, "-o", tmp_path / "out.json", "--format", "coco", "--resume"), "exists")
    assert_one_line(cli("detect", few, "-o", tmp_path / "yolo", "--format", "yolo", "--resume"), "exists")
    assert snapshot(tmp_path) == before


def test_a_kill_in_the_first_instant(cli, few, tmp_path):
    (tmp_path / "out.jsonl").touch()
    assert cli("detect", few, "-o", tmp_path / "out.jsonl", "--resume").returncode == 0
    assert lines_in(tmp_path / "out.jsonl") == 3


def test_a_new_image_does_not_take_a_finished_ones_files(cli, few, tmp_path):
    arguments = "detect", few, "-o", tmp_path / "yolo", "--format", "yolo", "--resume"
    cli(*arguments)
    (tmp_path / "yolo/labels/a.txt").write_text("corrected")
    shutil.copy(few / "a.jpg", few / "a.bmp")
    cli(*arguments)
    assert (tmp_path / "yolo/labels/a.txt").read_text() == "corrected"
    assert len(list((tmp_path / "yolo/labels").iterdir())) == 4
