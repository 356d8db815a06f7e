"""Structural time series models: fitting on a subset, and the forward search."""

from fsdash.models.structural.fitted import Components, Fit, Forecast, Gains, evaluate, fit
from fsdash.models.structural.model import Model, Season
from fsdash.models.structural.search import forward_search

__all__ = [
    "Components",
    "Fit",
    "Forecast",
    "Gains",
    "Model",
    "Season",
    "evaluate",
    "fit",
    "forward_search",
]
