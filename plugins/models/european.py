import math
from dataclasses import dataclass

from mcframe import checks

from ._black import Contract, Kind, OnePriceOption

__all__ = ["Black", "European"]


@dataclass(frozen=True)
class European(OnePriceOption):
    """A European option in the Black-Scholes model, discounted to today.

    The final price is drawn in one exact step. The digitals pay 1. The rate and the dividend
    yield are continuously compounded, and the maturity is in years.
    """

    name = "european"
    kind: Kind = "call"
    spot: float = 100.0
    strike: float = 100.0
    rate: float = 0.05
    dividend: float = 0.0
    volatility: float = 0.2
    maturity: float = 1.0

    def __post_init__(self) -> None:
        checks.positive(spot=self.spot)
        checks.non_negative(strike=self.strike, volatility=self.volatility, maturity=self.maturity)

    @property
    def contract(self) -> Contract:
        t, sigma = self.maturity, self.volatility
        median = self.spot * math.exp((self.rate - self.dividend - sigma**2 / 2) * t)
        return Contract(
            self.kind, median, self.strike, sigma * math.sqrt(t), math.exp(-self.rate * t)
        )


@dataclass(frozen=True)
class Black(OnePriceOption):
    """A European option on a forward price, in Black's model.

    `discount` is the discount factor to the day of payment. The digitals pay 1.
    """

    name = "black"
    kind: Kind = "call"
    forward: float = 100.0
    strike: float = 100.0
    volatility: float = 0.2
    maturity: float = 1.0
    discount: float = 1.0

    def __post_init__(self) -> None:
        checks.positive(forward=self.forward, discount=self.discount)
        checks.non_negative(strike=self.strike, volatility=self.volatility, maturity=self.maturity)

    @property
    def contract(self) -> Contract:
        sd = self.volatility * math.sqrt(self.maturity)
        median = self.forward * math.exp(-(sd**2) / 2)
        return Contract(self.kind, median, self.strike, sd, self.discount)
