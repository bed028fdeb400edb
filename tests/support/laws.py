"""Tests of draws against the law that they should follow."""

import numpy as np
from scipy import stats

#: A right generator fails one test in this many, and the whole suite makes a few hundred.
LEVEL = 1e-5
STANDARD_ERRORS = 4.5


def follows(draws, cdf):
    """Kolmogorov and Smirnov's test."""
    return stats.kstest(draws, cdf, method="asymp").pvalue > LEVEL


def has_frequencies(draws, values, probabilities):
    """The chi-square test. Values that are rare or not listed share one cell."""
    p = np.asarray(probabilities, dtype=float)
    common = p * len(draws) >= 10
    seen = [np.sum(draws == value) for value in np.asarray(values)[common]]
    rest = 1 - p[common].sum()
    if rest < 1e-9:
        expected = p[common] / p[common].sum() * len(draws)
        return sum(seen) == len(draws) and stats.chisquare(seen, expected).pvalue > LEVEL
    expected = np.append(p[common], rest) * len(draws)
    return stats.chisquare([*seen, len(draws) - sum(seen)], expected).pvalue > LEVEL


def has_mean(values, mean):
    return abs(np.mean(values) - mean) <= STANDARD_ERRORS * stats.sem(values)


def agrees(rows, exact=None):
    """Whether every row of a results table is within its error of the exact value."""
    error = rows.estimate - (rows.exact if exact is None else exact)
    return bool((error.abs() <= STANDARD_ERRORS * rows.std_error).all())
