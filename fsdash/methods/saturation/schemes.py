"""The paper's three schemes side by side, and when each event would first have been detected."""

from collections.abc import Sequence

import numpy as np

from fsdash.codec import Tree
from fsdash.intake import Dataset
from fsdash.methods.result import Event, Result
from fsdash.methods.saturation.analysis import told
from fsdash.methods.saturation.views import fit_measures, rerun_settings
from fsdash.methods.series.explanation import Explanation
from fsdash.methods.series.prepare import Prepared
from fsdash.models.events.kind import Shock, named
from fsdash.models.saturation.real_time import first_detections
from fsdash.models.saturation.search import Settings, saturate
from fsdash.progress import Progress, part

_LARGEST_HALF = 400  # indicators; a longer series gets more than two blocks
_MOST_DATED, _FEWEST_DATED = 20, 3  # events of one search
_MOST_WORK = 2000  # events times the longest season


def paper_schemes(observations: int, level: float | None) -> dict[str, Settings]:
    """Section 4.1: one cut joins what 2 to 10 blocks find, and a sequence of cuts takes halves."""
    halves = max(2, -(-observations // _LARGEST_HALF))
    return {
        "impulse": Settings("impulse", False, None, "fixed", level),
        "one-cut step": Settings("step", False, None, "fixed", level),
        "sequential step": Settings("step", True, halves, "fixed", level),
    }


def schemes(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Tables 6, 7, A.15 and A.17, and the trends of figure 4."""
    prepared, own = rerun_settings(data, result)
    problem, view = prepared.problem, {}
    every = paper_schemes(problem.observations, own.level)
    for number, (name, settings) in enumerate(every.items()):
        stage = part(progress, number / len(every), (number + 1) / len(every))
        found = saturate(problem, settings, part(stage, 0, 0.3))
        explanation = Explanation(prepared, found.shocks, found.fit)
        events, parts = [each.event for each in told(explanation)], explanation.parts
        refitted = problem.fit(found.shocks, found.fit.parameters)
        view[name] = {
            "events": _dated(prepared, settings, events, part(stage, 0.3, 1)),
            "trend": explanation.in_units(parts.trend + parts.cycle + parts.passing),
            "fit": fit_measures(problem, refitted),
        }
    return view


def first_detection(data: Dataset, result: Result, progress: Progress) -> Tree:
    """Of the analysis' own events, under its own options."""
    prepared, settings = rerun_settings(data, result)
    return {"events": _dated(prepared, settings, result.events, progress)}


def _dated(
    prepared: Prepared, settings: Settings, events: Sequence[Event], progress: Progress
) -> list[Tree]:
    most = int(np.clip(_MOST_WORK // prepared.model.longest_period, _FEWEST_DATED, _MOST_DATED))
    shocks = [Shock(named(event.kind), event.start - 1) for event in events[:most]]
    origins = first_detections(prepared.problem, settings, shocks, progress)
    units = [None if origin is None else origin + 1 for origin in origins]
    return [
        event.to_dict()
        | {"effect": event.effect, "followed": k < most, "detected": units[k] if k < most else None}
        for k, event in enumerate(events)
    ]
