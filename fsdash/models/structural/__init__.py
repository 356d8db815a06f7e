"""Structural time series models: components, fitting on a subset, and the forward search."""

from fsdash.models.structural.components import (
    Autoregression,
    Component,
    Cycle,
    Irregular,
    Season,
    Trend,
)
from fsdash.models.structural.fitted import Fit, any_parameters, evaluate, fit
from fsdash.models.structural.model import Model, Parameters
from fsdash.models.structural.observations import Observations, Weights

__all__ = [
    "Autoregression",
    "Component",
    "Cycle",
    "Fit",
    "Irregular",
    "Model",
    "Observations",
    "Parameters",
    "Season",
    "Trend",
    "Weights",
    "any_parameters",
    "evaluate",
    "fit",
]
