"""Reading in a survey: which views are read, the vote, plates, and resuming."""

import json
import struct
from dataclasses import replace
from pathlib import Path

import cv2
import pytest

from signfuse import SignfuseError, map_signs, read_inventory
from signfuse.pipeline import for_country
from signfuse.reading.reader import Reader
from signfuse.survey.views import BestViews, views_in
from tests.footage import making
from tests.reading.faces import (
    HEIGHT,
    LIMIT_50,
    WEIGHT,
    YIELD,
    board,
    finding,
    found,
    give_way,
    height_limit,
    pole,
)
from tests.support import records

FRAME, FOCAL, FRAMES = (960, 540), 480, 22


def view(index, *faces):
    """Faces 2.4 m wide, from 26 m to 9 m away."""
    scale = FOCAL / (26 - 0.8 * index)
    return pole(*faces, scale=scale / 100, at=(480 + 5 * scale, 270 - 4 * scale), frame=FRAME)


def video(*faces, still=False):
    path = Path("drive.mp4")
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 5, FRAME)
    for index in range(FRAMES * (3 if still else 1)):
        writer.write(view(18 if still else index, *faces)[0][:, :, ::-1].copy())
    writer.release()
    making.patch(path, b"mvhd", 8, struct.pack(">I", int(making.after(0).timestamp()) + 2_082_844_800))
    if not still:
        making.gpx(path.with_suffix(".gpx"), range(6), lambda second: 4 * second)
    return path


@pytest.fixture
def survey(here, world):
    french = for_country(world, "FR")
    return lambda path, label=HEIGHT, **more: map_signs(path, pipeline=finding(french, label), fov=90, **more)


@pytest.fixture
def reads(monkeypatch):
    """The width of each view that is read."""
    widths, read_sign = [], Reader.read_sign

    def counted(self, face, sign, country):
        widths.append(sign.box[2] - sign.box[0])
        return read_sign(self, face, sign, country)

    monkeypatch.setattr(Reader, "read_sign", counted)
    return widths


def test_only_the_best_views_are_read_and_the_journal_keeps_their_words(survey, reads):
    drive = video(height_limit("3,5m"))
    (sign,) = survey(drive, sightings="journal.jsonl").signs
    assert (sign.name, dict(sign.osm)["maxheight"]) == ("Height limit 3.5 m", "3.5")
    widths = sorted(view.box[2] - view.box[0] for view in sign.sightings)
    assert len(widths) > 6 and sorted(reads) == widths[-3:]
    drive.unlink()
    assert map_signs("journal.jsonl", fov=90).signs == (sign,) and len(reads) == 3


def test_a_camera_that_stands_still_does_not_read_every_frame(survey, reads):
    (sign,) = survey(video(height_limit("3,5m"), still=True)).signs
    assert sign.value == 3.5 and len(reads) == 3 < len(sign.sightings)


@pytest.mark.parametrize(("width", "is_read"), [(30, False), (60, True)])
def test_a_small_unnamed_box_in_one_frame_of_a_video_is_not_read(world, reads, width, is_read):
    pixels, (box,) = pole(board("AB", "CD", "EF"), scale=width / 240)
    sign, best = replace(found(box, "other-sign"), score=0.7), BestViews()
    for second, signs in enumerate(([], [sign], [], [])):
        line = {"signs": [each.to_dict() for each in signs], "camera": {"second": second / 5}}
        list(best.add(line, None, views_in(pixels, signs, world.reader, None)))
    list(best.finish())
    assert reads == [width] * is_read


def test_no_read_reads_nothing(survey, reads):
    (sign,) = survey(video(height_limit("3,5m")), read=False).signs
    assert (sign.name, sign.text, reads) == ("Height limit", None, [])


@pytest.mark.parametrize("suffix", ["jsonl", "csv", "gpkg", "geojson"])
def test_a_plate_is_tied_in_every_format(survey, suffix):
    result = survey(video(give_way(), board("100 m")), YIELD, output=f"signs.{suffix}")
    sign, plate = sorted(read_inventory(f"signs.{suffix}").signs, key=lambda each: each.label != YIELD)
    assert (plate.plate_of, plate.value, plate.conditions) == (sign.id, 100, {"distance": 100})
    assert [(each.id, each.text) for each in sign.plates] == [(plate.id, plate.text)]
    assert dict(sign.osm) == {"traffic_sign": "yield_ahead"}
    assert sign.plates == result.signs[sign.id - 1].plates


