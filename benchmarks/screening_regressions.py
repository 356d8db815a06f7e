"""Screening 500 regressions of value on quantity, five of which hide rows at half price."""

import os
import tempfile

import fsdash
from benchmarks.report import Table, main
from tests.jobs.many import TRADE_NOISES, trade

_CHEAP, _ROWS = 5, 60


def _run(products: int, noise: str, seed: int) -> list[object]:
    found = fsdash.screen(trade(products, _CHEAP, _ROWS, noise, seed), by="product")
    is_cheap = [row.name.startswith("cheap") for row in found.reported]
    counts = [sum(is_cheap[:_CHEAP]), sum(is_cheap), len(is_cheap) - sum(is_cheap)]
    return [noise, seed, *counts, len(found.failed)]


def measure(quick: bool = False) -> list[Table]:
    products, seeds = (50, [1]) if quick else (500, [1, 2, 3])
    with tempfile.TemporaryDirectory() as home:
        os.environ["FSDASH_HOME"] = home
        rows = [_run(products, noise, seed) for noise in TRADE_NOISES for seed in seeds]
    return [
        Table(
            "Screening: regressions",
            f"{products} simulated products of {_ROWS} rows, with lognormal prices and quantities. "
            f"In {_CHEAP}, a tenth of the rows are at half price. The noise is 5% of the product's "
            "mean value (steady) or of each value (in proportion). Default options.",
            ["Noise", "Seed", "Heading the list", "Cheap reported", "Fair reported", "Failed"],
            rows,
        )
    ]


if __name__ == "__main__":
    main(measure)
