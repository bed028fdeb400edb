import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import follows, has_frequencies, has_mean
from scipy import optimize, special, stats

from mcframe import ConfigError
from mcframe.variates import (
    Bernoullis,
    Chain,
    Copula,
    JointTable,
    MultivariateLognormal,
    MultivariateNormal,
    MultivariateT,
    distribution,
)

N = 40_000
MEAN = np.array([1.0, -2.0, 0.5])
COV = np.array([[0.4, 0.2, -0.1], [0.2, 0.3, 0.0], [-0.1, 0.0, 0.2]])
NORMAL = {"distribution": "norm"}


def sample(law):
    return law.sample(np.random.default_rng(0), N)


def has_moments(x, mean, cov):
    d = x - mean
    pairs = itertools.combinations_with_replacement(range(len(mean)), 2)
    return all(has_mean(column, 0) for column in d.T) and all(
        has_mean(d[:, i] * d[:, j], cov[i][j]) for i, j in pairs
    )


def squared_distance(x):
    return np.einsum("ni,ij,nj->n", x - MEAN, np.linalg.inv(COV), x - MEAN)


def test_multivariate_normal():
    law = MultivariateNormal(MEAN, COV)
    assert has_moments(sample(law), MEAN, COV)
    assert follows(squared_distance(sample(law)), stats.chi2(3).cdf)
    law.root = law.root.T  # The classic slip.
    assert not has_moments(sample(law), MEAN, COV)
    assert not follows(squared_distance(sample(law)), stats.chi2(3).cdf)


def test_multivariate_lognormal():
    mean = np.exp(MEAN + COV.diagonal() / 2)
    cov = np.outer(mean, mean) * np.expm1(COV)
    assert has_moments(sample(MultivariateLognormal(MEAN, COV)), mean, cov)
    assert not has_moments(sample(MultivariateLognormal(MEAN, 1.15 * COV)), mean, cov)


def test_multivariate_t_shares_one_chi_square():
    assert follows(squared_distance(sample(MultivariateT(MEAN, COV, 5))) / 3, stats.f(3, 5).cdf)
    spreads = np.sqrt(np.random.default_rng(1).chisquare(5, (N, 3)) / 5)
    twin = MEAN + sample(MultivariateNormal(0 * MEAN, COV)) / spreads
    assert not follows(squared_distance(twin) / 3, stats.f(3, 5).cdf)


@given(st.lists(st.lists(st.integers(-3, 3), min_size=2, max_size=2), min_size=1, max_size=4))
def test_any_covariance_has_a_root_even_if_singular(rows):
    cov = np.array(rows) @ np.array(rows).T
    root = MultivariateNormal(np.zeros(len(cov)), cov).root
    assert root @ root.T == pytest.approx(cov, abs=1e-9)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_perfect_correlation(sign):
    x, y = sample(Copula(sign)).T
    assert y == pytest.approx(sign * x) and follows(x, special.ndtr)


@pytest.mark.parametrize(("df", "wrong_df"), [(None, 3), (3, None)])
def test_a_copula_has_normal_scores_and_its_own_tails(df, wrong_df):
    shape = [[1, 0.5], [0.5, 1]]
    if df is None:
        both = stats.multivariate_normal(cov=shape).cdf(special.ndtri([0.02, 0.02]))
    else:
        edge = stats.t.ppf([0.02, 0.02], df)
        both = stats.multivariate_t(shape=shape, df=df).cdf(edge, maxpts=10**5, random_state=0)
    scores, twin = sample(Copula(0.5, df)), sample(Copula(0.5, wrong_df))
    assert all(follows(column, special.ndtr) for column in scores.T)
    assert has_mean((scores < special.ndtri(0.02)).all(axis=1), both)
    assert not has_mean((twin < special.ndtri(0.02)).all(axis=1), both)


def test_a_joint_table():
    values, p = [[3, 1], [0, 1, 2]], np.array([[0.1, 0.0, 0.3], [0.25, 0.25, 0.1]])
    codes = np.add.outer(10 * np.array(values[0]), values[1]).ravel()
    assert has_frequencies(sample(JointTable(values, p)) @ [10, 1], codes, p.ravel())
    independent = np.outer(p.sum(axis=1), p.sum(axis=0))
    assert not has_frequencies(sample(JointTable(values, independent)) @ [10, 1], codes, p.ravel())


MARGINALS = stats.binom(3, 0.2), stats.binom(2, 0.7)


def pair(correlation):
    laws = [
        distribution({"distribution": "binom", "n": m.args[0], "p": m.args[1]}) for m in MARGINALS
    ]
    return JointTable.with_correlation(*laws, correlation)


def has_correlation(x, means, sds, correlation):
    return has_moments((x - means) / sds, np.zeros(2), [[1, correlation], [correlation, 1]])


