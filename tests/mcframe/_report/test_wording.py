import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcframe._report.wording import (
    count_text,
    exact_text,
    interval_text,
    ratio_text,
    shortened,
    to_error,
)

SIZES = st.floats(1e-30, 1e30)


@given(SIZES, SIZES, st.sampled_from([-1, 1]))
def test_rounding_loses_little_of_the_error(size, error, sign):
    for text in (to_error, exact_text):
        assert abs(float(text(sign * size, error)) - sign * size) <= max(error / 19, size * 1e-14)


@given(SIZES)
def test_ratios_and_counts_keep_their_size(size):
    assert float(ratio_text(size).replace(",", "")) == pytest.approx(size, rel=0.05)
    count = round(size) + 1
    assert float(count_text(count).replace(",", "")) == pytest.approx(count, rel=0.005)


def test_an_interval_with_no_standard_error_still_shows_its_width():
    low, high = map(float, interval_text(0.0, 3.689e-6, 0.0).strip("[]").split(","))
    assert (low, high) == (0, pytest.approx(3.689e-6, rel=0.01))


@given(st.text(), st.integers(5, 40))
def test_a_shortened_label_fits_and_can_be_printed(label, most):
    assert len(shortened(label, most)) <= most
    assert shortened(label, most).isprintable()


def test_there_are_no_needless_zeros():
    assert to_error(0.0, 1e-9) == ratio_text(0.0) == "0"
    for exact in ["1", "100", "0.25", "1.5e-20", "2e+30"]:
        assert exact_text(float(exact), 1e-15 * float(exact)) == exact
