import functools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import mcframe
from mcframe import Estimator, Sampler
from mcframe.methods import Estimate, Estimation, Piloted, Task, input_kind

from .plain import Plain

__all__ = ["Auto"]

_PILOT_SHARE = 0.2
_TRIALS = 20  # A trial is sized so that the pilots' share would pay for this many.
_TRIAL_SIZES = (256, 2**14)
_GROWING_TRIAL, _GROWING_CHAIN_TRIAL = 2**11, 2**15
# A trial's variance comes from a few replicates, so a change must gain this much to be believed.
_MARGIN = 2.0
_DOUBT_PENALTY = 3.0
_FEW_INPUTS = 8
_RUN_OFF_GAIN = math.log(20)  # Samplers that gain this much differ in rate, which shows late.


@dataclass(frozen=True)
class Auto(Estimator):
    """Try the methods that apply on small pilots, and give the rest of the budget to the best.

    It starts from the most promising sampler, and adds, drops or swaps one plugin at a time for as
    long as that clearly lowers the variance, projected to the full n. The pilots take at most a
    fifth of n, and the final sample is fresh. The choice depends on the seed and never on the
    clock; the row's `sampler` and `estimator` name it. Below about n = 5,000 it takes the first
    sampler alone. With a tolerance, a model that has levels gets `multilevel`.
    """

    name = "auto"
    order = 0
    steers = True
    chooses = True

    def wrap(self, model: mcframe.Model) -> mcframe.Model:
        return model

    def start(self, task: Task) -> Estimation:
        search = _Search(task)
        chosen = search.run()
        sample = replace(chosen, n=task.n - search.spent).start()
        return Piloted(search.spent, sample, functools.partial(_name_choice, chosen))


def _name_choice(task: Task, estimate: Estimate) -> Estimate:
    names = "+".join(estimator.name for estimator in task.estimators) or Plain.name
    for output in estimate.outputs:
        estimate = estimate.report(output, sampler=task.sampler.name, estimator=names)
    return estimate


class _Trial(NamedTuple):
    task: Task
    #: The log of the variance that one evaluation will have, with penalties. Less is better.
    score: float = math.inf
    #: The log of what the sampler gained over independent draws.
    gain: float = 0.0
    #: The evaluations that the tolerance will take.
    needed: float = math.inf


def _in_order(estimators: tuple[Estimator, ...]) -> tuple[Estimator, ...]:
    return tuple(sorted(estimators, key=lambda estimator: (estimator.order, estimator.name)))


def _power_of_two(most: float) -> int:
    return 1 << max(int(most), 0).bit_length() >> 1


