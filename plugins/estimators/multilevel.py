import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import mcframe
from mcframe import Array, ConfigError, checks
from mcframe.methods import Estimate, Estimation, Task

__all__ = ["Multilevel"]

#: A level's model may give its finer approximation too, as this column and the output's name.
_FINE = "~fine/"
_DEFAULT_FINEST, _MOST_LEVEL = 6, 19
_FIRST_SAMPLES = 256
# Of the allowed half-width: the share for the bias, and that which is then left for sampling.
_BIAS_SHARE, _SAMPLING_SHARE = 0.25, 0.88
_TELLING_SHARE = 0.2  # A level with this much of the variance passes its doubts to the total.
_BIAS_MARGIN = 1.1  # Corrections reach their final rate of decay from below.


@dataclass(frozen=True)
class Multilevel(mcframe.Estimator):
    """Sample coarse paths often and the corrections to finer ones seldom (Giles's method).

    It estimates the limit of small time steps, as E f_0 + the sum of E[f_l - f_(l-1)], with
    samples on level l in proportion to sqrt(variance / cost). The finest is the first with as many
    steps as the model, and given `atol` or `rtol` it adds more until the bias is small. `finest`
    fixes it in either case. The interval allows for the bias that remains. Cost is counted in time
    steps, as paths of the finest level, and the run's table `levels` describes each level. The rest
    of the method works on every level, as in `sobol+bridge+multilevel`.
    """

    name = "multilevel"
    order = 5
    promise = 100
    steers = True
    finest: int | None = None

    def __post_init__(self) -> None:
        if self.finest is not None:
            checks.between(1, _MOST_LEVEL, finest=self.finest)

    def prepare(self, model: mcframe.Model, n: int) -> "Multilevel":
        fewest = 64 * (self._fixed_finest(model) + 1)
        if n < fewest:
            raise ConfigError(f"n = {n} is too small for the levels, which take {fewest}. Raise n")
        return self

    def wrap(self, model: mcframe.Model) -> mcframe.Model:
        level = model.level_model(self._fixed_finest(model))
        if level is None:
            raise ConfigError(f"this model has no level {self.finest}. Lower `finest`")
        return level

    def start(self, task: Task) -> Estimation:
        growing = task.first is not None
        levels = _Levels(task, self._fixed_finest(task.model), growing and self.finest is None)
        while not growing and levels.spend(task.n):
            pass
        return levels

    def _fixed_finest(self, model: mcframe.Model) -> int:
        if model.level_model(0) is None or model.level_model(1) is None:
            raise ConfigError(
                "multilevel needs coupled levels of a model, as `sde` has, and this one offers "
                "none. Leave it out, or give the model `level_model(level)`"
            )
        if self.finest is not None:
            return self.finest
        grid, level = model.time_grid(), 1
        steps = len(grid[0]) if grid else model.level_steps(_DEFAULT_FINEST)
        while model.level_steps(level) < steps and _has_level(model, level + 1):
            level += 1
        return level


def _has_level(model: mcframe.Model, level: int) -> bool:
    return level <= _MOST_LEVEL and model.level_model(level) is not None


