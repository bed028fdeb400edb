"""Ratios that are known from closed forms or from quadrature."""

import pytest
from problems import CALL, EXP, NORMAL, PUT, TAIL, assert_ratio, pooled

SQUARE = {"name": "expectation", "f": "x^2", "variables": NORMAL, "exact": 1}
SHIFTED = SQUARE | {"variables": {"x": {"distribution": "norm", "loc": 2}}, "exact": 5}
PARABOLA = {"name": "integral", "f": "x^2", "bounds": {"x": [0, 2]}, "exact": "8/3"}
LINE = {"name": "integral", "f": "x", "bounds": {"x": [0, 1]}, "exact": 0.5}
EXPONENTIAL = {"distribution": "expon", "loc": 4.5}


@pytest.mark.parametrize(
    ("model", "method", "ratio"),
    [
        (PUT, "antithetic", 2.8187),
        (PUT, "control_variate", 1.2790),
        (PUT, "importance", 25.813),
        (CALL, "parity", 47.215),
        (CALL, {"control_variate": {"coefficient": 1}}, 47.215),
        (CALL, "control_variate", 60.389),
        (CALL, "importance+parity", 1218.8),
        (EXP, "antithetic", 30.931),
        (EXP, "control_variate", 61.427),
        (EXP | {"controls": [{"f": "x", "mean": 0.5}]}, "control_variate", 61.427),
        (SHIFTED, "antithetic", 4.5),
        (SQUARE, "antithetic", 0.5),
        (TAIL, {"importance": {"proposal": {"x": EXPONENTIAL}}}, 174_469),
        (TAIL, {"importance": {"shift": 4.5}}, 57_820),
        (PARABOLA, {"hit_or_miss": {"high": 8}}, 0.4),
        (LINE, {"stratified": {"strata": 10}}, 100),
    ],
    ids=str,
)
def test_the_ratio_is_the_known_one(model, method, ratio):
    row = pooled(model, method, 100_000)
    assert_ratio(row, ratio)
    assert row.warnings == 0


def test_a_ratio_that_is_off_by_a_twentieth_is_caught():
    with pytest.raises(AssertionError):
        assert_ratio(pooled(PUT, "antithetic", 100_000), 2.8187 * 1.05)


def test_the_ratio_agrees_with_the_spread_across_seeds():
    row = pooled(EXP, "sobol+control_variate+antithetic", 1000, seeds=400)
    assert row.vr_ratio_empirical == pytest.approx(row.vr_ratio, rel=4 * (2 / 400) ** 0.5)
