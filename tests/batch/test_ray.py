"""A real local Ray, in a network namespace with only loopback: elsewhere it probes outside addresses."""

import contextlib
import shutil
import subprocess

import psutil
import pytest

from signfuse.cli.detect import complete_ray_flag
from tests.batch.conftest import lines_in
from tests.support import COMMAND, assert_same_signs, place, records, wait_for

ISOLATED = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


@pytest.mark.parametrize(
    ("given", "completed"),
    [
        ("photos --ray", "photos --ray=local"),
        ("--ray photos", "--ray=local photos"),
        ("--ray --resume", "--ray=local --resume"),
        ("--ray auto photos", "--ray auto photos"),
        ("--ray head:6379 photos", "--ray head:6379 photos"),
    ],
)
def test_the_address_is_optional(given, completed):
    assert complete_ray_flag(given.split()) == completed.split()


def test_same_records_though_a_worker_is_killed(cli, many, tmp_path, small_photo):
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"], capture_output=True).returncode:
        pytest.skip("needs unshare, ip, and leave to make a network namespace")
    for index in range(450):
        place(small_photo, many / f"more/{index}.jpg")
    output = tmp_path / "ray.jsonl"
    command = [*ISOLATED, *COMMAND, "detect", many, "-o", output, "--draw", tmp_path / "drawn", "--ray"]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process,
    ):
        try:
            wait_for(lambda: lines_in(output) or process.poll() is not None, 400)
            assert process.poll() is None, (tmp_path / "log").read_text()
            killed = 0
            for child in psutil.Process(process.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    if "MapWorker" in " ".join(child.cmdline()[:1]):
                        child.kill()
                        killed += 1
            assert killed
            assert lines_in(output) < 500
            assert process.communicate(timeout=400)[0] == b""
        finally:
            process.terminate()
    assert process.returncode == 1, (tmp_path / "log").read_text()
    here, there = records(cli("detect", many, "--format", "jsonl").stdout), records(output.read_text())
    assert len(there) == 601
    for ours, theirs in zip(here, there, strict=True):
        assert ours | {"signs": None} == theirs | {"signs": None}
        assert_same_signs(theirs.get("signs", []), ours.get("signs", []), overlap=0.99)
    assert len(list((tmp_path / "drawn").rglob("*.jpg"))) == 600
