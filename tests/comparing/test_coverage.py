"""`gone` needs a camera that had the place in view."""

from dataclasses import replace

import pytest

import signfuse
from benchmarks.simulated import Route
from tests.comparing import streets
from tests.comparing.streets import NO_ENTRY, SOUTHWARD, STOP, YIELD, listed, statuses, surveyed
from tests.support import records


@pytest.fixture(scope="module")
def empty():
    return surveyed()


@pytest.mark.parametrize(
    ("entry", "due"),
    [
        ((STOP, 100, 4, 180), "gone"),
        ((STOP, 100, -6, 165), "gone"),
        ((STOP, 100, -6, 0), "not-passed"),  # for the oncoming traffic
        ((STOP, 100, 6, 90), "not-passed"),  # for a side road
        ((STOP, 100, 22, 180), "not-passed"),  # in the next street
        ((STOP, 312, 4, 180), "not-passed"),  # just beyond the last frame
        ((STOP, 3, 4, 180), "not-passed"),  # beside the first
        ((STOP, 100, 4, None), "gone"),
        ((STOP, 100, -6, None), "not-passed"),
        ((NO_ENTRY, 100, 4, None), "unsure"),
    ],
)
def test_one_pass(empty, entry, due):
    assert statuses(empty, listed(entry)) == {1: due}


def test_a_sign_that_an_earlier_survey_saw_from_afar():
    earlier = surveyed((STOP, 100, 13))
    for east, due in ((-5, "gone"), (-16, "not-passed")):
        assert statuses(surveyed(route=Route.of((25, 12, 0), start=east * 1j)), earlier) == {1: due}


def test_with_no_facing_the_kerb_is_that_of_the_country(empty):
    known = listed((STOP, 100, 4, None), (STOP, 150, -4, None))
    assert statuses(empty, known, country="GB") == {1: "not-passed", 2: "gone"}


def test_with_no_facing_both_directions_settle_it(empty):
    both = replace(empty, tracks=empty.tracks + surveyed(route=SOUTHWARD).tracks)
    known = listed((STOP, 100, 11, None))
    assert (statuses(empty, known), statuses(both, known)) == ({1: "not-passed"}, {1: "gone"})


@pytest.mark.parametrize(
    ("camera", "gone"),
    [
        ({"mount": 180}, [2]),
        ({"projection": "equirectangular", "fov": 360, "size": (5760, 2880)}, [1, 2]),
        ({"size": (160, 90)}, []),  # too coarse to show a sign
        ({"rate": 0.15, "video": False}, []),  # 80 m between photos
        ({"told": ("time", "position")}, [1]),
    ],
)
def test_it_depends_on_the_camera(camera, gone):
    found = statuses(surveyed(**camera), listed((STOP, 130, 4, 180), (STOP, 130, -5, 0)))
    assert [number for number, status in found.items() if status == "gone"] == gone


def test_a_stretch_with_no_frames_is_not_passed():
    frames = streets.filmed()
    new = streets.survey(frames[:40] + frames[75:])
    assert statuses(new, listed((STOP, 50), (STOP, 150))) == {1: "gone", 2: "not-passed"}


def test_a_camera_that_stands_still_passes_nothing():
    assert statuses(surveyed(route=Route.of((20, 0, 0))), listed((STOP, 12))) == {1: "not-passed"}


def test_the_shift_of_the_pass_is_allowed_for():
    row = [(STOP, 40), (YIELD, 80), (streets.FIFTY, 120), (streets.PRIORITY, 160)]
    found = statuses(surveyed(*row, gps_bias=-14j), listed(*row, (YIELD, 220), (YIELD, 260, -22)))
    assert list(found.values()) == [*["unchanged"] * 4, "gone", "not-passed"]


def test_a_whole_register_is_not_called_gone(empty):
    assert set(statuses(empty, listed(*((STOP, 40 + 20 * n) for n in range(12)))).values()) == {"unsure"}


def test_a_place_that_is_only_roughly_known(empty):
    assert statuses(empty, listed((STOP, 100), accuracy=35)) == {1: "unsure"}


class TestWhatEachFileCarries:
    @pytest.fixture(autouse=True)
    def files(self, tmp_path, monkeypatch):
        monkeypatch.chdir(tmp_path)
        streets.write_sightings(streets.filmed((STOP, 60), (YIELD, 200)), tmp_path / "seen.jsonl")
        signfuse.write_inventory(listed((STOP, 60), (YIELD, 200), (STOP, 130)), "known.jsonl")

    @pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.jsonl", "a.csv"])
    def test_formats(self, cli, tmp_path, name):
        surveyed = signfuse.map_signs("seen.jsonl", output=name)
        result, keeps = cli("compare", name, "known.jsonl", "-o", "-"), name in ("a.geojson", "a.gpkg")
        assert records(result.stdout)[2]["status"] == ("gone" if keeps else "not-passed")
        assert ("carries no track" in result.stderr) != keeps
        assert signfuse.read_inventory(name).tracks == (surveyed.tracks if keeps else ())
        assert statuses(name, "known.jsonl", sightings="seen.jsonl")[3] == "gone"
        (tmp_path / "seen.jsonl").rename(f"{name}.journal.jsonl")
        assert statuses(name, "known.jsonl") == {1: "unchanged", 2: "unchanged", 3: "gone"}

    def test_a_sign_that_a_filter_left_out_is_not_gone(self, cli):
        signfuse.map_signs("seen.jsonl", output="all.gpkg")
        cli("convert", "all.gpkg", "--kind", STOP, "-o", "some.gpkg")
        assert statuses("some.gpkg", "known.jsonl") == {1: "unchanged", 2: "not-passed", 3: "not-passed"}
        assert statuses("some.gpkg", "known.jsonl", sightings="seen.jsonl") == {
            1: "unchanged",
            2: "unsure",
            3: "gone",
        }

    def test_another_surveys_journal_is_no_evidence(self, tmp_path):
        signfuse.map_signs("seen.jsonl", output="a.csv")
        other = streets.write_sightings(streets.filmed(name="other"), tmp_path / "a.csv.journal.jsonl")
        assert statuses("a.csv", "known.jsonl")[3] == "not-passed"
        with pytest.raises(signfuse.SignfuseError, match="not the sightings of this inventory"):
            signfuse.compare("a.csv", "known.jsonl", sightings=other)
