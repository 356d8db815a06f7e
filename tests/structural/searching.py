"""The search of a series in a given model, with the pilot that starts it."""

from fsdash.models.events import detection
from fsdash.models.events.problem import Problem
from fsdash.models.structural import Observations


def piloted(model, y, regressors=None):
    problem = Problem(model, Observations.of(y, regressors))
    return problem, detection.pilot(problem, detection.NOMINATION_LEVEL)


def forward_search(model, y, regressors=None):
    return detection.search(*piloted(model, y, regressors), as_printed=False)
