import pytest
from hypothesis import given
from hypothesis import strategies as st
from laws import agrees, follows
from scipy import stats

import mcframe
from mcframe.kernels import Stream
from mcframe.methods import Block
from mcframe_plugins.samplers._primes import prime_factors
from mcframe_plugins.samplers.lcg import Lcg


def stepped(lcg, count):
    x = lcg.start
    return [x := (lcg.a * x + lcg.c) % lcg.m for _ in range(count)]


def generators(moduli):
    def of(m):
        below = st.integers(0, m - 1)
        return st.builds(Lcg, st.integers(1, m - 1), below, st.just(m), below)

    return moduli.flatmap(of)


@pytest.mark.parametrize(
    ("lcg", "cycle"),
    [
        (Lcg(5, 3, 16, 7), [6, 1, 8, 11, 10, 5, 12, 15, 14, 9, 0, 3, 2, 13, 4, 7]),
        (Lcg(11, 5, 16, 3), [6, 7, 2, 11, 14, 15, 10, 3]),
    ],
)
def test_textbook_sequences(lcg, cycle):
    u = lcg.uniform(Block(Stream(0), 0, 2 * len(cycle), 1))
    assert (16 * u[:, 0] - 0.5).tolist() == 2 * cycle
    assert lcg.period == len(cycle)


@given(
    generators(st.sampled_from([10, 2**31 - 1, 2**32 - 1, 2**32 + 1, 2**48, 10**18, 2**64])),
    st.integers(0, 100),
    st.integers(1, 20),
)
def test_jumping_ahead_equals_stepping(lcg, start, rows):
    expected = [(2 * x + 1) / (2 * lcg.m) for x in stepped(lcg, 3 * (start + rows))[3 * start :]]
    u = lcg.uniform(Block(Stream(0), start, rows, 3))
    assert u.ravel() == pytest.approx(expected, rel=1e-15, abs=0)
    assert u.min() > 0 and u.max() < 1


@given(generators(st.integers(2, 1000)))
def test_the_period_is_the_length_of_the_cycle(lcg):
    assert lcg.period == len(set(stepped(lcg, 2 * lcg.m)[lcg.m :]))


def test_long_periods():
    assert Lcg().period == 2**64
    assert Lcg(16807, 0, 2**31 - 1).period == 2**31 - 2
    assert Lcg(65539, 0, 2**31).period == 2**29
    assert prime_factors((2**31 - 1) * 4294967291) == {2**31 - 1, 4294967291}
    assert prime_factors(41**2 * 151 * 751 * 28351) == {41, 151, 751, 28351}


def test_the_default_fills_the_cube_and_randu_does_not():
    def fills(lcg):
        u, other = (lcg.uniform(Block(Stream(seed), 0, 20_000, 3)) for seed in (0, 1))
        views = [u.ravel(), u @ [9, -6, 1] % 1, (u - other).ravel() % 1]
        return all(follows(view, stats.uniform.cdf) for view in views)

    assert fills(Lcg())
    assert not fills(Lcg(65539, 0, 2**31))


def test_only_a_cell_that_outruns_the_period_is_warned():
    short = {"label": "short", "lcg": {"a": 1229, "c": 1, "m": 2048}}
    rows = mcframe.run(model={"name": "genz", "dim": 2}, methods=[short, "lcg"], n=[1024, 1025])
    rows = rows.results.set_index(["method", "n"])
    warned = rows.message.fillna("").str.contains("repeats after 2,048")
    assert warned[warned].index.tolist() == [("short", 1025)]
    assert agrees(rows.loc["lcg"])


@pytest.mark.parametrize(
    ("given", "words"),
    [({"m": 1}, "m must"), ({"m": 2**65}, "m must"), ({"m": 16}, "a must"), ({"c": -1}, "c must")],
)
def test_bad_parameters_are_refused(given, words):
    with pytest.raises(mcframe.ConfigError, match=words):
        Lcg(**given)
