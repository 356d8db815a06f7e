"""Tables that mislead a plain search: a changing spread, a floor, skew and copies."""

import numpy as np
import pandas as pd

import fsdash
from benchmarks.report import Table, main
from tests import tables_of_kinds as kinds
from tests.regression.tables import regress

_FIRST_SEED = 5000


def measure(quick: bool = False) -> list[Table]:
    seeds = range(_FIRST_SEED, _FIRST_SEED + (3 if quick else 20))
    return [_regressions(seeds), _several_variables(seeds)]


def _regressions(seeds: range) -> Table:
    rows = []
    for kind, title in kinds.REGRESSIONS.items():
        counts = []
        for n, noise in ((300, "auto"), (300, "steady"), (80, "auto"), (80, "steady")):
            draws = (kind(np.random.default_rng(seed), n) for seed in seeds)
            counts.append(
                sum(kinds.is_right(regress(f, noise=noise).outliers, true) for f, true in draws)
            )
        rows.append([title, *counts])
    return Table(
        "Regression: noise that is not steady",
        f"Right answers in {len(seeds)} simulated tables of each kind. An answer is right if it "
        "has nine tenths of the planted outliers and at most two other rows.",
        ["Kind", "300 rows", 'With `noise="steady"`', "80 rows", 'With `noise="steady"`'],
        rows,
    )


def _several_variables(seeds: range) -> Table:
    def is_told(frame: pd.DataFrame, true: list[int]) -> bool:
        result = fsdash.analyze(frame, "multivariate")
        return "skewed" in result.verdict.split(".")[0] or kinds.is_right(result.outliers, true)

    rows = []
    for kind, title in kinds.SEVERAL_VARIABLES.items():
        draws = [kind(np.random.default_rng(seed)) for seed in seeds]
        chosen = [(fsdash.analyze(f, "multivariate", transform="auto"), true) for f, true in draws]
        right = sum(kinds.is_right(result.outliers, true) for result, true in chosen)
        rows.append([title, len(draws[0][0]), right, sum(is_told(*draw) for draw in draws)])
    return Table(
        "Mahalanobis search: skew and copies",
        f"Right answers, as for regression, in {len(seeds)} simulated tables of three columns. At "
        "the default options a verdict that leads with the skew is right too.",
        ["Kind", "Rows", 'With `transform="auto"`', "At the defaults"],
        rows,
    )


if __name__ == "__main__":
    main(measure)
