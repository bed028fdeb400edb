"""Stochastic processes for plugin authors.

Each class does its set-up once, for a grid of times that need not be even. The object is then a
function from a block of standard normals, of shape (n, dim), to a block of paths, of shape
(n, len(times)), with a last axis more if the process has several dimensions. It leaves the normals
as they were, and several threads may call it at once.
"""

from ._bridge import BrownianBridge, GaussianBridge
from ._linear import Brownian, GeometricBrownian, OrnsteinUhlenbeck
from ._schemes import Euler, Milstein

__all__ = [
    "Brownian",
    "BrownianBridge",
    "Euler",
    "GaussianBridge",
    "GeometricBrownian",
    "Milstein",
    "OrnsteinUhlenbeck",
]
