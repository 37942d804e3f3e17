import pytest

from tests.support import place


@pytest.fixture
def many(tmp_path, small_photo):
    for index in range(150):
        place(small_photo, tmp_path / f"in/{index % 3}/{index // 3}.jpg")
    (tmp_path / "in/0/bad.jpg").write_text("not an image")
    return tmp_path / "in"


def lines_in(path):
    return path.read_bytes().count(b"\n") if path.exists() else 0
