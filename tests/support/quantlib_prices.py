"""QuantLib's view of an option model. A year has 360 days, so that months are exact."""

import itertools

import QuantLib as ql

TODAY = ql.Date(1, 1, 2030)
ql.Settings.instance().evaluationDate = TODAY
KINDS = ["call", "put", "digital_call", "digital_put"]


def grid(**axes):
    """Every combination of the parameters' values."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def day(years):
    return TODAY + round(360 * years)


def curve(rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, ql.Actual360()))


def market(model, **changes):
    terms = {**vars(model), **changes}
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), terms["volatility"], ql.Actual360())
    return ql.BlackScholesMertonProcess(
        ql.makeQuoteHandle(terms["spot"]),
        curve(terms["dividend"]),
        curve(terms["rate"]),
        ql.BlackVolTermStructureHandle(surface),
    )


def side(model):
    return ql.Option.Call if model.kind.endswith("call") else ql.Option.Put


def payoff(model):
    if model.kind.startswith("digital"):
        return ql.CashOrNothingPayoff(side(model), model.strike, 1.0)
    return ql.PlainVanillaPayoff(side(model), model.strike)


def exercise(model):
    return ql.EuropeanExercise(day(model.maturity))


def priced(option, engine):
    option.setPricingEngine(engine)
    return option


def european(model, engine=None, **changes):
    """The European option with the model's terms."""
    engine = engine or ql.AnalyticEuropeanEngine(market(model, **changes))
    return priced(ql.VanillaOption(payoff(model), exercise(model)), engine)
