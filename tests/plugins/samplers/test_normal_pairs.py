import numpy as np
import pytest
from laws import follows, has_mean
from scipy import special, stats

from mcframe.kernels import Stream
from mcframe.methods import Block
from mcframe_plugins.samplers.normal_pairs import BoxMuller, Polar

both = pytest.mark.parametrize("sampler", [BoxMuller(), Polar()], ids=lambda s: s.name)


def independent_normals(a, b):
    """Each is normal, and their radius and angle are those of an independent pair."""
    return (
        follows(np.append(a, b), special.ndtr)
        and follows(a**2 + b**2, stats.chi2(2).cdf)
        and follows(np.arctan2(a, b), stats.uniform(-np.pi, 2 * np.pi).cdf)
        and has_mean(a**2 * b**2, 1)
    )


@both
def test_rows_columns_and_seeds_are_independent_normals(sampler):
    z, other = (sampler.normal(Block(Stream(seed), 0, 40_001, 2)) for seed in (0, 1))
    assert independent_normals(z[:-1:2, 0], z[1::2, 0])
    assert independent_normals(z[1::2, 1], z[2::2, 1])
    assert independent_normals(z[:, 0], z[:, 1])
    assert independent_normals(z[:, 0], other[:, 0])


def test_wrong_twins_are_caught():
    u, v, w = Stream(0).uniform(0, 20_000, 3).T
    radius = np.sqrt(-2 * np.log(u))
    # Each is normal, but two angles leave them dependent through the radius.
    assert not independent_normals(radius * np.cos(2 * np.pi * v), radius * np.sin(2 * np.pi * w))
    # The polar method's angle, were no point of the square rejected.
    angle = np.arctan2(2 * v - 1, 2 * w - 1)
    assert not independent_normals(radius * np.cos(angle), radius * np.sin(angle))


@both
@pytest.mark.parametrize(("start", "rows"), [(0, 1), (7, 1), (7, 20), (8, 31)])
def test_a_row_does_not_depend_on_its_block(sampler, start, rows):
    whole = sampler.normal(Block(Stream(3), 0, 64, 3))
    part = sampler.normal(Block(Stream(3), start, rows, 3))
    assert np.array_equal(part, whole[start : start + rows]) and part.flags.f_contiguous
