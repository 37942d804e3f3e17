import pytest
from hypothesis import given
from hypothesis import strategies as st

from signfuse import catalogue
from signfuse.reading.quantities import Quantity, parse

KINDS = "height", "width", "length", "weight", "axle", "speed", "gradient", "distance", "plate"


def parsed(text, kind, code):
    return parse(text, kind, code and catalogue.country(code))


@pytest.mark.parametrize(
    ("text", "kind", "code", "value", "unit", "tag"),
    [
        ("3,5 m", "height", "FR", 3.5, "m", "3.5"),
        ("3.5m", "height", None, 3.5, "m", "3.5"),
        ("3⁵m", "height", "DE", 3.5, "m", "3.5"),
        ("3m50", "height", "BE", 3.5, "m", "3.5"),
        ("410m", "height", "SI", 4.1, "m", "4.1"),
        ("4,75m", "height", "VN", 4.75, "m", "4.75"),
        ("4m", "width", "DE", 4, "m", "4"),
        ("←10m→", "length", "DE", 10, "m", "10"),
        ("12'-6\"", "height", "US", 12.5, "ft", "12'6\""),
        ("14’4”", "height", "GB", 14.33, "ft", "14'4\""),  # noqa: RUF001
        ("13-6", "height", "US", 13.5, "ft", "13'6\""),
        ("12 FT 6 IN", "height", "US", 12.5, "ft", "12'6\""),
        ("14 FT", "height", "US", 14, "ft", "14'0\""),
        ("4.4 m", "height", "GB", 4.4, "m", "4.4"),
        ("7.5 T", "weight", "GB", 7.5, "t", "7.5"),
        ("75t", "weight", "DE", 7.5, "t", "7.5"),
        ("7,00", "weight", "IT", 7, "t", "7"),
        ("2.30", "width", "IT", 2.3, "m", "2.3"),
        ("3t5", "weight", "BE", 3.5, "t", "3.5"),
        ("2.51", "weight", "VN", 2.5, "t", "2.5"),
        ("10 TONS", "weight", "US", 10, "st", "10 st"),
        ("10 TONNES", "weight", "US", 10, "t", "10"),
        ("10 TON", "weight", "ZA", 10, "t", "10"),
        ("10,000 LBS", "weight", "US", 10000, "lbs", "10000 lbs"),
        ("3500 kg", "weight", "NL", 3.5, "t", "3.5"),
        ("13", "axle", "CN", 13, "t", "13"),
        ("ZONE 30", "speed", "FR", 30, "km/h", "30"),
        ("20 ZONE", "speed", "GB", 20, "mph", "20 mph"),
        ("10 %", "gradient", "DE", 10, "%", "10%"),
        ("1:5", "gradient", "GB", 20, "%", "20%"),
        ("A 30 m", "distance", "FR", 30, "m", "30"),
        ("1.500 m", "distance", "ES", 1500, "m", "1500"),
        ("1300m1", "distance", "FR", 300, "m", "300"),
        ("↑1,8 km↑", "distance", "SI", 1.8, "km", "1.8 km"),
        ("100 yds", "distance", "GB", 100, "yd", "100 yd"),
        ("500 FEET", "distance", "US", 500, "ft", "500'0\""),
        ("For 1½ miles", "distance", "GB", 1.5, "mi", "1.5 mi"),
        ("3,5 t", "plate", "FR", 3.5, "t", "3.5"),
    ],
)
def test_values_follow_the_country(text, kind, code, value, unit, tag):
    found = parsed(text, kind, code)
    assert (found, found.as_tag()) == (Quantity(value, unit), tag)
    assert type(found.value) is type(value)


@pytest.mark.parametrize(
    ("text", "kind", "code"),
    [
        ("9.5m", "height", "FR"),
        ("30", "height", "FR"),
        ("4,35", "height", "VN"),
        ("3.5t", "height", "FR"),
        ("3.5", "height", "US"),
        ("12'-14\"", "height", "US"),
        ("50", "weight", "DE"),
        ("120 t", "weight", "DE"),
        ("8T 12T", "weight", "US"),
        ("33", "speed", "FR"),
        ("130", "speed", "GB"),
        ("30 km/h", "speed", "GB"),
        ("30 mph", "speed", "IE"),
        ("3.5", "speed", "FR"),
        ("70%", "gradient", "DE"),
        ("2 m", "distance", "GB"),
        ("150 m↑", "distance", "FR"),
        ("42m", "plate", "FR"),
        ("30 km/h", "plate", "FR"),
        ("7-18 h", "plate", "DE"),
    ],
)
def test_what_no_such_sign_could_show_is_no_value(text, kind, code):
    assert parsed(text, kind, code) is None


@given(
    st.text("0123456789.,'\"- mtkf/%:↑½⁵²٣", max_size=9),
    st.sampled_from(KINDS),
    st.sampled_from([None, "US", "FR"]),
)
def test_any_text_gives_nothing_or_a_positive_value(text, kind, code):
    found = parsed(text, kind, code)
    assert found is None or (found.value > 0 and str(found) and found.as_tag())


@given(st.integers(6, 21), st.integers(0, 11))
def test_feet_and_inches_come_back_whole(feet, inches):
    assert parsed(f"{feet}'-{inches}\"", "height", "US").as_tag() == f"{feet}'{inches}\""