def test_a_number_plate_leaves_neither_words_nor_a_picture(survey):
    assert survey(video(board("AB12 CDE", width=320)), sightings="journal.jsonl").signs == ()
    lines = records(Path("journal.jsonl").read_text())
    assert [(len(line.get("dropped", ())), line["signs"]) for line in lines] == [(1, [])] * len(lines)


def test_a_number_plate_taken_for_a_plate_is_dropped_from_its_first_view(world):
    best, lines = BestViews(), []
    for index in range(12, 18):
        pixels, (box,) = view(index, board("AB12 CDE", width=320))
        sign = found(box, "complementary--distance")
        line = {"signs": [sign.to_dict()], "camera": {"second": index / 5}}
        lines += best.add(line, None, views_in(pixels, [sign], world.reader, None))
    assert [line["signs"] for line, _ in [*lines, *best.finish()]] == [[]] * 6


@pytest.mark.parametrize("still", [False, True])
def test_a_resumed_run_reads_the_same_views(survey, still):
    drive, journal = video(height_limit("3,5m"), board("100 m"), still=still), Path("journal.jsonl")
    whole = survey(drive, sightings=journal)
    lines = journal.read_text().splitlines(keepends=True)
    for kept in (2, len(lines) - 2):
        journal.write_text("".join(lines[:kept]))
        assert survey(drive, sightings=journal, resume=True).signs == whole.signs
        assert journal.read_text() == "".join(lines)


def test_a_run_begun_without_reading_resumes_without_it(survey, reads):
    drive, journal = video(height_limit("3,5m")), Path("journal.jsonl")
    survey(drive, sightings=journal, read=False)
    whole = journal.read_text()
    journal.write_text("".join(whole.splitlines(keepends=True)[:2]))
    with pytest.raises(SignfuseError, match="read was not set"):
        survey(drive, sightings=journal, resume=True, read=True)
    survey(drive, sightings=journal, resume=True)
    assert (journal.read_text(), reads) == (whole, [])


def from_sightings(folder, signs):
    """One sign, seen once in each frame and ever nearer."""
    lines = [
        {
            "image": f"{index}.jpg",
            "width": FRAME[0],
            "height": FRAME[1],
            "signs": [{"box": view(index + 8, give_way())[1][0], **sign}],
        }
        for index, sign in enumerate(signs)
    ]
    (folder / "seen.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return map_signs(folder / "seen.jsonl")


def weight(value):
    tags = {"traffic_sign": f"DE:262[{value}]", "maxweight": str(value)}
    return {
        "label": WEIGHT,
        "name": f"Weight limit {value} t",
        "value": value,
        "unit": "t",
        "code": tags["traffic_sign"],
        "osm": tags,
    }


def test_one_near_view_does_not_beat_twelve_and_costs_score(tmp_path):
    (sign,) = from_sightings(tmp_path, [weight(7.5)] * 12 + [weight(75)]).signs
    assert (sign.name, sign.value, dict(sign.osm)["maxweight"]) == ("Weight limit 7.5 t", 7.5, "7.5")
    assert 0.8 < sign.score < 0.95


def test_views_that_disagree_give_no_value(tmp_path):
    (sign,) = from_sightings(tmp_path, [weight(7.5), weight(3.5)] * 3).signs
    assert (sign.name, sign.value, sign.code, dict(sign.osm)) == (
        "Weight limit",
        None,
        "DE:262",
        {"traffic_sign": "DE:262"},
    )


def test_feet_and_metres_on_one_sign_do_not_disagree(tmp_path):
    feet, metres = (
        {"label": HEIGHT, "value": value, "unit": unit} for value, unit in ((14.5, "ft"), (4.4, "m"))
    )
    (sign,) = from_sightings(tmp_path, [metres, feet] * 3).signs
    assert (sign.value, sign.unit, sign.score) == (14.5, "ft", 1)


def test_the_few_views_that_were_read_withdraw_a_limit(tmp_path):
    limit = {"label": LIMIT_50, "value": 50, "osm": {"maxspeed": "50"}}
    (sign,) = from_sightings(tmp_path, [limit] * 10 + [{"text": "80", "pictured": LIMIT_50}] * 2).signs
    assert (sign.label, sign.text, sign.value, sign.osm) == ("other-sign", "80", None, ())


@pytest.mark.parametrize("fault", [{"text": 5}, {"conditions": {"vehicles": 3}}, {"conditions": "wet"}])
def test_bad_words_cost_only_their_line(tmp_path, fault):
    result = from_sightings(tmp_path, [weight(7.5), weight(7.5) | fault, weight(7.5)])
    assert result.frames == 2 and f"seen.jsonl:2: '{next(iter(fault))}'" in result.failures[0].message
