"""The speed and memory of the forward search for series, beside statsmodels."""

import time
import warnings

import numpy as np
from statsmodels.tsa.statespace.structural import UnobservedComponents

from benchmarks.report import Table, cpu_seconds, main, peak_megabytes
from fsdash.arrays import BoolArray, FloatArray
from fsdash.models.events.detection import search
from fsdash.models.structural import Model
from tests.simulate import structural
from tests.structural.searching import forward_search, piloted

MONTHLY = Model.basic(12)
LONG_SEARCH = """
import numpy as np
from fsdash.models.structural import Model
from tests.structural.searching import forward_search
from tests.simulate import structural
forward_search(Model.basic(12), structural(np.random.default_rng(0), {length}))
"""


def refit(y: FloatArray, inside: BoolArray, start: FloatArray | None) -> FloatArray:
    """One step with statsmodels: fit from the estimate before, and smooth for the residuals."""
    model = UnobservedComponents(
        np.where(inside, y, np.nan),
        "lltrend",
        freq_seasonal=[{"period": 12}],
        use_exact_diffuse=True,
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return model.fit(start, disp=False, cov_type="none").params


def search_seconds(length: int, rng: np.random.Generator) -> float:
    y = structural(rng, length)
    return cpu_seconds(lambda: forward_search(MONTHLY, y), repeats=1)


def measure(quick: bool = False) -> list[Table]:
    rng, longest = np.random.default_rng(0), 4000 if quick else 20_000
    y = structural(rng, 192)
    subsets = forward_search(MONTHLY, y).subsets()
    # The machine's speed drifts, so our searches run between statsmodels' steps, every so many.
    every, refits, start = {144: 2, 192: 1, 1920: 16, longest: 80}, [], None
    problem, likely = piloted(MONTHLY, y)
    alone = []
    searches: dict[int, list[float]] = {length: [] for length in every}
    for step, inside in enumerate(subsets[-10:] if quick else subsets):
        began = time.process_time()
        start = refit(y, inside, start)
        refits.append(time.process_time() - began)
        alone.append(cpu_seconds(lambda: search(problem, likely, as_printed=False), repeats=1))
        for length in (length for length in every if step % every[length] == 0):
            searches[length].append(search_seconds(length, rng))
    theirs = np.mean(refits) * len(subsets)
    ours = {length: np.mean(seconds) for length, seconds in searches.items()}
    memory = peak_megabytes(LONG_SEARCH.format(length=longest))
    rows = [
        ["T = 144", f"{1000 * ours[144]:.0f} ms", ""],
        ["T = 192", f"{1000 * ours[192]:.0f} ms", ""],
        ["T = 192, statsmodels", f"{theirs:.1f} s", f"{theirs / ours[192]:.0f} times as long"],
        [
            "T = 192, without the pilot",
            f"{1000 * np.mean(alone):.0f} ms",
            f"statsmodels takes {theirs / np.mean(alone):.0f} times as long",
        ],
        ["T = 1,920", f"{ours[1920]:.2f} s", f"{ours[1920] / ours[192]:.0f} times T = 192"],
        [f"T = {longest:,}", f"{ours[longest]:.1f} s", f"{memory:.0f} MB for the whole process"],
    ]
    method = (
        "Mean CPU time on one core of a whole search, with its envelopes, in the monthly "
        "benchmark model of Marczak and Proietti. statsmodels' `UnobservedComponents` refits the "
        "same subsets, each from the estimate before, and is not charged for a start. The "
        "programs take turns. fsdash refits only when enough has entered to move the estimate; "
        "the next table has how near the maximum it stays. The pilot is the robust fit and scan "
        "that starts the search, and that an analysis needs in any case."
    )
    return [Table("Speed of the search for series", method, ["search", "time", "note"], rows)]


if __name__ == "__main__":
    main(measure)
