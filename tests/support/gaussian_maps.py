"""The exact law of an affine map of standard normals, read off without sampling."""

import numpy as np

UNEVEN = np.array([0.05, 0.3, 0.35, 1.0, 1.7, 2.0])


def law(function, dim):
    """The mean and the covariance of the flattened values."""
    values = function(np.vstack([np.zeros(dim), np.eye(dim)])).reshape(dim + 1, -1)
    loadings = values[1:] - values[0]
    return values[0], loadings.T @ loadings


def assert_law(function, dim, mean, covariance, atol=1e-10):
    found = law(function, dim)
    np.testing.assert_allclose(found[0], np.ravel(mean), rtol=0, atol=atol)
    np.testing.assert_allclose(found[1], covariance, rtol=0, atol=atol)
