"""Reading corrections, finding their signs, and applying them."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.corrections import a_month_later, reference
from signfuse.inventory.corrections import (
    CorrectionsError,
    append_corrections,
    parse_corrections,
    read_corrections,
)
from signfuse.inventory.signs import Inventory, Plate, Sighting
from signfuse.survey.finishing import finish
from tests.inventory.streets import STREET, place, sign_at
from tests.support import FIXTURES

STOP, YIELD, OTHER = "regulatory--stop", "regulatory--yield", "other-sign"


def loaded(*lines):
    return parse_corrections("\n".join(map(json.dumps, lines)).encode(), "c.jsonl")


def about(sign, *others, action="condition", **more):
    """As the page writes it."""
    return {"action": action, "condition": "faded"} | reference(sign, (sign, *others)) | more


def by_hand(sign):
    """With only the keys that another program need write."""
    was = {key: getattr(sign, key) for key in ("label", "latitude", "longitude", "facing")}
    view = {key: getattr(sign.best_view, key) for key in ("image", "box", "frame")}
    return {"version": 1, "action": "condition", "condition": "faded", **view, "was": was}


def applied(signs, *lines):
    return finish(Inventory(tuple(signs)), [], None, corrections=loaded(*lines))


def lands_on(line, *signs):
    done = applied(signs, line)
    found = [sign.id for sign in done.inventory.signs if sign.condition]
    assert len(found) + len(done.notes) == 1
    return found[0] if found else None


def seen(sign, *views, image="drive.mp4"):
    return replace(sign, sightings=tuple(Sighting(image, box, frame / 10, frame) for frame, box in views))


def later(number, label, east, north, **more):
    return sign_at(number, label, east, north, **{"image": "july.mp4", "days": 30} | more)


def test_the_stored_file_gives_the_signs_that_it_always_did():
    done = finish(
        STREET, [], None, corrections=read_corrections(FIXTURES / "corrections-v1/corrections.jsonl")
    )
    assert not done.notes
    assert [(x.id, x.name, x.condition, x.placed_by, len(x.sightings)) for x in done.inventory.signs] == [
        (1, "Speed limit 30 km/h", "faded", "triangulation", 1),
        (2, "Height limit 3.5 m", None, "triangulation", 1),
        (3, "Stop", None, "hand", 1),
        (5, "No entry", None, "triangulation", 2),
        (7, "Speed limit zone 30 km/h", None, "hand", 0),
    ]


@pytest.mark.parametrize("written", [about, by_hand])
def test_another_field_of_view_or_model_of_the_same_footage(written):
    sign = seen(sign_at(1, OTHER, 4, 0), (100, (900, 300, 960, 360)))
    below = seen(replace(sign, id=2), (100, (900, 362, 960, 420)))
    line, moved = written(sign), replace(sign, id=7, **place(4, 20))
    assert lands_on(line, below, moved) == 7
    assert lands_on(line, below, seen(moved, (100, (900, 300, 960, 360)), image="D:\\June\\drive.mp4")) == 7
    assert lands_on(line, below, seen(replace(sign, id=7, label=STOP), (100, (903, 298, 962, 361)))) == 7
    assert lands_on(line, below) is None
    assert lands_on(line, moved, replace(moved, id=8)) is None

    unplaced = replace(sign, latitude=None, longitude=None)
    around = seen(unplaced, (97, (848, 312, 896, 360)), (102, (952, 288, 1024, 360)))
    assert lands_on(written(unplaced), around) == 1
    assert (
        lands_on(written(unplaced), seen(unplaced, (97, (848, 362, 896, 410)), (102, (952, 363, 1024, 435))))
        is None
    )


@pytest.mark.parametrize("written", [about, by_hand])
def test_a_later_drive(written):
    line = written(sign_at(1, STOP, 4, 0))
    assert lands_on(line, later(5, STOP, 6, 4), later(6, YIELD, 4, 0), later(7, STOP, -4, 0, facing=0)) == 5
    assert lands_on(line, later(5, STOP, 6, 4), later(6, STOP, -2, 3)) is None
    assert lands_on(line, later(5, STOP, 4, 25)) is None
    # Its file has the same name, and another sign happens to be in that box of that frame.
    assert (
        lands_on(line, later(1, YIELD, 4, 300, image="drive.mp4"), later(5, STOP, 5, 2, image="drive.mp4"))
        == 5
    )
    assert lands_on(line, later(1, STOP, 4, 300, image="drive.mp4"), later(5, STOP, 5, 2)) is None


def test_a_sign_that_was_replaced_does_not_inherit_the_correction():
    assert lands_on(about(sign_at(1, STOP, 4, 0)), later(1, YIELD, 4, 0, image="drive.mp4")) is None


def test_twins_and_landmarks_tell_the_two_sides_of_a_road_apart():
    right, left, far = sign_at(1, STOP, 4, 0), sign_at(2, STOP, -4, 0), sign_at(3, YIELD, 4, 50)
    shifted = later(11, STOP, 10, 0), later(12, STOP, 2, 0), later(13, YIELD, 10, 50)
    assert lands_on(about(right, left), *shifted) == 11
    assert lands_on(about(right, left), shifted[1]) is None
    assert lands_on(about(right, far), *shifted[1:]) is None


def test_over_many_streets_few_are_only_reported_and_none_lands_wrongly():
    counts = sum((a_month_later(seed, 100, 2.5, 0.0) for seed in range(200, 205)), Counter())
    assert counts["wrong"] == 0 and counts["right"] > 0.85 * counts.total()


def test_rejecting_a_duplicate_never_takes_the_sign_itself():
    sign, duplicate = sign_at(1, STOP, 4, 0), sign_at(2, STOP, 5, 2)
    line = about(duplicate, sign, action="reject")
    for signs in (
        [sign],
        [later(9, STOP, 5, 2)],
        [replace(sign, sightings=sign.sightings + duplicate.sightings)],
    ):
        done = applied(signs, line)
        assert done.inventory.signs == tuple(signs) and len(done.notes) == 1


def test_an_added_sign_is_not_added_again_once_a_survey_has_it():
    twin = sign_at(1, STOP, -4, 0)
    line = {"action": "add", "label": STOP, **place(4, 0), "twins": [place(-4, 0)]}
    once = applied([twin], line).inventory.signs
    assert [(sign.id, sign.code) for sign in once] == [(1, "DE:206"), (2, "DE:206")]
    assert applied(once, line).inventory.signs == once
    assert len(applied([later(1, STOP, -2, 3), later(2, STOP, 6, 3)], line).inventory.signs) == 2


def test_a_duplicate_of_any_label_is_not_rejected_once_it_is_joined_to_its_sign():
    sign, duplicate = sign_at(1, STOP, 4, 0), sign_at(2, OTHER, 5, 2)
    reject, other = about(duplicate, sign, action="reject"), about(sign, duplicate, action="reject")
    redrawn = seen(sign, (100, (903, 301, 962, 361)), (200, (900, 299, 961, 361)))
    for joined in (replace(sign, sightings=sign.sightings + duplicate.sightings), redrawn):
        assert applied([joined], reject).inventory.signs == (joined,)
        assert applied([joined], other, other | {"action": "restore"}, reject).inventory.signs == (joined,)
        assert not applied([joined], other, reject).inventory.signs


def test_a_twin_that_another_field_of_view_moves_to_the_place_is_known_by_its_sighting():
    sign, twin = sign_at(1, STOP, 4, 0), sign_at(2, STOP, 4, 22)
    assert lands_on(about(sign, twin), replace(twin, **place(4, 3))) is None


def test_an_unnamed_sign_is_in_doubt_where_a_name_has_come_or_gone():
    line = about(sign_at(1, OTHER, 4, 0), sign_at(2, STOP, 4, 0))
    assert lands_on(line, later(5, OTHER, 5, 1)) is None
    assert lands_on(line, later(5, OTHER, 5, 1), later(6, STOP, 5, 1)) == 5
    assert lands_on(about(sign_at(1, OTHER, 4, 0)), later(5, OTHER, 5, 1), later(6, STOP, 5, 1)) is None


def test_a_board_is_not_taken_for_one_of_another_shape():
    line, board = by_hand(sign_at(1, OTHER, 4, 0)), later(5, OTHER, 5, 1)
    assert lands_on(line, seen(board, (9, (0, 0, 40, 45)), image="july.mp4")) == 5
    assert lands_on(line, seen(board, (9, (0, 0, 90, 30)), image="july.mp4")) is None


def test_another_cameras_file_of_the_same_name_is_another_file():
    sign = sign_at(1, OTHER, 4, 0, image="front/a.mp4")
    behind = replace(sign_at(1, STOP, -4, -30, image="rear/a.mp4", facing=0), id=2)
    assert lands_on(about(sign), behind, sign_at(3, YIELD, 4, 90, image="front/a.mp4")) is None


def test_signs_with_no_sighting_are_told_apart_in_their_own_inventory():
    one, other = (replace(sign_at(n, STOP, 4, n), sightings=()) for n in (1, 2))
    assert [lands_on(about(*pair), one, other) for pair in ((one, other), (other, one))] == [1, 2]


def test_a_model_that_has_learnt_the_new_name_keeps_its_value_and_gets_the_other_corrections():
    sign, height = sign_at(1, OTHER, 4, 0), "regulatory--height-limit"
    read = replace(later(5, height, 5, 1), value=3.5, unit="m")
    done = applied([read], about(sign), about(sign, action="rename", label=height))
    assert done.inventory.signs == (replace(read, condition="faded"),) and not done.notes
    # The sign across the road always had that name.
    across = sign_at(2, height, -1, 0)
    lines = about(sign, across), about(sign, across, action="rename", label=height)
    assert len(applied([later(6, height, -1, 0)], *lines).notes) == 2


def test_an_added_sign_is_looked_for_as_its_later_lines_leave_it():
    lines = (
        {"action": "add", "id": "a", "label": STOP, **place(4, 0), "twins": []},
        {"action": "rename", "added": "a", "label": YIELD},
        {"action": "move", "added": "a", **place(4, 60)},
    )
    once = applied([later(1, STOP, 4, 0)], *lines).inventory.signs
    assert once[0] == later(1, STOP, 4, 0) and [sign.label for sign in once] == [STOP, YIELD]
    assert applied(once, *lines).inventory.signs == once


def test_no_added_sign_is_lost():
    right, left = ({"action": "add", "label": STOP, **place(east, 0), "twins": []} for east in (4, -4))
    found = later(1, STOP, -3, 0)
    signs = applied([found], right, left).inventory.signs
    assert [sign.longitude for sign in signs] == [found.longitude, right["longitude"]]
    (sign,) = applied([found], by_hand(found) | {"action": "reject"}, left).inventory.signs
    assert sign.placed_by == "hand"


def test_a_plates_new_value_reaches_its_signs_tags():
    read = {"label": "complementary--weight-limit", "text": "2,5 t", "value": 2.5, "unit": "t"}
    read["conditions"] = {"weight": 2.5}
    limit, plate = replace(STREET.signs[0], plates=(Plate(id=2, **read),)), replace(STREET.signs[1], **read)
    plate = replace(plate, plate_of=1)
    limit_now, plate_now = applied([limit, plate], about(plate, action="value", value=7.5)).inventory.signs
    assert dict(limit_now.osm)["maxspeed:conditional"] == "50 @ (weight>7.5)"
    assert (plate_now.text, plate_now.conditions) == (None, {"weight": 7.5})
    (alone,) = applied(
        [limit, plate], about(plate, action="merge", into=reference(limit, ()))
    ).inventory.signs
    assert (alone.plates, dict(alone.osm)["maxspeed"]) == ((), "50")


def test_two_corrections_with_one_id_are_reported():
    line = by_hand(STREET.signs[0]) | {"id": "1"}
    read = loaded(line, line | {"step": "opened"}, line | {"action": "reject"})
    assert len(read.lines) == 1 and [failure.row for failure in read.failures] == [3]


def test_the_last_of_a_kind_wins_and_undone_lines_do_not_count():
    sign = STREET.signs[0]
    lines = [
        about(sign, action="value", value=70),
        about(sign, action="rename", label=YIELD),
        about(sign, action="reject"),
        about(sign, action="restore"),
        about(sign, action="rename", label=STOP),
        about(sign, action="rename", label="regulatory--stpo"),
        about(sign, action="move", id="m", **place(0, 0)),
        {"action": "undo", "undoes": ["m"]},
    ]
    done = applied([sign], *lines)
    stop = sign_at(1, STOP, 4, 30)
    assert done.inventory.signs == (replace(stop, renamed_from=sign.label),)
    assert "c.jsonl, line 6" in done.notes[0] and "unknown label" in done.notes[0]


def test_a_speed_with_no_label_of_its_own_keeps_no_code_of_another():
    (sign,) = applied(STREET.signs[:1], about(STREET.signs[0], action="value", value=33)).inventory.signs
    assert (sign.name, sign.code, dict(sign.osm)["maxspeed"]) == ("Speed limit 33 km/h", None, "33")


def test_merges_in_any_order_lose_no_sighting():
    for seed in range(30):
        chance = random.Random(seed)
        pairs = [chance.choices(STREET.signs, k=2) for _ in range(8)]
        lines = [about(one, action="merge", into=reference(other, ())) for one, other in pairs]
        views = [view for sign in applied(STREET.signs, *lines).inventory.signs for view in sign.sightings]
        assert sorted(view.frame for view in views) == [100, 200, 300, 400, 500, 600]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "version 2"),
        ({"action": "paint"}, "action"),
        ({"action": "move", "latitude": 91, "longitude": 0}, "latitude"),
        ({"action": "rename"}, "needs `label`"),
        ({"box": None, "was": None}, "names no sign"),
        ({"action": "value", "value": float("nan")}, "needs `value`"),
    ],
)
def test_a_bad_line_costs_only_itself(change, words):
    good = by_hand(STREET.signs[0])
    read = loaded(good, good | change)
    assert len(read.lines) == 1
    assert read.failures[0].message.startswith("c.jsonl, line 2: ") and words in read.failures[0].message
    with pytest.raises(CorrectionsError, match=words):
        loaded(good | change)


def test_appending_is_safe_to_repeat_and_after_a_kill(tmp_path):
    path, line = tmp_path / "c.jsonl", by_hand(STREET.signs[0]) | {"mine": [1]}
    append_corrections(path, loaded(line | {"id": "a"}).lines)
    with path.open("a") as file:
        file.write('{"version": 1, "act')
    for _ in range(2):
        held = append_corrections(path, loaded(line | {"id": "a"}, line).lines)
    assert len(held) == 3
    assert [each.to_dict() for each in read_corrections(path).lines] == [each.to_dict() for each in held]
    assert held[0].to_dict()["mine"] == [1]
