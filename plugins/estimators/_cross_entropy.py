"""Fitting a proposal by cross-entropy: a mixture of shifted normals, near to |f| p.

An indicator gives no hint of where its event lies. So the pilot first widens the inputs until it
has hits, and then narrows them again, round by round, moving the components after the hits. Hits
that spread more than one component would are split between two, and so each side of an event gets
its own.
"""

from typing import NamedTuple

import numpy as np

import mcframe
from mcframe import Array
from mcframe.kernels import normal_quantile
from mcframe.methods import Pilot, evaluate, is_output

from ._proposals import Mixture

ROUNDS = 9
_SEARCH_SCALES = (1.0, 2.0, 3.0, 4.5, 7.0)
_NARROWING = 2.5
_MOST_COMPONENTS = 16
# Shares of the draws: spread evenly over the components, however small their part of the answer;
# and left to the wide law that found the hits, which bounds the weights.
_EVEN_SHARE, _DEFENSIVE_SHARE = 0.2, 1 / 16


class Fitted(NamedTuple):
    mixture: Mixture
    #: By output, the level from which values are measured: only what differs from it is weighted.
    baselines: dict[str, float]


def round_size(dim: int) -> int:
    return min(max(500, 100 * dim), 2**22 // dim)


def fit_mixture(model: mcframe.Model, pilot: Pilot) -> Fitted:
    """For a model of normal inputs. It spends at most `ROUNDS` rounds, and stops when settled."""
    dim, rows = model.dim, pilot.budget // model.evaluations_per_row // ROUNDS
    enough = min(max(20, 2 * dim), max(rows // 8, 3))
    baselines: dict[str, float] = {}
    origin = np.zeros((1, dim))

    def sample(proposal: Mixture) -> tuple[Array, Array]:
        """Points, and by output how far each one's value is from the baseline."""
        z = pilot.inputs(model, rows)
        picker = (np.arange(rows) + 0.5) / rows  # The rows are alike, so they may be dealt out.
        x = proposal.draw(np.column_stack((z, normal_quantile(picker))))
        columns = evaluate(model, x.copy(order="F"))
        for name in filter(is_output, columns):
            baselines.setdefault(name, _baseline(columns[name]))
        return x, np.abs([columns[name] - level for name, level in baselines.items()])

    for wide in _SEARCH_SCALES:
        x, sizes = sample(Mixture.of(origin, wide))
        if np.count_nonzero(sizes, axis=1).min() >= enough:
            break
    found = x[sizes.any(axis=0)]
    if not len(found):
        return Fitted(Mixture.of(origin, 1.0), baselines)
    scale, narrowing = wide, _NARROWING
    means, shares, _ = _update(x, _weights(sizes, np.zeros(rows)), origin, scale)
    while pilot.spent + rows * model.evaluations_per_row <= pilot.budget:
        narrower = max(1.0, scale / narrowing)
        proposal = Mixture.of(means, narrower, shares)
        x, sizes = sample(proposal)
        if np.count_nonzero(sizes.any(axis=0)) < min(enough, len(found)):
            narrowing = (scale / narrower) ** 0.5
            continue
        log_weight = proposal.log_weight(x) - Mixture.of(origin, narrower).log_weight(x)
        scale = narrower
        means, shares, settled = _update(x, _weights(sizes, log_weight), means, scale)
        lost = _lost(found, means, wide)
        if len(lost) and len(means) + len(lost) <= _MOST_COMPONENTS:
            means, shares = np.vstack((means, lost)), np.append(shares, [shares.min()] * len(lost))
        elif settled and scale == 1:
            break
    shares = np.append(shares / shares.sum() * (1 - _DEFENSIVE_SHARE), _DEFENSIVE_SHARE)
    scales = np.append([scale] * len(means), wide)[:, None]
    return Fitted(Mixture.of(np.vstack((means, origin)), scales, shares), baselines)


def _baseline(values: Array) -> float:
    """The value that most points share; failing that, the nearest to zero in their range."""
    middle = np.sort(values)[len(values) // 2]
    if 2 * np.count_nonzero(values == middle) > len(values):
        return float(middle)
    return float(np.clip(0.0, values.min(), values.max()))


def _weights(sizes: Array, log_weight: Array) -> Array:
    """Each point's part in the answer, with every output counting alike."""
    parts = np.log(sizes[sizes.any(axis=1)]) + log_weight
    parts = np.exp(parts - parts.max(axis=1, keepdims=True))
    return (parts / parts.sum(axis=1, keepdims=True)).sum(axis=0)


def _update(x: Array, w: Array, means: Array, scale: float) -> tuple[Array, Array, bool]:
    """New means and shares from weighted points, and whether they are much as they were."""
    x, w = x[w > 0], w[w > 0]
    nearest = (x @ means.T - 0.5 * np.square(means).sum(axis=1)).argmax(axis=1)
    groups = []
    for k in np.unique(nearest):
        room = _MOST_COMPONENTS - len(groups) - len(np.unique(nearest[nearest > k]))
        groups += _split(x[nearest == k], w[nearest == k], scale, room)
    new = np.array([group.mean for group in groups])
    mass = np.array([group.mass for group in groups]) / w.sum()
    moved = np.square(new[:, None] - means).sum(axis=2).min(axis=1)
    noise = np.array([group.noise for group in groups])
    settled = len(new) == len(means) and mass @ moved < 0.05 + 3 * mass @ noise < 0.5
    return new, (1 - _EVEN_SHARE) * mass + _EVEN_SHARE / len(mass), bool(settled)


class _Group(NamedTuple):
    mean: Array
    mass: float
    noise: float  # the expected squared error of the mean


def _split(x: Array, w: Array, scale: float, room: int) -> list[_Group]:
    """One group, or more if the points spread further along some line than chance explains."""
    dim, tempered = x.shape[1], w / w.max()
    # Weights are flattened until enough points count, so that one cannot drag the mean to itself.
    while (count := tempered.sum() ** 2 / (tempered @ tempered)) < min(len(w) / 4, max(10, dim)):
        tempered = tempered**0.7
    tempered /= tempered.sum()
    mean = tempered @ x
    centred = x - mean
    line = centred[(tempered * np.square(centred).sum(axis=1)).argmax()]
    for _ in range(12):  # The power method, for the first principal component.
        line = (tempered * (centred @ line)) @ centred / (np.linalg.norm(line) or 1.0)
    if room > 1 and count >= 4:
        chance = 1.3 * (scale * (1 + np.sqrt(dim / count))) ** 2
        if np.linalg.norm(line) > chance:
            side = centred @ line > 0
            groups = _split(x[side], w[side], scale, room // 2)
            return groups + _split(x[~side], w[~side], scale, room - len(groups))
    noise = dim * scale**2 / count
    # James and Stein's shrinkage: a mean that is all noise would only add variance.
    return [_Group(mean * max(0.0, 1 - noise / (mean @ mean)), w.sum(), noise)]


def _lost(found: Array, means: Array, wide: float) -> Array:
    """Means for those of the first hits toward which no component lies any longer."""
    squares = np.square(means).sum(axis=1)
    stray = found[(found @ means.T < 0.4 * squares).all(axis=1)]
    if wide == 1 or squares.min() < 4 or len(stray) < max(2, len(found) // 20):
        return means[:0]
    return np.array([group.mean for group in _split(stray, np.ones(len(stray)), wide, 4)])