@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.4])
def test_a_pair_from_marginals_and_a_correlation(correlation):
    x = sample(pair(correlation))
    for column, marginal in zip(x.T, MARGINALS, strict=True):
        assert has_frequencies(column, range(4), marginal.pmf(range(4)))
    means, sds = [m.mean() for m in MARGINALS], [m.std() for m in MARGINALS]
    assert has_correlation(x, means, sds, correlation)
    assert not has_correlation(sample(pair(correlation + 0.06)), means, sds, correlation)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_pairs_feasible_range_is_that_of_a_linear_programme(sign):
    (p, x), (q, y) = [
        (m.pmf(k := np.arange(m.args[0] + 1)), (k - m.mean()) / m.std()) for m in MARGINALS
    ]
    sums = np.vstack([np.kron(np.eye(4), np.ones(3)), np.kron(np.ones(4), np.eye(3))])
    best = optimize.linprog(-sign * np.outer(x, y).ravel(), A_eq=sums, b_eq=np.append(p, q))
    extreme = -sign * best.fun
    assert x @ pair(extreme).probabilities @ y == pytest.approx(extreme)
    with pytest.raises(ConfigError, match=f"correlation must be from .*{str(extreme)[:7]}"):
        pair(extreme + sign * 1e-4)


@pytest.mark.parametrize("r", [-0.3, 0.4])
def test_correlated_bernoullis(r):
    p = np.array([0.3, 0.5, 0.6])
    sd = np.sqrt(p * (1 - p))
    cov = np.outer(sd, sd) * np.where(np.eye(3), 1, r)
    assert has_moments(sample(Bernoullis(p, r)), p, cov)
    # The wrong twin gives the normals the correlation that the Bernoullis should have.
    assert not has_moments(sample(Copula(r, size=3)) < special.ndtri(p), p, cov)


def test_bernoullis_at_the_end_of_their_range():
    x = sample(Bernoullis([0.2, 0.5], 0.5))
    assert np.all(x[:, 0] <= x[:, 1])


def test_a_chain_of_conditionals():
    def counts(p):
        beta = {"distribution": "beta", "a": "a", "b": 3}
        chain = Chain({"y": beta, "x": {"distribution": "binom", "n": 8, "p": p}}, {"a": 3})
        return chain.sample(np.random.default_rng(0), 5000)["x"]

    expected = stats.betabinom(8, 3, 3).pmf(range(9))
    assert has_frequencies(counts("y"), range(9), expected)
    assert not has_frequencies(counts(0.5), range(9), expected)


def test_a_chain_gives_the_same_from_uniforms_as_from_normals():
    normals = {"distribution": "multivariate_normal", "mean": [0, 1], "cov": [[1, 1], [1, 2]]}
    variables = {
        "a": {"distribution": "expon", "scale": 2},
        "pair": normals | {"names": ["b", "c"]},
        "d": {"distribution": "uniform", "loc": 1},
        "f": {"distribution": "norm", "loc": "b + c", "scale": "a"},
    }
    chain = Chain(variables, copula=Copula(0.5, df=3), correlated=["d", "a"])
    z = np.random.default_rng(0).standard_normal((50, chain.dim))
    before = z.copy()
    first, second = chain.from_normal(z), chain.from_uniform(special.ndtr(z))
    assert np.array_equal(z, before)
    assert tuple(first) == chain.names == tuple("abcdf")
    for name in first:
        assert first[name] == pytest.approx(second[name], abs=1e-8)
    assert first["f"] == pytest.approx(first["b"] + first["c"] + first["a"] * z[:, 4])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: MultivariateNormal([0, 0], [[1, 2], [2, 1]]), "smallest eigenvalue is -1"),
        (lambda: MultivariateNormal([0, 0], [[1, 0], [0.5, 1]]), "cov must be symmetric"),
        (lambda: MultivariateNormal([0, 0], [[1e9, 0], [0, -1e-9]]), "positive semi-definite"),
        (lambda: MultivariateNormal([0], COV), "cov must be 1 by 1"),
        (lambda: MultivariateNormal([math.nan], [[1]]), "mean must be a list of finite"),
        (lambda: MultivariateT(MEAN, COV, 0), "df must be positive"),
        (lambda: Copula(COV), "1 all along its diagonal"),
        (lambda: Copula(-0.9, size=3), "smallest eigenvalue is -0.8"),
        (lambda: JointTable([[0], [0, 1]], [[0.5], [0.5]]), "must have 1 rows of 2"),
        (lambda: Bernoullis([0.1, 0.9], 0.5), "from -1 to 0.1111"),
        (lambda: Bernoullis([0.5] * 3, -0.45), "not for all at once"),
        (lambda: Bernoullis([0, 0.5], 0), "p must be above 0"),
        (lambda: Chain({"x": NORMAL | {"loc": "y"}, "y": NORMAL}), "x: loc has the unknown name"),
        (lambda: Chain({"x": NORMAL, "y": NORMAL}, copula=Copula(0, size=3)), "has 3 rows"),
        (lambda: Chain({"x": NORMAL, "y": NORMAL | {"loc": "x"}}, {}, Copula(0)), "include y"),
    ],
)
def test_a_bad_joint_law_is_refused_by_name(make, words):
    with pytest.raises(ConfigError, match=words):
        make()
