"""The speed and memory of the forward search for series, beside statsmodels."""

import time
import warnings

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

from benchmarks.report import Table, cpu_seconds, main, peak_megabytes
from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.structural import Model, Season, forward_search
from tests.simulate import structural

MONTHLY = Model(seasons=(Season(12),))
LONG_SEARCH = """
import numpy as np
from fsdash.models.structural import Model, Season, forward_search
from tests.simulate import structural
forward_search(Model(seasons=(Season(12),)), structural(np.random.default_rng(0), {length}))
"""


def statsmodels_seconds(y: FloatArray, subsets: BoolArray) -> float:
    """Refit each subset from the estimate before, and smooth once for the residuals."""
    began, start = time.process_time(), None
    for inside in subsets:
        model = UnobservedComponents(
            np.where(inside, y, np.nan),
            "lltrend",
            freq_seasonal=[{"period": 12}],
            use_exact_diffuse=True,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            start = model.fit(start, disp=False, cov_type="none").params
    return time.process_time() - began


def search_seconds(length: int, series: int) -> float:
    rng = np.random.default_rng(0)
    many = [structural(rng, length) for _ in range(series)]
    return cpu_seconds(lambda: [forward_search(MONTHLY, y) for y in many], repeats=1) / series


def measure(quick: bool = False) -> list[Table]:
    y, longest = structural(np.random.default_rng(0), 192), 4000 if quick else 20_000
    subsets = forward_search(MONTHLY, y).subsets()
    refitted = subsets[-10:] if quick else subsets
    theirs = statsmodels_seconds(y, refitted) * len(subsets) / len(refitted)
    counts = {144: 20, 192: 20, 1920: 3, longest: 1}
    ours = {length: search_seconds(length, count) for length, count in counts.items()}
    memory = peak_megabytes(LONG_SEARCH.format(length=longest))
    rows = [
        ["T = 144", f"{1000 * ours[144]:.0f} ms", ""],
        ["T = 192", f"{1000 * ours[192]:.0f} ms", ""],
        ["T = 192, statsmodels", f"{theirs:.1f} s", f"{theirs / ours[192]:.0f} times as long"],
        ["T = 1,920", f"{ours[1920]:.2f} s", f"{ours[1920] / ours[192]:.0f} times T = 192"],
        [f"T = {longest:,}", f"{ours[longest]:.1f} s", f"{memory:.0f} MB for the whole process"],
    ]
    method = (
        "Mean CPU time on one core of a whole search, with its start and envelopes, in the monthly "
        "benchmark model of Marczak and Proietti. statsmodels' `UnobservedComponents` refits the "
        "same subsets, each from the estimate before, and is not charged for a start."
    )
    return [Table("Speed of the search for series", method, ["search", "time", "note"], rows)]


if __name__ == "__main__":
    main(measure)