class _Search:
    def __init__(self, task: Task) -> None:
        self.spent = 0
        self._task = task
        self._samplers = [
            c for c in task.candidates if isinstance(c, Sampler) and self._applies(c, ())
        ] or [task.sampler]
        self._estimators = [c for c in task.candidates if isinstance(c, Estimator)]
        self._final_n: float = task.n
        size = _power_of_two(task.n * _PILOT_SHARE / _TRIALS)
        if input_kind(task.model) == "chain":  # Few samplers apply, and each needs long chains.
            self._size = min(4 * size, _GROWING_CHAIN_TRIAL if task.first else task.n)
        else:
            self._size = min(size, _GROWING_TRIAL if task.first else _TRIAL_SIZES[1])
        self._size = max(self._size, _TRIAL_SIZES[0])
        self._tuned: dict[tuple[str, ...], Estimator] = {}
        self._tried: set[tuple[str, ...]] = set()

    def run(self) -> Task:
        """The task for the final sample."""
        first = self._samplers[0]
        for estimator in self._estimators:
            # One that steers changes what is estimated, to the limit that a tolerance asks for.
            if estimator.steers and self._task.first and self._applies(first, (estimator,)):
                return replace(self._task, sampler=first, estimators=(estimator,))
        best = _Trial(replace(self._task, sampler=first, estimators=(), tuned=True))
        if 4 * self._size > self._room() or not any(
            self._applies(*move) for move in self._moves(best.task)
        ):
            return best.task
        best = self._try(first, ()) or best
        moves = self._moves(best.task)
        while moves:
            self._final_n = min(best.needed, self._task.n)
            trial = self._try(*moves.pop(0))
            if trial and trial.score < best.score - self._hurdle(best.task, trial.task):
                best, moves = trial, self._moves(trial.task)
        if best.gain > _RUN_OFF_GAIN:
            return self._run_off(best.task)
        no_gain = best.task.sampler.replicates > 1 and not best.gain
        if no_gain and self._task.model.dim > _FEW_INPUTS:  # Independent draws give a firmer error.
            return replace(best.task, sampler=self._task.sampler)
        return best.task

    def _run_off(self, task: Task) -> Task:
        """Spend what is left on larger trials: of each sampler, then of the winner by itself.

        An estimator that gains at first may lower the sampler's rate, and lose in the end.
        """
        rivals = [replace(task, sampler=sampler) for sampler in self._samplers]
        size = _power_of_two(self._room() / (len(rivals) + bool(task.estimators)))
        if size < 2 * self._size:
            return task
        self._size = min(size, 8 * _TRIAL_SIZES[1])
        trials = [trial for rival in rivals if (trial := self._measure(rival))]
        if not trials:
            return task
        first = trials[0].task
        best = min(
            trials, key=lambda t: t.score + (t.task is not first) * self._hurdle(first, t.task)
        )
        bare = self._measure(replace(best.task, estimators=())) if task.estimators else None
        return bare.task if bare and bare.score < best.score + math.log(_MARGIN) else best.task

    def _moves(self, task: Task) -> list[tuple[Sampler, tuple[Estimator, ...]]]:
        """The methods one change away, the most promising first: add, swap the sampler, drop."""
        names = {estimator.name for estimator in task.estimators}
        offered = [estimator for estimator in self._estimators if not estimator.steers]
        held = tuple(estimator for estimator in offered if estimator.name in names)
        # Estimators of one order are rivals, so a newcomer takes the place of its like.
        added = [(*(h for h in held if h.order != e.order), e) for e in offered if e not in held]
        dropped = [tuple(h for h in held if h is not e) for e in held]
        fresh = {name for tried in self._tried for name in tried}
        added.sort(key=lambda move: move[-1].name in fresh)  # Those never yet tried go first.
        return [
            *((task.sampler, move) for move in added),
            *((sampler, held) for sampler in self._samplers if sampler is not task.sampler),
            *((task.sampler, move) for move in dropped),
        ]

    def _hurdle(self, old: Task, new: Task) -> float:
        """By how much the score must fall. A simpler method needs only to be as good."""
        if new.sampler is not old.sampler and new.model.dim > _FEW_INPUTS:
            return 2 * math.log(_MARGIN)  # In many dimensions a small trial foretells less.
        return 0.0 if len(new.estimators) < len(old.estimators) else math.log(_MARGIN)

    def _room(self) -> float:
        return _PILOT_SHARE * self._final_n - self.spent

    def _applies(self, sampler: Sampler, estimators: tuple[Estimator, ...]) -> bool:
        n = int(self._task.n * (1 - _PILOT_SHARE))
        try:
            replace(self._task, sampler=sampler, estimators=_in_order(estimators), n=n).check()
        except mcframe.ConfigError:
            return False
        return True

    def _try(self, sampler: Sampler, estimators: tuple[Estimator, ...]) -> _Trial | None:
        """None for a method that has been tried, does not apply, or cannot be afforded."""
        ordered = _in_order(estimators)
        key = (sampler.name, *(estimator.name for estimator in ordered))
        if key in self._tried or self._size > self._room():
            return None
        if not self._applies(sampler, estimators):
            return None
        self._tried.add(key)
        try:
            tuned = self._tune(ordered)
        except Exception:  # As in `_measure`.
            return None
        if tuned is None:
            return None
        return self._measure(replace(self._task, sampler=sampler, estimators=tuned, tuned=True))

    def _measure(self, task: Task) -> _Trial | None:
        trial = replace(task, n=self._size, first=None, stream=task.stream.child("trial"))
        try:
            replace(task, n=task.n - self.spent).check()
            trial.check()
            self.spent += self._size
            return self._score(task, trial.start().read())
        except Exception:  # If the fault is the model's own, the final sample meets and reports it.
            return None

    def _tune(self, ordered: tuple[Estimator, ...]) -> tuple[Estimator, ...] | None:
        """Each estimator is fitted once for each set of estimators within it."""
        model, names, tuned = self._task.model, [], []
        for estimator in ordered:
            names.append(estimator.name)
            if (key := tuple(names)) not in self._tuned:
                room = self._room() - self._size
                n = int(min(self._final_n / 2, 5 * room))
                budget = estimator.prepare(model, n).pilot_budget(model, n)
                if budget > room:
                    return None
                self.spent += budget  # All of it stays charged if the fit fails.
                self._tuned[key], spent = replace(self._task, model=model, n=n).tune(estimator)
                self.spent += spent - budget
            tuned.append(self._tuned[key])
            model = tuned[-1].wrap(model)
        return tuple(tuned)

    def _score(self, task: Task, estimate: Estimate) -> _Trial:
        scores, gains, needs = [], [], []
        points = max(estimate.rows / task.sampler.replicates, 2.0)
        for output in estimate.outputs:
            interval = task.interval(estimate, output)
            error = interval.half_width / 2 if interval.vanished else interval.std_error
            variance = self._size * error**2
            gain, rate = 0.0, 1.0
            if task.sampler.replicates > 1:
                # A row's variance is well known, and the gain over it only roughly: discount that.
                rows = estimate.row_covariance(output, output)[0, 0] * self._size / estimate.rows
                rows = max(rows, variance) if interval.vanished else rows
                ratio = min(rows / variance if variance else math.inf, points**4)
                gain = max(math.log(max(ratio, 1.0)) - 0.5, 0.0) if rows else 0.0
                # The gain is taken to go on as a power of the points, half that seen so far.
                rate += 0.5 * gain / math.log(points)
                variance = rows * math.exp(-gain) * (self._task.n / self._size) ** (1 - rate)
            if interval.lasting_doubts or (interval.transient_doubts and not variance):
                scores.append(math.inf)
            else:
                penalty = _DOUBT_PENALTY if interval.transient_doubts else 1.0
                scores.append(math.log(max(variance, 1e-300) * penalty))
            allowed = task.allowed_error(interval.estimate)
            settled = allowed and not interval.transient_doubts
            excess = (interval.half_width / allowed) ** 2 if allowed and settled else math.inf
            needs.append(self._size * excess ** (1 / rate))
            gains.append(gain)
        # An output that no method can measure must not hide what happens to the others.
        score = sum(min(s, 1e3) for s in scores) / len(scores)
        score += math.log(1 + sum(estimator.overhead for estimator in task.estimators))
        return _Trial(task, score, max(gains), max(needs))
