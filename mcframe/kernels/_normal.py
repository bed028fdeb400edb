"""The standard normal quantile, good to 1e-14 relative.

With w = -log(4u(1 - u)), the quantile over u - 1/2 is a smooth function of w. For w <= 6, which
is all but one uniform in 800, it is a single polynomial, so the loop has no branch and vectorises.
The rest take the tail formulas of Wichura's algorithm AS241 (Applied Statistics 37, 1988).
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array
from ._compile import inline, kernel
from ._elementary import horner, log

_TILE = 256

# Coefficients run from the highest power down. The first set is mpmath.chebyfit's, of
# quantile / (u - 1/2) in w - 3 on [-3, 3].
# fmt: off
_CENTRE = (
    -4.998227370331983e-19, 4.347841904140857e-18, 2.3405681838195585e-17,
    -4.2938021018640576e-16, 9.325052539394417e-16, 1.7563799907977946e-14,
    -1.5088979064824692e-13, 2.0241482867980516e-14, 7.639530458723063e-12,
    -4.902560858250782e-11, -8.89025628293267e-11, 3.1418498796084972e-09,
    -1.5463483159671226e-08, -6.70019132059877e-08, 1.272750944558597e-06,
    -4.944096458097745e-06, -3.596747469879074e-05, 0.0005517167409113232,
    -0.002365079219033814, -0.01622989730454376, 0.6834339893069471,
    4.5920702492499785,
)
_NEAR_TOP = (
    0.0007745450142783414, 0.022723844989269184, 0.2417807251774506,
    1.2704582524523684, 3.6478483247632045, 5.769497221460691,
    4.630337846156546, 1.4234371107496835,
)
_NEAR_BOTTOM = (
    1.0507500716444169e-09, 0.0005475938084995345, 0.015198666563616457,
    0.14810397642748008, 0.6897673349851, 1.6763848301838038,
    2.053191626637759, 1.0,
)
_FAR_TOP = (
    2.0103343992922881e-07, 2.7115555687434876e-05, 0.0012426609473880784,
    0.026532189526576124, 0.29656057182850487, 1.7848265399172913,
    5.463784911164114, 6.657904643501103,
)
_FAR_BOTTOM = (
    2.0442631033899397e-15, 1.421511758316446e-07, 1.8463183175100548e-05,
    0.0007868691311456133, 0.014875361290850615, 0.1369298809227358,
    0.599832206555888, 1.0,
)
# fmt: on
_CENTRE_ODD, _CENTRE_EVEN = _CENTRE[0::2], _CENTRE[1::2]


@inline
def _tail(u: float) -> float:
    p = u if u < 0.5 else 1.0 - u
    r = math.sqrt(-math.log(p))
    if p == 0.0:
        z = math.inf
    elif r <= 5.0:
        z = horner(_NEAR_TOP, r - 1.6) / horner(_NEAR_BOTTOM, r - 1.6)
    else:
        z = horner(_FAR_TOP, r - 5.0) / horner(_FAR_BOTTOM, r - 5.0)
    return -z if u < 0.5 else z


@kernel
def invert_in_place(values: Array) -> None:
    """Replace each uniform of a flat array by its normal quantile."""
    # Short loops over a tile keep more values in flight than one long chain of arithmetic would.
    t = np.empty(_TILE)
    for first in range(0, values.size, _TILE):
        u = values[first : first + _TILE]
        for i in range(u.size):
            product = 4.0 * u[i] * (1.0 - u[i])
            t[i] = -log(product) - 3.0 if product > 0.0 else 4.0
        outside = 0
        for i in range(u.size):
            square = t[i] * t[i]
            ratio = horner(_CENTRE_EVEN, square) + t[i] * horner(_CENTRE_ODD, square)
            outside += t[i] > 3.0
            u[i] = u[i] if t[i] > 3.0 else (u[i] - 0.5) * ratio
        i = 0
        while outside:
            if t[i] > 3.0:
                u[i] = _tail(u[i])
                outside -= 1
            i += 1


def normal_quantile(u: ArrayLike, *, overwrite: bool = False) -> Array:
    """The z with P(Z <= z) = u, for each element: -inf at 0, inf at 1 and NaN outside.

    With `overwrite`, a contiguous float64 array is transformed in place, which saves a copy.
    """
    z = np.asarray(u, dtype=np.float64)
    if not (overwrite and z.flags.forc and z.flags.writeable):
        z = z.copy(order="K")
    invert_in_place(z.ravel(order="K"))
    return z
