"""Several passes of the same signs."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.simulated import NOON, Filming, Route
from signfuse.locate.run import survey
from tests.locate.support import (
    FIFTY,
    OTHER,
    POSTS,
    SIXTY,
    STREET,
    TOWN,
    angle_between,
    assert_once_each,
    errors,
    reposed,
)


def passes(filming, route, posts, biases, first=0):
    """A pass each day, each with its own GPS error."""
    days = (
        replace(filming, start=NOON + timedelta(days=day), gps_bias=bias, seed=day)
        for day, bias in enumerate(biases, first)
    )
    return [frame for day in days for frame in day.film(route, posts)]


def test_passes_with_different_gps_errors_give_each_sign_once():
    filming = Filming(rate=3)
    # The second is off by more than half the width of the road, towards the sign on the other side.
    frames = passes(filming, TOWN, POSTS, [2j, 1 - 5j, -2 + 2j])
    inventory = survey(frames)
    assert_once_each(filming, inventory, POSTS)
    assert all(len({filming.truth[seen.box] for seen in sign.sightings}) == 1 for sign in inventory.signs[:2])
    assert all((sign.last_seen - sign.first_seen).days == 2 for sign in inventory.signs)
    assert max(errors(filming, inventory, POSTS)) < 1.5
    assert survey(frames) == inventory


def test_signs_back_to_back_stay_apart():
    there_and_back = Route.of((7, 12, 0), (4, 3, -180), (7, 12, 0))
    post = there_and_back.post(4, -4)
    posts = [post, replace(post, facing=0)]
    filming = Filming()
    inventory = survey(filming.film(there_and_back, posts))
    assert_once_each(filming, inventory, posts)
    assert [angle_between(sign.facing, 0) < 10 for sign in inventory.signs] == [False, True]


def test_a_sign_at_a_corner_is_one_from_either_road():
    post = replace(STREET.post(6, -1), facing=205)
    ahead = np.exp(1j * np.radians(45))
    side_road = Route.of((8, 10, 0), start=post.place - (60 + 12j) * ahead, heading=45)
    frames = passes(Filming(), STREET, [post], [0])
    frames += passes(Filming(name="other"), side_road, [post], [1], first=1)
    (sign,) = survey(frames).signs
    assert (sign.last_seen - sign.first_seen).days == 1


@pytest.mark.parametrize(("second", "labels"), [(FIFTY, [FIFTY]), (OTHER, [FIFTY]), (SIXTY, [FIFTY, SIXTY])])
def test_only_different_names_keep_two_passes_apart(second, labels):
    frames = passes(Filming(), STREET, [STREET.post(6, label=FIFTY)], [0])
    frames += passes(Filming(name="other"), STREET, [STREET.post(6, label=second)], [2], first=1)
    assert [sign.label for sign in survey(frames).signs] == labels


def test_two_boxes_in_one_frame_are_never_one_sign():
    posts = [STREET.post(6), STREET.post(6, 4.7)]
    filming = Filming()
    inventory = survey(passes(filming, STREET, posts, [0, 1j, -1j]))
    assert len(inventory.signs) == 2
    assert all(len({seen.image for seen in s.sightings}) == len(s.sightings) for s in inventory.signs)


def test_like_signs_that_one_pass_saw_in_turn_stay_apart():
    posts = [STREET.post(5, 2), STREET.post(5.8, 2)]
    filming = Filming(rate=10, smallest=50)
    frames = list(filming.film(STREET, posts))
    assert max(len(frame.signs) for frame in frames) == 1
    assert_once_each(filming, survey(frames), posts)


@pytest.mark.parametrize(("good", "records"), [(2, 2), (6, 1)])
def test_a_double_box_in_one_of_many_passes_is_no_second_sign(good, records):
    frames = passes(Filming(), STREET, [STREET.post(6)], [0] * good)
    frames += passes(Filming(), STREET, [STREET.post(6), STREET.post(6, 4.7)], [0], first=good)
    assert len(survey(frames).signs) == records


def test_the_radius_shrinks_with_separate_passes_and_not_with_more_frames():
    def radius(frames):
        (sign,) = survey(frames).signs
        return sign.accuracy

    posts = [STREET.post(6)]
    one = passes(Filming(), STREET, posts, [0])
    assert radius(Filming(rate=25).film(STREET, posts)) == pytest.approx(radius(one), abs=0.3)
    assert radius(one + reposed(one, camera="a copy")) == radius(one)
    assert 0.5 * radius(one) < radius(passes(Filming(), STREET, posts, [0] * 5)) < 0.75 * radius(one)
    assert radius(reposed(one, gps_accuracy=0.1)) < 1.5 < 25 < radius(reposed(one, gps_accuracy=20))


def test_the_radius_holds_most_signs_and_not_all():
    random, posts, inside = np.random.default_rng(0), [STREET.post(6)], []
    for seed in range(200):
        # As a phone's: along one line, and under 5 m two times in three.
        bias = random.normal(0, 5) * np.exp(1j * random.uniform(0, np.pi))
        filming = Filming(rate=2, gps_bias=bias, gps_wander=0.5, seed=seed)
        inventory = survey(filming.film(STREET, posts))
        inside.append(errors(filming, inventory, posts)[0] < inventory.signs[0].accuracy)
    assert 0.95 <= np.mean(inside) < 1
