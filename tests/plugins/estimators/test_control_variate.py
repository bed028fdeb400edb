from dataclasses import dataclass

import numpy as np
import pytest
from problems import EXP, Box, assert_covers, assert_ratio, pooled, rows
from scipy import stats

import mcframe
from mcframe.kernels import Stream


def with_controls(*pairs):
    return EXP | {"controls": [{"f": f, "mean": mean} for f, mean in pairs]}


def test_the_estimate_and_its_error_are_those_of_a_regressions_intercept():
    u = Stream(0).uniform(0, 50, 1)[:, 0]
    fit = stats.linregress(u - 0.5, np.exp(u))
    (row,) = rows(EXP, "control_variate", 50).itertuples()
    assert (row.estimate, row.std_error, row.dof) == pytest.approx(
        (fit.intercept, fit.intercept_stderr, 48)
    )


def test_constant_and_collinear_controls_are_passed_over():
    model = with_controls(("x", 0.5), ("3 * x + 1", 2.5), (2, 2), ("1e-9 * x", 5e-10))
    row = pooled(model, "control_variate")
    assert_ratio(row, 61.427)
    assert row.warnings == 0


def test_a_control_that_pairs_cancel_does_no_harm():
    model = with_controls(("x / 3 + 0.1", "1/6 + 0.1"))
    both, pairs = (
        rows(model, m)["estimate"][0] for m in ["control_variate+antithetic", "antithetic"]
    )
    assert both == pairs


@pytest.mark.parametrize("method", ["control_variate", "sobol+control_variate"])
def test_a_wrong_mean_is_warned_of(method):
    (row,) = rows(with_controls(("x", 0.5), ("x^2", 0.36)), method).itertuples()
    assert row.status == "warning"
    assert "control 1 is -0.02" in row.message


def test_many_controls_on_few_rows_keep_an_honest_error():
    model = Box(lambda x: x.sum(axis=1) + np.sin(3 * x[:, 0] * x[:, 1]), 40, 0.0)
    assert_covers(rows(model, "control_variate", 100, seeds=500))


@pytest.mark.parametrize("dim", [5, 600])
def test_the_inputs_serve_even_if_the_model_overwrites_them(dim):
    def overwriting(x):
        x += 1
        return x.sum(axis=1)

    (row,) = rows(Box(overwriting, dim, dim), "control_variate", 2000).itertuples()
    assert abs(row.error) < 1e-9
    assert row.ci_low <= dim <= row.ci_high


@dataclass(frozen=True)
class TwoOutputs(mcframe.Model):
    dim = 2

    def evaluate_with_controls(self, x):
        return {"a": x[:, 0] + x[:, 1] / 10, "b": -5 * x[:, 0] + x[:, 1]}, x[:, :1]

    def exact(self):
        return {"a": 0, "b": 0}


def test_each_output_gets_its_own_coefficient():
    summary = mcframe.run(model=TwoOutputs(), methods=["control_variate"], seeds=10).summary
    assert_ratio(summary.iloc[0], 101)
    assert_ratio(summary.iloc[1], 26)


def test_a_wrong_count_of_coefficients_is_refused_before_sampling():
    with pytest.raises(mcframe.ConfigError, match="2 coefficients for 1 control"):
        rows(EXP, {"control_variate": {"coefficient": [1, 2]}})
