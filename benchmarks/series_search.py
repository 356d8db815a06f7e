"""What the forward search for series finds, how high it climbs, and whether its envelopes hold."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.report import Table, main
from fsdash.arrays import FloatArray
from fsdash.models.calendar.months import GROUPS, calendar_regressors
from fsdash.models.structural import Model, Observations, evaluate
from tests.simulate import SETTINGS, pesd, structural
from tests.structural.oracles import best_of_statsmodels
from tests.structural.searching import forward_search

MONTHLY = Model.basic(12)


class Design(NamedTuple):
    series: int
    length: int = 144
    setting: str = "benchmark"
    period: int = 12
    calendar: bool = False


DESIGNS = {
    "benchmark, T = 144": Design(1000),
    **{name: Design(250, setting=name) for name in SETTINGS if name != "benchmark"},
    "T = 72": Design(400, 72),
    "T = 288": Design(150, 288),
    "quarterly, T = 80": Design(400, 80, period=4),
    "annual, T = 60": Design(400, 60, period=1),
    "trading days, T = 144": Design(200, calendar=True),
    "quarterly, T = 1,000": Design(80, 1000, period=4),
}


def trading_days(length: int) -> FloatArray:
    return calendar_regressors(pd.Timestamp("2000-01-01"), length, "M")[:, GROUPS["trading days"]]


def crossings(name: str, design: Design, series: int) -> list[object]:
    rng, above, signals = np.random.default_rng(list(name.encode())), [], 0
    model = Model.basic(design.period) if design.period > 1 else Model.basic()
    regressors = trading_days(design.length) if design.calendar else None
    for _ in range(series):
        y = structural(rng, design.length, SETTINGS[design.setting], design.period)
        path = forward_search(model, y, regressors)
        signals += path.signal is not None
        above.append([path.min_outside > envelope for envelope in path.envelopes.values()])
    last_half = (2 * path.steps >= design.length) & (path.steps < design.length)
    rates = np.mean(above, axis=0)[:, last_half]
    runs = [f"{part.mean():.1%}" for part in np.array_split(rates[2], 4)]
    each = f"{rates[2].min():.2%} to {rates[2].max():.2%}" if series >= 1000 else ""
    others = f"{1 - rates[0].mean():.1%}", f"{rates[1].mean():.0%}", f"{rates[3].mean():.2%}"
    return [name, series, each, ", ".join(runs), *others, f"{signals / series:.1%}"]


def envelopes_table(quick: bool) -> Table:
    return Table(
        "Envelopes of the search for series",
        "The share of clean series whose minimum residual crosses an envelope, at the steps of the "
        "last half. None of these series was used to make the envelopes. Single steps are shown "
        "only for 1,000 series, where chance alone spreads a true 1% over about 0.3% to 1.8%.",
        [
            "series",
            "count",
            "above 99%, each step",
            "above 99%, four runs of steps",
            "below 1%",
            "above 50%",
            "above 99.9%",
            "any signal",
        ],
        [crossings(name, d, d.series // 40 if quick else d.series) for name, d in DESIGNS.items()],
    )


def last_to_enter(series: int, months: int, firsts: range) -> str:
    rng, hits = np.random.default_rng(months), 0
    for first in rng.choice(firsts, series):
        y = structural(rng)
        y[first : first + months] += 7 * pesd()
        last = forward_search(MONTHLY, y).entry_order[-months:]
        hits += set(last - 1 - first) == set(range(months))
    return f"{hits / series:.1%} of {series}"


def shortfalls(series: int) -> FloatArray:
    """How far statsmodels' best of three starts is above the search's maximum, at sampled steps."""
    rng, gaps = np.random.default_rng(3), []
    for variances in list(SETTINGS.values())[:series]:
        y = structural(rng, variances=variances)
        y[60:70] += 7 * pesd(variances) * (rng.random() < 0.5)
        path = forward_search(MONTHLY, y)
        for row in map(path.row, (45, 90, 130, 144)):
            values = np.where(path.subsets(row), y, np.nan)
            estimates = {name: each[row] for name, each in path.parameters.items()}
            ours = evaluate(MONTHLY, estimates, Observations.of(values)).loglik
            gaps.append(best_of_statsmodels(MONTHLY, values) - ours)
    return np.array(gaps)


def findings_table(quick: bool) -> Table:
    series, gaps = (20, shortfalls(1)) if quick else (500, shortfalls(5))
    rows = [
        ["ten months raised by 7 PESD are the last ten in", last_to_enter(series, 10, range(135))],
        ["unit 7 raised by 7 PESD is the last in", last_to_enter(series // 5, 1, range(6, 7))],
        [f"most log-likelihood short of statsmodels, {len(gaps)} steps", f"{gaps.max():.3f}"],
    ]
    method = (
        "The monthly benchmark model of Marczak and Proietti, T = 144; the ten months start at "
        "random. statsmodels maximises the same likelihood from three starts, at four steps of one "
        "series in each of the paper's variance settings."
    )
    return Table("The search for series", method, ["check", "result"], rows)


def measure(quick: bool = False) -> list[Table]:
    return [findings_table(quick), envelopes_table(quick)]


if __name__ == "__main__":
    main(measure)
