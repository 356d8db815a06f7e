"""Regression searches from random starts, whose peaks reveal a mixture of lines."""

import numpy as np

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.regression.design import result_design
from fsdash.methods.result import Result
from fsdash.models.regression.design import least_squares
from fsdash.models.regression.search import search
from fsdash.models.regression.start import robust_start
from fsdash.progress import Progress
from fsdash.search.envelopes import regression_envelope
from fsdash.search.path import SearchPath
from fsdash.search.starts import (
    affordable_starts,
    even_steps,
    find_peaks,
    random_starts,
    sample_units,
    starts_envelopes,
    starts_tree,
)

_MOST_PEAKS = 6
_SMALLEST_SHARE = 0.04  # of the units; smaller subsets lie on a line by chance
_FEWEST_SEARCHES = 0.02
_RARE = 0.99999


def mixture_of_lines(data: Dataset, result: Result, progress: Progress) -> Tree:
    """The searches, and at each peak the units held and the coefficients of their line.

    "across" is what to plot the response against: the only predictor, or else the fitted values.
    """
    design = result_design(data, result)
    rng = np.random.default_rng(result.options["seed"])
    searched = sample_units(design.eligible, rng)
    columns, n, p = np.ascontiguousarray(design.columns[:, searched]), len(searched), design.p
    everyone, steps = np.ones(n, np.bool_), even_steps(p, n)

    def one_search(index: int) -> SearchPath:
        return search(columns, everyone, robust_start(columns, everyone, rng, draws=1), steps)

    count = affordable_starts(len(steps) * (n * (10 * p + 100) + 50 * p**3))
    starts = random_starts(one_search, count, searched + 1, progress)
    envelopes = starts_envelopes(regression_envelope(p), steps, _RARE)
    smallest = max(5 * p + 5, round(_SMALLEST_SHARE * n))
    peaks = find_peaks(starts, envelopes[str(_RARE)], smallest, 3 * _MOST_PEAKS)
    peaks = [peak for peak in peaks if peak.searches >= _FEWEST_SEARCHES * count]
    peaks = [peak for peak in peaks if steps[peak.row] <= n - smallest]  # not just outliers
    peaks = sorted(peaks, key=lambda peak: -peak.height / envelopes["0.99"][peak.row])
    tree = starts_tree(starts, envelopes, peaks[:_MOST_PEAKS], smallest)
    for peak in tree["peaks"]:
        held = np.isin(np.arange(1, len(data) + 1), peak["units"])
        peak["coefficients"] = least_squares(design, held).coefficients
    labels = [label for term in design.terms for label in term.labels]
    across = design.terms[0].values[0] if p == 2 else least_squares(design, design.eligible).fitted
    return tree | {"terms": labels, "across": across}
