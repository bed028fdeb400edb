import math
from dataclasses import dataclass

import numpy as np

import mcframe
from mcframe import ConfigError
from mcframe.methods import ChainSampler, Walkers

__all__ = ["Gibbs"]


@dataclass(frozen=True)
class Gibbs(ChainSampler):
    """Sweep over a target's variables, and draw each from its law given the others.

    A variable for which the target has no `full_conditional` takes a Metropolis step instead,
    whose size adapts in warm-up. Each variable's turn counts as one evaluation. It is slow where
    variables are strongly correlated. `chains`, `warmup` and `draws` are as for `metropolis`.
    """

    name = "gibbs"
    promise = 60

    def least_cost(self, target: mcframe.Target) -> int:
        return target.dim

    def begin(self, walkers: Walkers) -> int:
        target, x = walkers.target, walkers.x
        known = [target.full_conditional(walkers.rng, x, i) is not None for i in range(target.dim)]
        walkers.memory.update(known=np.array(known), scales=2.4 * walkers.spread)
        return 0

    def cost(self, walkers: Walkers) -> int:
        """After draws from conditionals, the Metropolis steps need the density afresh."""
        known = walkers.memory["known"]
        return known.size + int(known.any() and not known.all())

    def step(self, walkers: Walkers) -> float:
        target, memory, chains = walkers.target, walkers.memory, len(walkers.x)
        known, rates = memory["known"], np.ones(target.dim)
        memory["x"] = x = walkers.x.copy()
        for i in np.flatnonzero(known).tolist():
            draw = target.full_conditional(walkers.rng, x, i)
            if np.shape(draw) != (chains,):  # type: ignore[arg-type]
                raise ConfigError(f"full_conditional of variable {i} must give shape ({chains},)")
            x[:, i] = draw
        if not math.isfinite(x.sum()):
            raise ConfigError("full_conditional gave NaN or infinity. Make it finite")
        if known.any() and not known.all():
            memory["log_p"] = walkers.log_density(x)
        for i in np.flatnonzero(~known).tolist():
            y, stride = walkers.x.copy(), memory["scales"][i] * walkers.rng.standard_normal(chains)
            y[:, i] += np.rint(stride) if target.discrete else stride
            rates[i] = np.count_nonzero(walkers.accept(y, walkers.log_density(y))) / chains
        memory["rates"] = rates
        return float(rates.mean())

    def adapt(self, walkers: Walkers, accepted: float, progress: float) -> None:
        memory, gain = walkers.memory, 2.0 if progress < 0.7 else 0.3
        change = np.where(memory["known"], 0.0, gain * (memory["rates"] - 0.44))
        memory["scales"] = memory["scales"] * np.exp(change)
