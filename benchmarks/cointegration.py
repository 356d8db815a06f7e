"""The search in a cointegrated VAR: speed, false alarms, and Tables 3 and 4 of Bellini (2015)."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, cpu_seconds, in_turns, main
from fsdash.arrays import FloatArray
from fsdash.models.vecm.outliers import robust_start
from fsdash.models.vecm.search import search
from fsdash.models.vecm.system import make_system
from tests.cointegration.plain import plain_search
from tests.cointegration.systems import (
    PRINTED,
    paper_system,
    wider_system,
    with_additive,
    with_innovations,
)

Contamination = Callable[..., tuple[FloatArray, set[int]]]
_SCHEMES = {True: "all series", False: "one series"}
_VARIANTS = ("paper", "default")
_COUNTS = ["Search: true", "Search: false", "Weights: true", "Weights: false"]


def measure(quick: bool = False) -> list[Table]:
    count = 3 if quick else 100
    return [
        _speed(),
        _false_alarms(10 * count),
        _additive(count),
        _innovations(count),
        _as_printed(3 * count),
    ]


def _speed() -> Table:
    values = paper_system(200, np.random.default_rng(0))
    system = make_system(values, 2)
    start = robust_start(system, system.complete)
    steps = np.arange(start.sum(), system.complete.sum() + 1)
    kernel = partial(search, system, 1, system.complete, start, steps, keep_residuals=True)
    kernel()  # loads it
    ours, plain = in_turns(kernel, lambda: plain_search(system, 1, start), rounds=50)
    whole = cpu_seconds(lambda: fsdash.analyze(pd.DataFrame(values), "cointegration"))
    return Table(
        "Cointegration: speed",
        "One search of the paper's bivariate model at T = 200, in CPU milliseconds. The plain loop "
        "runs Johansen's estimator in NumPy at each step.",
        ["Plain NumPy", "fsdash", "Times faster", "Whole analysis, with weights and tests"],
        [[f"{1e3 * plain:.1f}", f"{1e3 * ours:.2f}", f"{plain / ours:.0f}", f"{1e3 * whole:.0f}"]],
    )


def _false_alarms(count: int) -> Table:
    rng, rows = np.random.default_rng(21), []
    designs = [(75, 2, 1, 2), (200, 2, 1, 2), (75, 2, 1, "auto"), (200, 2, 1, "auto")]
    for length, p, rank, lags in [*designs, (55, 4, 1, 1), (120, 5, 2, 2)]:
        given = {} if lags == "auto" else {"rank": rank, "lags": lags}
        repeats = count if given and p == 2 else count // 2
        found = [_flagged(_system(length, p, rank, rng), **given) for _ in range(repeats)]
        alarms = np.mean([bool(by_search) for by_search, _ in found])
        low = np.mean([len(by_weights) for _, by_weights in found]) / length
        model = f"rank {rank}, lags {lags}" if given else "proposed"
        rows.append([length, p, model, repeats, f"{alarms:.1%}", f"{low:.1%}"])
    return Table(
        "Cointegration: false alarms",
        "Clean systems at the default level of 1%. Those of two series are the paper's equation 9.",
        ["T", "Series", "Model", "Systems", "Any outlier", "Units below the critical weight"],
        rows,
    )


def _additive(count: int) -> Table:
    rng, rows = np.random.default_rng(22), []
    for rank, number, every, size in product((1, 2, 3), (1, 5), _SCHEMES, (1, 2)):
        spoil = partial(with_additive, count=number, size=size, every_series=every)
        rows.append([rank, 2 * number, _SCHEMES[every], size, *_compare(rank, spoil, count, rng)])
    return Table(
        "Cointegration: isolated additive outliers",
        f"The design of the paper's Table 3, with {count} systems of T = 100 a row: the average "
        "number of units flagged. Each outlier spoils two units, and ξ is in standard deviations "
        "of the series. Rank 1 is equation 9; the paper does not give its systems of rank 2 and 3, "
        "so those are ours. The weights test each unit at 0.5% and the search the whole sample at "
        "1%, so the weights find more of the small isolated outliers, and flag clean units too.",
        ["Rank", "Spoilt", "In", "ξ", *_COUNTS],
        rows,
    )


def _innovations(count: int) -> Table:
    rng, rows = np.random.default_rng(23), []
    for rank, number, every in product((1, 2, 3), (5, 10), _SCHEMES):
        spoil = partial(with_innovations, count=number, every_series=every)
        rows.append([rank, number + 1, _SCHEMES[every], *_compare(rank, spoil, 2 * count, rng)])
    return Table(
        "Cointegration: a cluster of innovation outliers",
        f"The design of the paper's Table 4, with {2 * count} systems a row, otherwise as above.",
        ["Rank", "Spoilt", "In", *_COUNTS],
        rows,
    )


def _as_printed(count: int) -> Table:
    rng, rows = np.random.default_rng(24), []
    model = {"rank": 1, "constant": "restricted"}
    for name, (spoil, *printed) in PRINTED.items():
        tallies = []
        for _ in range(count):
            values, truth = spoil(paper_system(100, rng), rng=rng)
            found = [_flagged(values, **model, lags=2, variant=v)[0] for v in _VARIANTS]
            tallies.append([(len(units & truth), len(units - truth)) for units in found])
        pairs = [printed, *np.mean(tallies, axis=0)]
        rows.append([name, *(f"{true:.1f} and {false:.1f}" for true, false in pairs)])
    for length, p, lags in ((75, 2, 2), (55, 4, 1)):
        systems = [_system(length, p, 1, rng) for _ in range(count)]
        alarms = [
            np.mean([bool(_flagged(x, **model, lags=lags, variant=v)[0]) for x in systems])
            for v in _VARIANTS
        ]
        name = f"Clean, {p} series of {length}: any outlier"
        rows.append([name, "", *(f"{share:.1%}" for share in alarms)])
    return Table(
        "Cointegration: the paper's variant",
        f"True and false outliers in 100 units, averaged over {count} systems of the paper's "
        "equation 9 with both series spoilt, beside its Tables 3 and 4 at rank 1. The constant is "
        "restricted, and the envelopes are by formula.",
        ["Design", "Printed", '`variant="paper"`', "Default"],
        rows,
    )


def _system(length: int, p: int, rank: int, rng: np.random.Generator) -> FloatArray:
    return paper_system(length, rng) if p == 2 else wider_system(length, p, rank, rng)


def _compare(rank: int, spoil: Contamination, count: int, rng: np.random.Generator) -> list[str]:
    tallies = []
    for _ in range(count):
        values, truth = spoil(_system(100, rank + 1, rank, rng), rng=rng)
        found = _flagged(values, rank=rank, lags=2)
        tallies.append([(len(units & truth), len(units - truth)) for units in found])
    return [f"{mean:.1f}" for mean in np.mean(tallies, axis=0).ravel()]


def _flagged(values: FloatArray, **options: object) -> tuple[set[int], set[int]]:
    """The outliers by the search, and by the weights."""
    found = fsdash.analyze(pd.DataFrame(values), "cointegration", **options).to_dict()
    weights = np.array(found["details"]["weights"], np.float64)
    low = np.flatnonzero(weights <= found["details"]["critical_weight"]) + 1
    return set(found["outliers"]), set(low.tolist())


if __name__ == "__main__":
    main(measure)