class _Levels:
    def __init__(self, task: Task, finest: int, adaptive: bool) -> None:
        self._task, self._adaptive = task, adaptive
        self._levels: list[Estimation] = []
        self._reads: list[Estimate] = []
        self._costs: list[int] = []  # the steps of one sample: its fine path and its coarse one
        for _ in range(finest + 1):
            self._add(task.n * task.model.level_steps(finest) // (finest + 1))

    @property
    def evaluations(self) -> int:
        return -(-self._steps // self._path_steps)

    def read(self) -> Estimate:
        estimate = self._total()
        for name in estimate.outputs:
            estimate = estimate.with_bias(name, self._bias(name, 0.0))
            for k, read in enumerate(self._reads[1:], 1):  # Level 0 is judged with the total.
                if read.std_error(name) ** 2 > _TELLING_SHARE * estimate.std_error(name) ** 2:
                    for doubt in self._task.interval(read, name).transient_doubts:
                        estimate = estimate.warn(f"on level {k}, {doubt}", name, transient=True)
        return estimate.with_plain_variance({}).attach("levels", self._table())

    def refine(self, factor: float, most: int) -> bool:
        total, task = self._total(), self._task
        allowed = {name: task.allowed_error(total.mean(name)) or 0.0 for name in total.outputs}
        intervals = {name: task.interval(total, name) for name in allowed}
        excess = {
            name: i.half_width / (_SAMPLING_SHARE * allowed[name]) if allowed[name] else math.inf
            for name, i in intervals.items()
        }
        worst = max(excess, key=excess.__getitem__)
        # While the sample is still too small, noise must not be taken for bias.
        caution = 2.0 if excess[worst] > 1 else 0.0
        if any(self._bias(name, caution) > _BIAS_SHARE * a > 0 for name, a in allowed.items()):
            finer = len(self._levels)
            # A finer level raises the budget too, so it waits until the cap is in sight.
            affordable = self.evaluations * min(excess[worst], 1e9) ** 2 <= 2 * most
            if self._adaptive and affordable and _has_level(task.model, finer):
                self._add((most * task.model.level_steps(finer) - self._steps) // 2)
                return True
            if not caution and any(self._bias(name, 2.0) > a for name, a in allowed.items()):
                return False
        variances, shares = self._allocation([worst])
        wanted = variances.sum() / min(max(excess[worst] ** 2, min(factor, 1.2)), 4.0) * shares
        short = np.flatnonzero(variances > wanted).tolist() if variances.any() else [0]
        grown = [self._grow(k, variances[k] / wanted[k], most, math.inf) for k in short]
        return any(grown)

    def spend(self, n: int) -> bool:
        """Take a step toward the best use of the whole budget. False once it is spent."""
        shares = self._allocation(self._reads[0].outputs)[1] * n * self._path_steps
        grown = [
            self._grow(k, math.inf, n, share / cost)
            for k, (share, cost) in enumerate(zip(shares, self._costs, strict=True))
            if share > 1.02 * cost * self._levels[k].evaluations
        ]
        return any(grown)

    @property
    def _steps(self) -> int:
        return sum(e.evaluations * c for e, c in zip(self._levels, self._costs, strict=True))

    @property
    def _path_steps(self) -> int:
        return self._task.model.level_steps(len(self._levels) - 1)

    def _add(self, steps: int) -> None:
        """Begin the next level, on at most this many steps."""
        task, level = self._task, len(self._levels)
        cost = task.model.level_steps(level) + (level and task.model.level_steps(level - 1))
        model, stream = task.model.level_model(level), task.stream.child(f"level/{level}")
        assert model is not None  # The plan or `refine` has asked already.
        own = replace(task, model=model, n=steps // cost, first=_FIRST_SAMPLES, stream=stream)
        replace(own, n=min(own.n, task.n)).check()  # A sampler stops growing at its own limit.
        self._levels.append(own.start())
        self._reads.append(self._levels[-1].read())
        self._costs.append(cost)

    def _grow(self, k: int, factor: float, n: int, samples: float) -> bool:
        level = self._levels[k]
        room = level.evaluations + (n * self._path_steps - self._steps) // self._costs[k]
        grown = level.refine(factor if factor > 1 else 1.0, int(min(room, samples)))
        self._reads[k] = level.read() if grown else self._reads[k]
        return grown

    def _total(self) -> Estimate:
        total = self._reads[0]
        for read in self._reads[1:]:
            total = total.plus(read)
        return total

    def _allocation(self, outputs: list[str]) -> tuple[Array, Array]:
        """Each level's variance now, and its best share of both the variance and the cost."""
        errors = np.array([[read.std_error(name) for read in self._reads] for name in outputs]) ** 2
        totals = errors.sum(axis=1, keepdims=True)
        samples = np.array([level.evaluations for level in self._levels])
        each = (errors / np.where(totals > 0, totals, 1.0)).sum(axis=0) * samples
        # A few samples may miss a level's rare large values, which its neighbours have shown.
        each = np.maximum.accumulate(each[::-1])[::-1].copy()
        for k in range(2, len(each)):
            each[k] = max(each[k], each[k - 1] / 8)
        shares = np.sqrt(each * self._costs) if each.any() else np.ones(len(each))
        return each / samples, shares / shares.sum()

    def _bias(self, name: str, caution: float) -> float:
        """The sum of the corrections still to come, from the last three, each less `caution`
        standard errors. They are taken to fall as a power of the steps, from 1/2 to 1."""
        model, reads = self._task.model, self._reads[1:]
        steps = np.array([model.level_steps(k) for k in range(len(self._reads))], dtype=float)
        sizes = np.abs([read.mean(name) for read in reads])
        errors = np.array([read.std_error(name) for read in reads])
        clear, order = np.flatnonzero(sizes > 4 * errors)[-4:], 1.0
        if len(clear) > 1:
            slope = np.polyfit(np.log(steps[1:][clear]), np.log(sizes[clear]), 1)[0]
            order = min(max(-slope, 0.5), 1.0)
        last = ((sizes - caution * errors) * (steps[1:] / steps[-1]) ** order)[-3:].max()
        return float(_BIAS_MARGIN * max(last, 0.0) / ((steps[-1] / steps[-2]) ** order - 1))

    def _table(self) -> dict[str, list[Any]]:
        levels = range(len(self._levels))
        rows = [self._row(name, k) for name in self._reads[0].outputs for k in levels]
        return {column: [row[column] for row in rows] for column in rows[0]}

    def _row(self, name: str, k: int) -> dict[str, Any]:
        read, fine = self._reads[k], _FINE + name
        known = fine in read.columns
        single = known and read.rows == read.evaluations  # A row of pairs has a pair's variance.
        return {
            "output": name,
            "level": k,
            "samples": self._levels[k].evaluations,
            "mean": read.mean(name),
            "std_error": read.std_error(name),
            "variance": read.plain_variance.get(name, math.nan),
            "fine_mean": read.mean(fine) if known else math.nan,
            "fine_variance": read.row_covariance(fine, fine)[0, 0] if single else math.nan,
            "cost": self._costs[k],
        }
