"""Numbers and angles come back from any usual way of writing them. The examples are the same in every run."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldgrav.files.tables.cells.angles import parse_angle
from fieldgrav.files.tables.cells.numbers import BadCell, parse_numbers

STYLES = st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'"), (",", "\u202f")])
"""The decimal mark, and the mark between thousands."""


def written(value, decimals, style):
    return f"{value:,.{decimals}f}".translate({ord("."): style[0], ord(","): style[1]})


@given(st.lists(st.floats(-2e6, 2e6), min_size=1, max_size=5), st.integers(1, 5), STYLES, st.booleans())
def test_a_column_of_numbers_is_read_rightly_or_refused_only_while_its_mark_is_unknown(values, decimals, style, stated):
    cells = [written(value, decimals, style) for value in values]
    try:
        found = parse_numbers(cells, style[0] if stated else None, stated)
    except BadCell as error:
        assert not stated
        assert "decimal mark or a thousands mark" in str(error)
    else:
        assert found.tolist() == [float(f"{value:.{decimals}f}") for value in values]


@given(
    st.tuples(st.integers(0, 89), st.integers(0, 59), st.integers(0, 5999)),
    st.sampled_from(["{}°{}'{}\"", "{} {} {}", "{}:{}:{}", "{}° {}′ {}″", "{}-{}-{}"]),
    st.sampled_from([("{}", 1), ("-{}", -1), ("{}N", 1), ("{} S", -1), ("S{}", -1)]),
)
def test_degrees_minutes_and_seconds_keep_their_sign_even_below_one_degree(parts, form, signed):
    degrees, minutes, seconds = parts[0], parts[1], parts[2] / 100
    cell = signed[0].format(form.format(degrees, minutes, f"{seconds:.2f}"))
    assert parse_angle(cell, "NS") == pytest.approx(signed[1] * (degrees + minutes / 60 + seconds / 3600), abs=1e-12)
