"""Added-variable t: the evidence for each predictor, along the search that leaves it out."""

import numpy as np
from scipy import special

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.regression.design import result_design
from fsdash.methods.regression.noise import as_searched
from fsdash.methods.result import Result
from fsdash.models.regression.monitoring import added_t, plan_searches
from fsdash.progress import Progress
from fsdash.search.signal import first_regression_step


def added_variables(data: Dataset, result: Result, progress: Progress) -> Tree:
    design = as_searched(result_design(data, result), result)
    count, first = len(design.terms), first_regression_step(design.n, design.p)
    plan = plan_searches(design, count, first, result.options["seed"])
    curves = []
    for index, term in enumerate(design.terms):
        progress(index / count, f"Searching without {term.name}")
        curves.append(added_t(design, index, plan))
    return {
        "terms": [term.name for term in design.terms],
        "steps": plan.reported,
        "t": np.array([curve.values for curve in curves]),
        "last_entry": np.array([curve.last_entry for curve in curves], np.int32),
        "band": special.stdtrit(plan.reported - design.p, 0.995),
    }
